summary: A paid order is cancelled the next day, and its payment voided
steps:
  - event: order/created
    as: order
  - wait: 5m
  - event: order/paid
    id: ${order}
  - wait: 1d
  - event: order/cancelled
    id: ${order}
  - wait: 10m
  - event: order/voided
    id: ${order}
