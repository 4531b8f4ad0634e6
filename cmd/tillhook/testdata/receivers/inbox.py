"""A sound Tiendanube app for several stores: an inbox table, a worker process, and an outbox for mail.

It has a token only after the install flow, and subscribes itself then.
"""

import hashlib
import hmac
import json
import os
import sqlite3
import ssl
import subprocess
import sys
import time
import traceback
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import parse_qs, urlsplit
from urllib.request import HTTPSHandler, Request, build_opener

PORT = int(os.environ["PORT"])
SECRET = "dev-secret"
OPENER = build_opener(HTTPSHandler(context=ssl.create_default_context()))  # reads the CA bundle only once
SCHEMA = """
pragma journal_mode = wal;
create table if not exists stores (id integer primary key, token text);
create table if not exists inbox (id integer primary key, store integer, order_id integer, due real default 0);
create table if not exists orders (store integer, id integer, email text, status text, payment text, primary key (store, id));
create table if not exists outbox (store integer, order_id integer, email text, sent integer, primary key (store, order_id));
"""


def sql(statement: str, *args: Any) -> list[Any]:
    with closing(sqlite3.connect("app.db", timeout=10, isolation_level=None)) as db:
        db.execute("pragma synchronous = off")
        return db.execute(statement, args).fetchall()


def call(url: str, body: Any = None, token: str = "") -> Any:
    headers = {"User-Agent": "inbox (dev@example.com)", "Content-Type": "application/json"}
    if token:
        headers["Authentication"] = f"bearer {token}"
    data = None if body is None else json.dumps(body).encode()
    with OPENER.open(Request(url, data, headers), timeout=10) as response:
        return json.loads(response.read() or "null")


def api(store: int, path: str, body: Any = None) -> Any:
    [(token,)] = sql("select token from stores where id = ?", store)
    return call(f"https://api.tiendanube.com/v1/{store}/{path}", body, token)


def store_order(store: int, order_id: int) -> None:
    order = api(store, f"orders/{order_id}")
    email = (order.get("customer") or {}).get("email")
    sql("replace into orders values (?, ?, ?, ?, ?)", store, order_id, email, order["status"], order["payment_status"])
    if email and order["payment_status"] == "paid" and order["status"] != "cancelled":
        sql("insert or ignore into outbox values (?, ?, ?, 0)", store, order_id, email)


def work() -> None:
    while True:
        for row, store, order_id in sql("select id, store, order_id from inbox where due < ?", time.time()):
            try:
                store_order(store, order_id)
                sql("delete from inbox where id = ?", row)
            except Exception:
                traceback.print_exc()
                sql("update inbox set due = ? where id = ?", time.time() + 0.05, row)
        for store, order_id, email in sql("select store, order_id, email from outbox where not sent"):
            mail = json.dumps({"to": email, "subject": f"Order {order_id} is paid"}).encode()
            OPENER.open(os.environ["TILLHOOK_URL"] + "/catch/mail", mail, timeout=10).close()
            sql("update outbox set sent = 1 where store = ? and order_id = ?", store, order_id)
        time.sleep(0.02)


class Handler(BaseHTTPRequestHandler):
    def answer(self, status: int) -> None:
        self.send_response(status)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def do_GET(self) -> None:
        [code] = parse_qs(urlsplit(self.path).query)["code"]
        grant = {"client_id": "1234", "client_secret": SECRET, "grant_type": "authorization_code", "code": code}
        issued = call("https://www.tiendanube.com/apps/authorize/token", grant)
        store = int(issued["user_id"])
        sql("replace into stores values (?, ?)", store, issued["access_token"])
        known = {webhook["event"] for webhook in api(store, "webhooks")}
        for event in sorted({"order/created", "order/paid", "order/cancelled"} - known):
            api(store, "webhooks", {"event": event, "url": f"http://127.0.0.1:{PORT}/webhooks"})
        self.answer(200)

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["Content-Length"]))
        wanted = hmac.new(SECRET.encode(), body, hashlib.sha256).hexdigest()
        if not hmac.compare_digest(wanted, self.headers.get("X-Linkedstore-HMAC-SHA256", "")):
            return self.answer(401)
        event = json.loads(body)
        if event["event"].startswith("order/"):
            sql("insert into inbox (store, order_id) values (?, ?)", event["store_id"], event["id"])
        self.answer(200)


class Server(ThreadingHTTPServer):
    request_queue_size = 64


if sys.argv[1:] == ["work"]:
    work()
else:
    with closing(sqlite3.connect("app.db")) as first:
        first.executescript(SCHEMA)
    subprocess.Popen([sys.executable, __file__, "work"])
    Server(("127.0.0.1", PORT), Handler).serve_forever()
