#!/bin/sh
# A test in the shell. Run: tillhook run -- sh orders.sh
set -e

# What the app does: subscribe at the platform's real host.
curl -fsS https://api.orderspace.com/v1/webhooks -H 'Authorization: Bearer dev-token' -H 'Content-Type: application/json' \
  -d '{"webhook": {"endpoint": "'"$TILLHOOK_URL"'/catch/app", "events": ["order.created"]}}' >/dev/null

# What the test does: cause an event, and wait for it to arrive.
tillhook trigger orderspace order.created --set reference=SH-1 >/dev/null
tillhook wait bin:app sig:ok json.0.data.order.reference:SH-1
