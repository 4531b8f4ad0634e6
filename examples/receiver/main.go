// Receiver is a Tiendanube app that handles order webhooks correctly: it passes every probe of
// "tillhook check". It knows only the platform's real host, so run it by way of Tillhook:
//
//	tillhook
//	tillhook run --url http://127.0.0.1:4665 -- go run ./examples/receiver
//	tillhook check tiendanube http://localhost:3000/webhooks --state-url http://localhost:3000/orders
//
// Outside Linux, Go ignores the CA bundle that "tillhook run" provides. There, pass
// -api http://127.0.0.1:4665/tiendanube instead.
package main

import (
	"flag"
	"log"
	"net/http"
	"time"
)

func main() {
	addr := flag.String("addr", "127.0.0.1:3000", "where to listen")
	api := flag.String("api", "https://api.tiendanube.com", "the platform's API")
	token := flag.String("token", "dev-token", "the store's access token")
	secret := flag.String("secret", "dev-secret", "the app's client secret")
	flag.Parse()

	app := newApp(&http.Client{Timeout: 2 * time.Second}, *token, *secret)
	app.api = *api
	mux := http.NewServeMux()
	mux.Handle("POST /webhooks", app)
	mux.HandleFunc("GET /orders", app.listOrders)
	log.Println("listening on", *addr)
	log.Fatal(http.ListenAndServe(*addr, mux))
}
