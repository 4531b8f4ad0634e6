package qvo

import (
	"cmp"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func routes() []platform.Route {
	const (
		get, post, put, remove = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete
		ok, created, noContent = http.StatusOK, http.StatusCreated, http.StatusNoContent
	)
	all := []platform.Route{
		route(get, "/events", ok, listAll(events.Any)),
		route(get, "/events/{id}", ok, byID(events, getRecord)),

		route(get, "/customers", ok, listAll(customers.Any)),
		route(post, "/customers", created, createCustomer),
		route(get, "/customers/{id}", ok, byID(customers, getRecord)),
		route(put, "/customers/{id}", ok, byID(customers, updateCustomer)),
		route(remove, "/customers/{id}", noContent, byID(customers, deleteCustomer)),

		route(post, "/customers/{id}/cards/inscriptions", created, byID(customers, createInscription)),
		route(get, "/customers/{id}/cards/inscriptions/{uid}", ok, byID(customers, getInscription)),
		route(get, "/customers/{id}/cards", ok, byID(customers, listCards)),
		route(get, "/customers/{id}/cards/{card_id}", ok, byCardID(getRecord)),
		route(remove, "/customers/{id}/cards/{card_id}", noContent, byCardID(deleteCard)),
		route(post, "/customers/{id}/cards/{card_id}/charge", created, byCardID(chargeCard)),

		route(get, "/plans", ok, listAll(plans.Any)),
		route(post, "/plans", created, createPlan),
		route(get, "/plans/{id}", ok, byID(plans, getRecord)),
		route(put, "/plans/{id}", ok, byID(plans, updatePlan)),
		route(remove, "/plans/{id}", noContent, byID(plans, deletePlan)),

		route(get, "/subscriptions", ok, listSubscriptions),
		route(post, "/subscriptions", created, createSubscription),
		route(get, "/subscriptions/{id}", ok, byID(subscriptions, getRecord)),
		route(put, "/subscriptions/{id}", ok, byLiveID(updateSubscription)),
		route(remove, "/subscriptions/{id}", ok, byLiveID(cancelSubscription)),
		route(post, "/subscription_requests", created, createSubscriptionRequest),

		route(get, "/transactions", ok, listAll(transactions.Any)),
		route(get, "/transactions/{id}", ok, byID(transactions, getRecord)),
		route(post, "/transactions/{id}/refund", ok, byID(transactions, refundTransaction)),
		route(post, "/webpay_plus/charge", created, createWebpayCharge),

		route(get, "/withdrawals", ok, listAll(withdrawals.Any)),
		route(post, "/withdrawals", created, createWithdrawal),
		route(get, "/withdrawals/{id}", ok, byID(withdrawals, getRecord)),
	}
	return slices.Concat(all, []platform.Route{preflight(all)}, pageRoutes(inscriptionPath, openInscription), pageRoutes(webpayPath, openWebpay))
}

func token(r *platform.Request) string {
	return platform.Credential(r.HTTP.Header.Get("Authorization"), "Bearer", "Token", "Bearer:")
}

var admitsJSON = regexp.MustCompile(`(?i)^$|json|\*/\*|application/\*`)

func requireJSON(c *platform.Call) *platform.Reply {
	accept := c.HTTP.Header.Get("Accept")
	if admitsJSON.MatchString(accept) {
		return nil
	}
	return new(c.Platform.Refuse(platform.Refusal{Reason: platform.Failure, Status: http.StatusNotAcceptable},
		fmt.Sprintf("QVO answers only in JSON, and Accept asks for %.80q; send application/json", accept)))
}

func allowOrigins(_ int, header http.Header, _ []byte) {
	header.Set("Access-Control-Allow-Origin", "*")
	header.Set("Access-Control-Expose-Headers", "X-Page, X-Per-Page, X-Total")
}

var pathVariable = regexp.MustCompile(`\{\w+\}`)

// preflight answers a browser's OPTIONS on the paths of the routes. On any path at all, it would
// turn every 404 into a 405.
func preflight(routes []platform.Route) platform.Route {
	paths := values.Map(routes, func(r platform.Route) string { return pathVariable.ReplaceAllString(r.Path[1:], "[^/]+") })
	return platform.Route{
		Method: http.MethodOptions, Path: "/{path:" + strings.Join(paths, "|") + "}", Open: true,
		Handle: func(c *platform.Call) platform.Reply {
			return platform.Reply{Status: http.StatusNoContent}.
				WithHeader("Access-Control-Allow-Methods", "GET, POST, PUT, DELETE").
				WithHeader("Access-Control-Allow-Headers", cmp.Or(c.HTTP.Header.Get("Access-Control-Request-Headers"), "Authorization, Content-Type"))
		},
	}
}
