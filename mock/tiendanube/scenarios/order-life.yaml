summary: An order is placed, paid, packed, shipped and delivered over four days
steps:
  - event: order/created
    as: order
  - wait: 5m
  - event: order/paid
    id: ${order}
  - wait: 4h
  - event: order/packed
    id: ${order}
  - wait: 20h
  - event: order/fulfilled
    id: ${order}
  - wait: 3d
  - event: fulfillment_order/status_updated
    id: ${order}
