summary: A product is created, goes on sale, runs out of one variant, is paused and is deleted
steps:
  - event: on_product_save
    as: product
  - wait: 1d
  - event: on_product_save
    id: ${product}
  - wait: 2d
  - event: on_product_save
    id: ${product}
    set:
      variants.0.quantity: 0
  - wait: 1d
  - event: on_product_save
    id: ${product}
    set:
      status: false
  - wait: 1d
  - event: on_product_delete
    id: ${product}
