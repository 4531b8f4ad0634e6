summary: An order is cancelled before it ships, and its units go back into stock
steps:
  - event: on_order_save
    as: order
  - wait: 3h
  - event: on_order_save
    id: ${order}
    set:
      _status: cancelled_before_shipping
