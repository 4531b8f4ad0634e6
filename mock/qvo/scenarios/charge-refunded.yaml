summary: A new customer inscribes a card and pays with it, and is refunded two days later
steps:
  - event: customer.created
    as: customer
  - event: customer.card.created
    id: ${customer}
    as: card
  - event: transaction.payment_succeeded
    id: ${card}
    as: payment
  - wait: 2d
  - event: transaction.refunded
    id: ${payment}
