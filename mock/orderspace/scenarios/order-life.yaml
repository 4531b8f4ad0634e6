summary: A new customer orders; the order is invoiced, paid and shipped
steps:
  - event: customer.created
    as: customer
  - wait: 1h
  - event: order.created
    id: ${customer}
    as: order
  - wait: 2h
  - event: invoice.created
    id: ${order}
    as: invoice
  - wait: 1d
  - event: payment.created
    id: ${invoice}
  - wait: 1d
  - event: dispatch.created
    id: ${order}
