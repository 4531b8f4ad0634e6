package main

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
)

// order is the part of an order that this app keeps.
type order struct {
	Status        string  `json:"status"`
	Email         string  `json:"contact_email"`
	PaymentStatus string  `json:"payment_status"`
	Total         string  `json:"total"`
	Note          *string `json:"note"` // may be null
}

// app keeps a copy of a store's orders, and thanks the buyer of each paid one.
type app struct {
	client             *http.Client
	api, token, secret string
	mailer             string // the URL of a mail service; without one, no mail is sent

	// turn is a lock on what follows. Unlike a mutex, a channel can be waited for under testing/synctest.
	turn    chan struct{}
	orders  map[int64]order // ids outgrow 32 bits
	thanked map[int64]bool
}

func newApp(client *http.Client, token, secret string) *app {
	return &app{
		client: client, api: "https://api.tiendanube.com", token: token, secret: secret,
		turn: make(chan struct{}, 1), orders: map[int64]order{}, thanked: map[int64]bool{},
	}
}

func (a *app) lock()   { a.turn <- struct{}{} }
func (a *app) unlock() { <-a.turn }

// ServeHTTP handles a webhook.
func (a *app) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 1<<20))
	if err != nil || !a.authentic(body, r.Header.Get("X-Linkedstore-HMAC-SHA256")) {
		http.Error(w, "bad signature", http.StatusUnauthorized)
		return
	}
	var webhook struct {
		StoreID json.Number     `json:"store_id"` // a string in some events
		Event   string          `json:"event"`
		ID      json.RawMessage `json:"id"`
	}
	var id int64
	if json.Unmarshal(body, &webhook) != nil || !strings.HasPrefix(webhook.Event, "order/") || json.Unmarshal(webhook.ID, &id) != nil {
		return // an event of no interest is acknowledged all the same
	}
	if err := a.sync(r.Context(), webhook.StoreID, id); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError) // so the platform sends it again
	}
}

// authentic checks the raw bytes, before anything has parsed them.
func (a *app) authentic(body []byte, signature string) bool {
	mac := hmac.New(sha256.New, []byte(a.secret))
	mac.Write(body)
	return hmac.Equal([]byte(hex.EncodeToString(mac.Sum(nil))), []byte(signature))
}

// sync stores an order as it is now. That makes duplicates and the order of events harmless:
// whichever event prompts it, the result is the same. The lock keeps an older fetch from
// overwriting a newer one.
func (a *app) sync(ctx context.Context, store json.Number, id int64) error {
	a.lock()
	defer a.unlock()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, fmt.Sprintf("%s/v1/%s/orders/%d", a.api, store, id), nil)
	if err != nil {
		return err
	}
	request.Header.Set("Authentication", "bearer "+a.token)
	request.Header.Set("User-Agent", "Order mirror (dev@example.com)")
	response, err := a.client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("fetching order %d: %s", id, response.Status)
	}
	var fetched order
	if err := json.NewDecoder(response.Body).Decode(&fetched); err != nil {
		return err
	}
	a.orders[id] = fetched
	return a.thank(ctx, id, fetched)
}

// thank mails the buyer once. It goes by the order as it was fetched, since an "order/paid" can
// arrive after the order has been cancelled.
func (a *app) thank(ctx context.Context, id int64, o order) error {
	if a.mailer == "" || a.thanked[id] || o.PaymentStatus != "paid" || o.Status == "cancelled" {
		return nil
	}
	mail := url.Values{"to": {o.Email}, "subject": {fmt.Sprintf("Thank you for order %d", id)}}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, a.mailer, strings.NewReader(mail.Encode()))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := a.client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("mailing about order %d: %s", id, response.Status)
	}
	a.thanked[id] = true
	return nil
}

func (a *app) listOrders(w http.ResponseWriter, _ *http.Request) {
	_ = json.NewEncoder(w).Encode(a.snapshot())
}

// snapshot returns the orders by id.
func (a *app) snapshot() map[string]order {
	a.lock()
	defer a.unlock()
	orders := map[string]order{}
	for id, o := range a.orders {
		orders[fmt.Sprint(id)] = o
	}
	return orders
}
