summary: A subscriber's card starts to decline, so the renewal and its three retries fail and the subscription is left unpaid
steps:
  - event: customer.created
    as: customer
  - event: customer.subscription.created
    id: ${customer}
    set:
      plan.id: cafe-mensual
      plan.name: Café de Origen Mensual
      plan.price: "12990.0"
      plan.interval: month
  - wait: 10d
  - event: customer.card.created
    id: ${customer}
    set:
      last_4_digits: "0568"
  - wait: 25d
