summary: A product is added, sells out, is unpublished and is deleted
steps:
  - event: product/created
    as: product
  - wait: 2d
  - event: product/updated
    id: ${product}
    set:
      variants.0.stock: 0
  - wait: 1d
  - event: product/updated
    id: ${product}
    set:
      published: false
  - wait: 7d
  - event: product/deleted
    id: ${product}
