package mock_test

import (
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

var qvoSweep = sweep{
	Platform: "qvo", Path: qvoPath,
	Saved: savedRules{
		Stock: stockOtherKinds, Fetch: fetchFromQVO,
		Changing: strings.Fields(`customer.deleted plan.deleted customer.card.deleted customer.subscription.deleted
				transaction.payment_succeeded transaction.payment_failed transaction.refunded transaction.response_timeout`),
	},
}

func postForm(env platformtest.Env, path, fields string) testkit.Response {
	return env.API.Post(path, fields, "Content-Type: application/x-www-form-urlencoded").Must(env.T, 201)
}

func stockOtherKinds(env platformtest.Env) {
	customer, plan := env.Shop.Trigger("customer.created").ResourceID, env.Shop.Trigger("plan.created").ResourceID
	postForm(env, "/customers/"+customer+"/cards/inscriptions", "return_url=https://tienda.example/")
	postForm(env, "/subscription_requests", "customer_id="+customer+"&plan_id="+plan)
	postForm(env, "/withdrawals", "amount=1000")
}

func fetchFromQVO(env platformtest.Env, kind, id string, _ gjson.Result) string {
	get := func(path string) gjson.Result { return env.API.Get(path).Must(env.T, 200).Get("@this") }
	switch kind {
	case "subscription_request":
		return ""
	case "card":
		return get("/customers/" + get("/customers").Get("0.id").Str + "/cards/" + id).Raw
	case "inscription":
		return get("/customers/" + get("/customers").Get("0.id").Str + "/cards/inscriptions/" + id).Raw
	}
	return get("/" + kind + "s/" + id).Raw
}

// qvoPath makes what a route needs and filling a shop does not: a link, an inscription, an event or a withdrawal.
func qvoPath(env platformtest.Env, _, path string) string {
	if strings.HasPrefix(path, "/webpay_plus/init_transaction/") {
		started := postForm(env, "/webpay_plus/charge", "amount=1234500&return_url=https://tienda.example/gracias")
		return strings.TrimPrefix(started.Get("redirect_url").Str, env.Shop.BaseURL)
	}
	if strings.HasSuffix(path, "{token}") || strings.HasSuffix(path, "{uid}") {
		inscriptions := "/customers/" + env.Shop.Trigger("customer.created").ResourceID + "/cards/inscriptions"
		uid := postForm(env, inscriptions, "return_url=https://tienda.example/").Get("inscription_uid").Str
		return strings.NewReplacer("/customers/{id}/cards/inscriptions", inscriptions, "{uid}", uid, "{token}", uid).Replace(path)
	}
	if path == "/events/{id}" {
		return "/events/" + env.Shop.Trigger("plan.created").ID
	}
	if path == "/withdrawals/{id}" {
		return "/withdrawals/" + postForm(env, "/withdrawals", "amount=1000").Get("id").Str
	}
	return strings.Replace(path, "{path}", "customers", 1)
}
