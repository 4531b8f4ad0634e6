# yaml-language-server: $schema=../schemas/tillhook.schema.json
# Any flag can be set here.
seed: 1
strict: true
forward:
  https://app.example.com: http://localhost:3000

# The credentials and settings of the account that each platform starts with.
credentials:
  tiendanube:
    id: 987654
    secret: ${APP_SECRET:-my-client-secret}
    fill: { products: 12, orders: 30 } # only when the account is created

accounts:
  - platform: orderspace
    id: outlet
    token: outlet-token

subscriptions:
  - platform: qvo
    url: https://app.example.com/webhooks/qvo
  - platform: orderspace
    account: outlet
    url: https://app.example.com/webhooks/orderspace
    events: [order.created, order.updated]
    secret: my-signing-key

bins:
  flaky:
    replies:
      - { status: 503, times: 2 }
      - { status: 200, body: thanks, headers: { X-Shop: demo } }

policies:
  centry:
    timeout: 10m # time for a breakpoint
    retries: [10s, 1m]

faults:
  - { platform: orderspace, type: duplicate, probability: 0.1 }

scenarios:
  - late-payment.yaml
