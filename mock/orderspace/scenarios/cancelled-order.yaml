summary: An invoiced order is called off; its invoice is deleted and its stock released
steps:
  - event: order.created
    as: order
  - wait: 1h
  - event: invoice.created
    id: ${order}
    as: invoice
  - wait: 1d
  - event: invoice.deleted
    id: ${invoice}
  - event: order.updated
    id: ${order}
    set:
      status: cancelled
      internal_note: Called off by phone; the shop is closed for a refit
