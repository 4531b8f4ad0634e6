summary: A trial turns into a paid subscription, which renews once, is cancelled and runs out
steps:
  - event: plan.created
    as: plan
    set:
      name: Taller de Cerámica Mensual
      price: "24990.0"
      interval: month
      trial_period_days: 7
  - event: customer.created
    as: customer
  - event: customer.card.created
    id: ${customer}
  - event: customer.subscription.created
    id: ${customer}
    as: subscription
    set:
      plan.id: ${plan}
  - wait: 45d
  - event: customer.subscription.updated
    id: ${subscription}
    set:
      cancel_at_period_end: true
  - wait: 25d
