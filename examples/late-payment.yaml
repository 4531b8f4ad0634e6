# yaml-language-server: $schema=../schemas/scenario.schema.json
platform: tiendanube
summary: An order is paid two days after it was placed
steps:
  - event: order/created
    as: order
    set:
      note: Will pay by bank transfer
  - wait: 2d
  - event: order/paid
    id: ${order}
    set:
      owner_note: Transfer for order ${order.number} received
