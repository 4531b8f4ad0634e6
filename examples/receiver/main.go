// Receiver is a Tiendanube app that handles order webhooks correctly: it passes every probe of
// "tillhook check". It knows only the platform's real host, so run it by way of Tillhook:
//
//	tillhook check tiendanube http://localhost:3000/webhooks --state-url http://localhost:3000/orders --effects-bin mail \
//		-- go run ./examples/receiver -mailer http://127.0.0.1:4665/catch/mail
//
// Outside Linux, Go ignores the CA bundle that Tillhook provides. There, pass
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
	mailer := flag.String("mailer", "", "the URL of a mail service")
	flag.Parse()

	app := newApp(&http.Client{Timeout: 2 * time.Second}, *token, *secret)
	app.api, app.mailer = *api, *mailer
	mux := http.NewServeMux()
	mux.Handle("POST /webhooks", app)
	mux.HandleFunc("GET /orders", app.listOrders)
	log.Println("listening on", *addr)
	log.Fatal(http.ListenAndServe(*addr, mux))
}
