summary: An order arrives with no shipping data, which an update brings minutes later
steps:
  - event: orders/created
    as: order
    set:
      shipping.shipmentType: null
      shipping.shippingStatus: null
      shipping.shippingCourier: null
      shipping.shippingId: null
      shipping.shippingType: null
      shipping.shippingCost: 0.0
  - wait: 6m
  - event: orders/updated
    id: ${order}
