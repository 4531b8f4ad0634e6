// Package qvo emulates QVO, a Chilean service for card payments and subscriptions.
package qvo

import (
	"embed"
	"net/http"
	"path"
	"slices"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

//go:embed scenarios
var scenarios embed.FS

// Platform describes QVO to package mock.
func Platform() *platform.Platform {
	return &platform.Platform{
		Name: "qvo", Title: "QVO", Hosts: []string{"api.qvo.cl", "playground.qvo.cl"}, EscapeHTML: true,
		API: platform.API{
			Normalize: func(p string) string { return path.Clean("/" + p) },
			Token: func(r *platform.Request) string {
				return platform.Credential(r.HTTP.Header.Get("Authorization"), "Bearer", "Token", "Bearer:")
			},
			Refuse: refuse,
			Admit:  requireJSON,
			Finish: allowOrigins,
			Limit:  &platform.Limit{Burst: 100, Every: time.Minute / 100},
		},
		Routes: routes(),
		Accounts: platform.Accounts{
			Credentials: func(a platform.Account) []api.Credential { return []api.Credential{{Label: "token", Value: a.Token}} },
			Example:     func(platform.Account) string { return "/events" },
			Fill:        fill,
		},
		Tables: []platform.Browsable{
			browsable(customers), browsable(cards), browsable(inscriptions), browsable(plans), browsable(subscriptions),
			browsable(transactions), browsable(withdrawals), subscriptionRequests, browsable(events),
		},
		Events: eventTypes(),
		Webhooks: platform.Webhooks{
			Sample:    paymentSucceeded,
			NewID:     func(s *platform.Shop) string { return newID(s, "whk_") },
			Marks:     []string{"evt_"},
			Recognize: recognize,
		},
		Policies: []platform.Policy{{
			Headers: api.Headers{{Name: "Content-Type", Value: "application/json"}},
			Timeout: 30 * time.Second,
			Retries: slices.Repeat([]time.Duration{time.Hour}, 7*24),
		}},
		Timers: map[string]func(*platform.Shop, string){
			billingTimer: runBilling, webpayTimer: timeOutWebpay, inscriptionTimer: expireInscription, transferTimer: transferWithdrawal,
		},
		Scenarios: scenarios,
		Checks: platform.Checks{
			Events:    []string{paymentSucceeded, transactionRefunded, paymentFailed, customerCreated, subscriptionCreated},
			Pair:      [2]string{paymentSucceeded, transactionRefunded},
			Text:      "description",
			Nulls:     []string{"description", "customer.name", "customer.phone", "customer.metadata", "customer.address"},
			FetchBack: true, Confirm: true,
		},
	}
}

func routes() []platform.Route {
	const (
		get, post, put, remove = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete
		ok, created, noContent = http.StatusOK, http.StatusCreated, http.StatusNoContent
	)
	all := []platform.Route{
		route(get, "/events", ok, listAll(events)),
		route(get, "/events/{id}", ok, getOne(events)),

		route(get, "/customers", ok, listAll(customers)),
		route(post, "/customers", created, createCustomer),
		route(get, "/customers/{id}", ok, getOne(customers)),
		route(put, "/customers/{id}", ok, updateCustomer),
		route(remove, "/customers/{id}", noContent, deleteCustomer),

		route(post, "/customers/{id}/cards/inscriptions", created, createInscription),
		route(get, "/customers/{id}/cards/inscriptions/{uid}", ok, getInscription),
		route(get, "/customers/{id}/cards", ok, listCards),
		route(get, "/customers/{id}/cards/{card_id}", ok, getCard),
		route(remove, "/customers/{id}/cards/{card_id}", noContent, deleteCard),
		route(post, "/customers/{id}/cards/{card_id}/charge", created, chargeCard),

		route(get, "/plans", ok, listAll(plans)),
		route(post, "/plans", created, createPlan),
		route(get, "/plans/{id}", ok, getOne(plans)),
		route(put, "/plans/{id}", ok, updatePlan),
		route(remove, "/plans/{id}", noContent, deletePlan),

		route(get, "/subscriptions", ok, listSubscriptions),
		route(post, "/subscriptions", created, createSubscription),
		route(get, "/subscriptions/{id}", ok, getOne(subscriptions)),
		route(put, "/subscriptions/{id}", ok, updateSubscription),
		route(remove, "/subscriptions/{id}", ok, cancelSubscription),
		route(post, "/subscription_requests", created, createSubscriptionRequest),

		route(get, "/transactions", ok, listAll(transactions)),
		route(get, "/transactions/{id}", ok, getOne(transactions)),
		route(post, "/transactions/{id}/refund", ok, refundTransaction),
		route(post, "/webpay_plus/charge", created, createWebpayCharge),

		route(get, "/withdrawals", ok, listAll(withdrawals)),
		route(post, "/withdrawals", created, createWithdrawal),
		route(get, "/withdrawals/{id}", ok, getOne(withdrawals)),
	}
	return slices.Concat(all, []platform.Route{preflight(all)}, pageRoutes(inscriptionPath, openInscription), pageRoutes(webpayPath, openWebpay))
}
