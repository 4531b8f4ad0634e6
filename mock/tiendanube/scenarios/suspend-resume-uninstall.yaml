summary: The app is suspended and misses an order, is resumed, and a week later is uninstalled
steps:
  - event: app/suspended
  - wait: 1d
  - event: order/created # held back: the app must find it by listing orders
    as: missed
  - wait: 2d
  - event: app/resumed
  - wait: 1h
  - event: order/paid
    id: ${missed}
  - wait: 7d
  - event: app/uninstalled
