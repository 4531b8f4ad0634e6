summary: A weekly renewal fails, the subscriber inscribes another card, and the next day's retry succeeds
steps:
  - event: customer.created
    as: customer
  - event: customer.subscription.created
    id: ${customer}
    set:
      plan.id: canasta-semanal
      plan.name: Canasta Orgánica Semanal
      plan.price: "18990.0"
      plan.interval: week
  - event: customer.card.created
    id: ${customer}
    set:
      last_4_digits: "0568"
  - wait: 180h
  - event: customer.card.created
    id: ${customer}
  - wait: 1d
