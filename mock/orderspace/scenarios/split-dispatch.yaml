summary: An order is shipped in two parts, then invoiced and paid in two instalments
steps:
  - event: order.created
    as: order
  - wait: 1d
  - event: dispatch.created
    id: ${order}
    set:
      dispatch_lines:
        - sku: ${order.order_lines.0.sku}
          quantity: 1
  - wait: 4d
  - event: dispatch.created
    id: ${order}
  - event: invoice.created
    id: ${order}
    as: invoice
  - wait: 7d
  - event: payment.created
    id: ${invoice}
    set:
      amount: 25.0
  - wait: 7d
  - event: payment.created
    id: ${invoice}
