package main

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/fixtures"
)

func TestOrderPaid(t *testing.T) {
	server := fixtures.New(t)
	shop := server.Shop("tiendanube")
	app := newApp(server.Client(), shop.Token, shop.Secret) // calls api.tiendanube.com
	shop.Handle(app, "order/paid")

	event := shop.Trigger("order/paid", fixtures.Set("total", "1500.00"))
	shop.WaitDelivered(event)

	order := app.snapshot()[event.ResourceID]
	assert.Equal(t, "paid", order.PaymentStatus)
	assert.Equal(t, "1500.00", order.Total)
}

func TestAnOutageLosesNoOrder(t *testing.T) {
	server := fixtures.New(t)
	shop := server.Shop("tiendanube")
	app := newApp(server.Client(), shop.Token, shop.Secret)
	shop.Handle(app, "order/created")
	shop.Inject(fixtures.Fault{Type: "error", Status: 503, Next: 2})

	event := shop.Trigger("order/created")
	server.Advance(24 * time.Hour)

	assert.Len(t, shop.WaitDelivered(event).Attempts, 3)
	assert.Contains(t, app.snapshot(), event.ResourceID)
}

func TestAForgeryIsRefused(t *testing.T) {
	request := fixtures.NewRequest(t, "tiendanube", "order/paid", fixtures.SignedWith("a guess"))
	reply := httptest.NewRecorder()
	newApp(nil, "dev-token", "dev-secret").ServeHTTP(reply, request)
	assert.Equal(t, http.StatusUnauthorized, reply.Code)
}

func TestEveryProbe(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server := fixtures.New(t, fixtures.WithoutSockets())
		shop := server.Shop("tiendanube")
		app := newApp(server.Client(), shop.Token, shop.Secret)
		shop.Check(t, fixtures.Audit{Handler: app, State: http.HandlerFunc(app.listOrders)})
	})
}

// With a bin in place of the mail service, no probe is left unobserved.
func TestEveryProbePassesOnEvidence(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server := fixtures.New(t, fixtures.WithoutSockets())
		shop := server.Shop("tiendanube")
		app := newApp(server.Client(), shop.Token, shop.Secret)
		app.mailer = server.BinURL("mail")
		shop.Check(t, fixtures.Audit{Handler: app, State: http.HandlerFunc(app.listOrders), EffectsBin: "mail", RequireEvidence: true})
	})
}

func TestASlowAPICostsNoRealTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server := fixtures.New(t, fixtures.WithoutSockets())
		shop := server.Shop("tiendanube")
		shop.Handle(newApp(server.Client(), shop.Token, shop.Secret), "order/paid")
		shop.Inject(fixtures.Fault{Type: "latency", Delay: 2 * time.Second})

		shop.WaitDelivered(shop.Trigger("order/paid"))
	})
}
