summary: One Mercado Libre purchase arrives as three orders that share a cartId and a buyer
steps:
  - event: orders/created
    as: first
  - wait: 2s
  - event: orders/created
    set:
      cartId: ${first.cartId} # an order that joins a cart takes its buyer, payment and shipment
  - wait: 3s
  - event: orders/created
    set:
      cartId: ${first.cartId}
