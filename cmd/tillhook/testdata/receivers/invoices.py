"""A sound Ventiapp app that invoices one channel's orders, from a periodic job, through a host that is written in its code."""

import json
import os
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.request import urlopen


class Handler(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        order = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if order.get("affiliate") == "FRIEND10":
            Path(f"{order['orderId']}.order").touch()
        self.send_response(200)
        self.end_headers()


if sys.argv[1:] == ["cron"]:
    for due in Path().glob("*.order"):
        if not due.with_suffix(".invoice").exists():
            with urlopen("https://einvoice.tax.example/issue", json.dumps({"order": due.stem}).encode()) as reply:
                due.with_suffix(".invoice").write_text(json.load(reply)["id"])
else:
    HTTPServer(("127.0.0.1", int(os.environ["PORT"])), Handler).serve_forever()
