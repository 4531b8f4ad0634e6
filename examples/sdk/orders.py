"""A test in Python, with nothing but the standard library. Run: tillhook run -- python3 orders.py"""

import json
import os
import urllib.request
from typing import Any


def call(url: str, body: Any = None) -> Any:
    data = None if body is None else json.dumps(body).encode()
    headers = {"Authorization": "Bearer dev-token", "Content-Type": "application/json"}
    with urllib.request.urlopen(urllib.request.Request(url, data, headers)) as reply:
        return json.load(reply)


tillhook = os.environ["TILLHOOK_URL"]

# What the app does: subscribe at the platform's real host.
call("https://api.orderspace.com/v1/webhooks", {"webhook": {"endpoint": f"{tillhook}/catch/app", "events": ["order.created"]}})

# What the test does: cause an event, and wait for it to arrive.
fired = call(f"{tillhook}/api/events", {"platform": "orderspace", "event": "order.created", "set": {"reference": "PY-1"}})
call(f"{tillhook}/api/requests/wait?bin=app&q=sig:ok")

order = call(f"https://api.orderspace.com/v1/orders/{fired['events'][0]['resource_id']}")["order"]
assert order["reference"] == "PY-1"
print("ok:", order["id"])
