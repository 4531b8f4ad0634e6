package qvo_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"pgregory.net/rapid"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

func TestContract(t *testing.T) {
	platformtest.Run(t, platformtest.Suite{
		Platform: "qvo",
		Events: strings.Fields(`customer.created customer.updated customer.deleted plan.created plan.updated plan.deleted
			customer.card.created customer.card.deleted
			customer.subscription.created customer.subscription.updated customer.subscription.deleted
			transaction.payment_succeeded transaction.payment_failed transaction.refunded transaction.response_timeout`),
		Editions: []platformtest.Edition{{
			Accepts: []int{200}, Timeout: 30 * time.Second, Attempts: 169, FirstGaps: []time.Duration{time.Hour, time.Hour, time.Hour}, Last: 7 * day,
		}},
		Register: func(env platformtest.Env, _, url, event string) string {
			env.Shop.Subscribe(url, event) // QVO has a dashboard for this, and no route
			return ""
		},
		Verify: func(t testkit.T, got testkit.Received, _ string) {
			assert.Equal(t, "application/json", got.Header.Get("Content-Type"))
			assertKeys(t, "id type data previous created_at", gjson.Parse(got.Body))
			assert.Regexp(t, `^evt_[\w-]{22}$`, got.Get("id").Str)
			assert.Regexp(t, `^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$`, got.Get("created_at").Str)
		},
		FetchBack:  fetchBack,
		Writes:     writes(),
		Consistent: consistent,
	})
}

func fetchBack(env platformtest.Env, event fixtures.Event, got testkit.Received) {
	t := env.T
	assert.Equal(t, got.Body, env.API.Get("/events/"+event.ID).Must(t, 200).Body, "the webhook is the event object")
	assert.Equal(t, event.Name, got.Get("type").Str)
	assert.NotContains(t, got.Body, `"$`, "private keys stay private")

	key := testkit.Keys(got.Get("data"))[0]
	sent, path := got.Get("data."+key), "/"+key+"s/"+event.ResourceID
	assert.Equal(t, event.ResourceID, sent.Get("id").Str)
	if key == "card" {
		path = "/customers/" + got.Get("data.customer.id").Str + path
	}
	if strings.HasSuffix(event.Name, ".deleted") && key != "subscription" {
		env.API.Get(path).Must(t, 404)
	} else {
		assert.Equal(t, sent.Raw, env.API.Get(path).Must(t, 200).Body)
	}

	if previous := got.Get("previous." + key); strings.HasSuffix(event.Name, ".updated") {
		assert.Equal(t, testkit.Keys(sent), testkit.Keys(previous), "previous is the whole record")
		assert.NotEqual(t, sent.Raw, previous.Raw)
	} else {
		assert.Equal(t, "null", got.Get("previous").Raw)
	}
	if status, ok := map[string]string{
		"customer.subscription.created": "active", "customer.subscription.deleted": "canceled",
		"transaction.payment_succeeded": "successful", "transaction.payment_failed": "rejected",
		"transaction.refunded": "refunded", "transaction.response_timeout": "response_timeout",
	}[event.Name]; ok {
		assert.Equal(t, status, sent.Get("status").Str)
	}
}

// writes are calls whose {kind} stands for the id of some record of that kind, and {n} for a number.
func writes() (all []func(*rapid.T, platformtest.Env)) {
	for _, call := range []string{
		"POST /customers?email=socia{n}@example.com",
		"PUT /customers/{customer}?email=socia{n}@example.com&default_payment_method_id={card}",
		"PUT /customers/{customer}?name=Socia+{n}",
		"DELETE /customers/{customer}",
		"POST /customers/{customer}/cards/{card}/charge?amount={n}000",
		"DELETE /customers/{customer}/cards/{card}",
		"POST /plans?id=p{n}&name=Plan&price={n}990&currency=CLP&interval=week",
		"POST /plans?id=p{n}&name=Plan&price=0.{n}&currency=UF&trial_period_days={n}",
		"PUT /plans/{plan}?name=Plan+{n}",
		"DELETE /plans/{plan}",
		"POST /subscriptions?customer_id={customer}&plan_id={plan}&cycle_count={n}&tax_percent=19",
		"PUT /subscriptions/{subscription}?plan_id={plan}",
		"DELETE /subscriptions/{subscription}",
		"DELETE /subscriptions/{subscription}?cancel_at_period_end=false",
		"POST /webpay_plus/charge?amount={n}500&customer_id={customer}&return_url=https://tienda.example/",
		"POST /transactions/{transaction}/refund",
	} {
		all = append(all, func(t *rapid.T, env platformtest.Env) {
			method, path, _ := strings.Cut(strings.ReplaceAll(call, "{n}", fmt.Sprint(rapid.IntRange(1, 4).Draw(t, "n"))), " ")
			for _, kind := range []string{"customer", "card", "plan", "subscription", "transaction"} {
				if strings.Contains(path, "{"+kind+"}") {
					path = strings.ReplaceAll(path, "{"+kind+"}", url.PathEscape(drawID(t, env, kind)))
				}
			}
			env.API.Do(method, path, "")
		})
	}
	return append(all,
		func(t *rapid.T, env platformtest.Env) {
			env.Control.Post("/clock/advance", fmt.Sprintf(`{"by":"%dd"}`, rapid.IntRange(1, 40).Draw(t, "days"))).Must(t, 200)
		},
		func(t *rapid.T, env platformtest.Env) {
			env.Fire("customer.card.created", drawID(t, env, "customer"), `{"last_4_digits":"0568"}`)
		},
	)
}

func drawID(t *rapid.T, env platformtest.Env, kind string) string {
	if records := env.Records(kind); len(records) > 0 {
		return records[rapid.IntRange(0, len(records)-1).Draw(t, kind)].Get("id").Str
	}
	return "none"
}

func consistent(env platformtest.Env) {
	t := env.T
	byID := func(kind string) map[string]gjson.Result {
		records := map[string]gjson.Result{}
		for _, r := range env.Records(kind) {
			records[r.Get("id").Str] = r
		}
		return records
	}
	customers, cards, plans, subscriptions := byID("customer"), byID("card"), byID("plan"), byID("subscription")

	emails, held, listed := map[string]bool{}, 0, 0
	for id, customer := range customers {
		assert.False(t, emails[customer.Get("email").Str], "emails are unique")
		emails[customer.Get("email").Str] = true
		assert.GreaterOrEqual(t, customer.Get("credits").Int(), int64(0))
		own := testkit.Texts(customer.Get("cards.#.id"))
		if held += len(own); len(own) > 0 {
			assert.Contains(t, own, customer.Get("default_payment_method.id").Str, id)
		} else {
			assert.Equal(t, "null", customer.Get("default_payment_method").Raw, id)
		}
		listed += len(customer.Get("subscriptions").Array())
	}
	assert.Len(t, cards, held, "every card has one holder")

	live := 0
	for id, sub := range subscriptions {
		if status := sub.Get("status").Str; status == "canceled" || status == "ended" {
			continue
		}
		live++
		customer, plan := customers[sub.Get("customer.id").Str], plans[sub.Get("plan.id").Str]
		assert.Contains(t, testkit.Texts(customer.Get("subscriptions.#.id")), id)
		assert.Contains(t, testkit.Texts(plan.Get("subscriptions.#.id")), id)
		assert.Equal(t, customer.Get("email").Str, sub.Get("customer.email").Str)
		assert.Equal(t, plan.Get("[name,price]").Raw, sub.Get("plan.[name,price]").Raw)
		assert.Less(t, sub.Get("current_period_start").Str, sub.Get("current_period_end").Str)
		if sub.Get("status").Str == "active" {
			assert.True(t, sub.Get("current_period_end").Time().After(env.Server.Now().Add(-time.Minute)), "no renewal is overdue")
		}
	}
	assert.Equal(t, live, listed)
	assert.Equal(t, fmt.Sprint(live), env.API.Get("/subscriptions").Header.Get("X-Total"))

	for id, tr := range byID("transaction") {
		status, amount := tr.Get("status").Str, tr.Get("amount").Int()
		if status == "successful" || status == "refunded" {
			assert.Equal(t, amount, tr.Get("payment.amount").Int(), id)
			assert.Positive(t, amount+tr.Get("credits").Int(), id)
		} else {
			assert.Equal(t, "null", tr.Get("payment").Raw, id)
		}
		assert.Equal(t, status == "refunded", tr.Get("refund.amount").Exists() && tr.Get("refund.amount").Int() == amount, id)
		if paysFor := tr.Get("transable.id").Str; paysFor != "" {
			require.Contains(t, subscriptions, paysFor)
			assert.Equal(t, subscriptions[paysFor].Get("status").Str, tr.Get("transable.status").Str)
			assert.Equal(t, subscriptions[paysFor].Get("customer.id").Str, tr.Get("customer.id").Str)
		}
	}
}
