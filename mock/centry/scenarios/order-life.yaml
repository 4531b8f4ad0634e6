summary: An order arrives from a marketplace, ships the next day and is received two days later
steps:
  - event: on_order_save
    as: order
  - wait: 1d
  - event: on_order_save
    id: ${order}
  - wait: 2d
  - event: on_order_save
    id: ${order}
