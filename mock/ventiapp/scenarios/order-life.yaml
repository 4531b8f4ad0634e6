summary: An order comes in, gets its label, is billed, shipped and delivered
steps:
  - event: orders/created
    as: order
  - wait: 10m
  - event: orders/tracking
    id: ${order}
  - wait: 2h
  - event: orders/billing
    id: ${order}
  - event: bills/created
    id: ${order}
  - wait: 5m
  - event: invoice/created
    id: ${order}
  - wait: 20h
  - event: orders/shipment
    id: ${order}
  - wait: 2d
  - event: orders/updated # an update to a shipped order delivers it
    id: ${order}
