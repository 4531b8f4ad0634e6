package qvo_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
)

const subscribed = "customer.subscription.created"

// fire triggers an event and returns the record in its payload.
func (s *shop) fire(event, id, set string) gjson.Result {
	s.T.Helper()
	return s.get("/events/" + s.Fire(event, id, set).Must(s.T, 201).Get("events.0.id").Str).Get("data.@values.0")
}

func TestEachTriggerSendsItsOwnEventAloneHoweverOften(t *testing.T) {
	s := newShop(t)
	for i, event := range testkit.Texts(s.Control.Get("/platforms").Get(`platforms.#(name=="qvo").events.#.name`)) {
		other := &shop{Env: s.Other(t)}
		assert.Len(t, other.Shop.TriggerMany(event, 20+i), 20+i)
		assert.Len(t, other.news(), 20+i, event)
		consistent(other.Env)
	}
}

func TestThePaymentFollowsTheAmountUnlessItIsSet(t *testing.T) {
	s := newShop(t)
	assertFields(t, "[3000,3000,106]", s.fire(paid, "", `{"amount":3000}`), "amount,payment.amount,payment.fee")
	assertFields(t, "[3000,2000,5]", s.fire(paid, "", `{"amount":3000,"payment.amount":2000,"payment.fee":5}`), "amount,payment.amount,payment.fee")
	assertFields(t, "[700,700]", s.fire("transaction.refunded", "", `{"amount":700}`), "payment.amount,refund.amount")
	assertFields(t, `["webpay_plus",null,null]`, s.fire(paid, "", `{"gateway":"webpay_plus","customer":null}`), "payment.gateway,payment.payment_method,customer")
	assertFields(t, `["trx_mine","error"]`, s.fire(failed, "", `{"id":"trx_mine","status":"unable_to_charge"}`), "id,gateway_response.status")
}

func TestAPlansIDFollowsItsNameWhileThatIsFree(t *testing.T) {
	s := newShop(t)
	const named = `{"name":"Té & Café"}`
	assert.Equal(t, "te-cafe", s.fire("plan.created", "", named).Get("id").Str)
	assert.NotEqual(t, "te-cafe", s.fire("plan.created", "", named).Get("id").Str)
	assert.Equal(t, "mine", s.fire("plan.created", "mine", `{"name":"Mate"}`).Get("id").Str)

	other := &shop{Env: s.Other(t)}
	const invented = "cafe-de-origen-basico" // the id that a shop's first plan gets anyway
	assert.Equal(t, invented, other.fire("plan.created", invented, `{"name":"Mate"}`).Get("id").Str)
}

func TestAPlanInUFGetsAPriceInUF(t *testing.T) {
	s := newShop(t)
	for range 3 { // one of each tier
		assert.InDelta(t, 2.1, s.fire("plan.created", "", `{"currency":"UF"}`).Get("price").Float(), 2)
	}
	assert.Less(t, s.fire(subscribed, "", `{"plan.currency":"UF"}`).Get("transactions.0.amount").Int(), int64(200_000))
	assert.Equal(t, "1.5", s.fire("plan.created", "", `{"currency":"UF","price":"1.5"}`).Get("price").Str)
}

func TestOverridesReachTheRelatedRecords(t *testing.T) {
	s := newShop(t)
	s.Shop.TriggerMany(paid, 2, fixtures.Set("customer.email", "ines@example.com"), fixtures.Set("customer.name", "Inés"))
	assertFields(t, `[1,"Inés",2]`, s.get("/customers"), "#,0.name,0.transactions.#")

	sub := s.fire(subscribed, "sub_mine", `{"customer.id":"cus_mine","plan.id":"oro","plan.price":"8000.0","tax_percent":"10.0"}`)
	assertFields(t, `["sub_mine",8800]`, sub, "id,transactions.0.amount")
	assertFields(t, `["8000.0","cus_mine"]`, s.get("/plans/oro"), "price,subscriptions.0.customer.id")

	assert.EqualValues(t, 2000, s.fire(changed, "sub_mine", `{"plan.id":"platino","plan.price":"10000.0","plan.interval":"month"}`).Get("debt").Int())

	renewal := s.fire(failed, "", `{"transable.status":"unpaid","transable.plan.id":"oro"}`)
	assertFields(t, `["unpaid","oro"]`, s.get("/subscriptions/"+renewal.Get("transable.id").Str), "status,plan.id")

	holder := s.fire("customer.created", "cus_other", `{"default_payment_method.last_4_digits":"0568","metadata.user":7}`)
	assertFields(t, `["cus_other",["0568"],7]`, holder, "id,cards.#.last_4_digits,metadata.user")
	consistent(s.Env)
}

func TestANewSubscriptionsDatesFollowItsOverrides(t *testing.T) {
	s := newShop(t)
	assertFields(t, `["inactive","2100-03-08T00:00:00.000Z","2100-03-22T00:00:00.000Z",[]]`,
		s.fire(subscribed, "", `{"start":"2100-03-01","plan.interval":"week","cycle_count":3}`), "status,current_period_end,end,transactions")
	assertFields(t, `["trialing","2100-01-01T00:00:00.000Z",[]]`,
		s.fire(subscribed, "", `{"status":"trialing","current_period_end":"2100-01-01"}`), "status,current_period_end,transactions")
	s.news()

	s.fire(subscribed, "", `{"start":"1990-01-01","plan.interval":"day"}`)
	s.Server.Advance(time.Hour)
	assert.Equal(t, []string{subscribed, paid, changed}, s.news(), "an overdue subscription renews once, not for each day since")
}

func TestBadOverridesFireNothing(t *testing.T) {
	s := newShop(t)
	s.create("/customers", "email=ines@example.com")
	s.news()
	for _, bad := range []struct{ event, set, advice string }{
		{paid, `{"amuont":1}`, "did you mean amount"},
		{paid, `{"amount":"much"}`, "amount"},
		{paid, `{"amount":-1}`, "amount must be from 0"},
		{paid, `{"customer.email":"ines"}`, "wants an address"},
		{"transaction.refunded", `{"customer.id":"cus_x"}`, "another customer"},
		{"transaction.refunded", `{"transable.status":"unpaid"}`, "transable must remain the live subscription"},
		{"customer.created", `{"email":"ines@example.com"}`, "has the email"},
		{"customer.updated", `{"default_payment_method.id":"woc_x"}`, "has no card"},
		{"customer.card.created", `{"last_4_digits":"12"}`, "four digits"},
		{"plan.created", `{"interval_count":0}`, "interval_count must be from 1"},
		{subscribed, `{"plan.interval":"monthly"}`, `did you mean "month"`},
		{changed, `{"cycle_count":99999999999}`, "cycle_count must be from 1"},
		{changed, `{"status":"cancelled"}`, `did you mean "canceled"`},
		{failed, `{"status":"reject"}`, `did you mean "rejected"`},
		{"plan.updated", `{"status":"inactivo"}`, `did you mean "inactive"`},
		{removed, `{"plan.id":"otro"}`, "plan.id cannot change here"},
	} {
		assert.Contains(t, s.Fire(bad.event, "", bad.set).Must(t, 400).Get("error.message").Str, bad.advice, bad.set)
	}
	assert.Empty(t, s.news())
	assert.Len(t, s.Records("customer"), 1)
}

func TestAPaymentsIDSaysWhatIsPaid(t *testing.T) {
	s := newShop(t)
	customer, card := s.cardholder("1111")
	s.giveCard(customer, "2222")
	assert.Equal(t, "1111", s.fire(paid, card, "").Get("payment.payment_method.last_4_digits").Str)
	assert.Equal(t, "2222", s.fire(paid, customer, "").Get("payment.payment_method.last_4_digits").Str)

	started, path := s.checkOut("")
	assert.Equal(t, s.fire(paid, started.Get("transaction_id").Str, "").Raw, s.get(path).Raw)
	s.visit(started).Must(t, 410)

	sub := s.fire(subscribed, customer, "")
	s.news()
	assert.Equal(t, "retrying", s.fire(failed, sub.Get("id").Str, "").Get("transable.status").Str)
	assertFields(t, `["active",`+sub.Get("current_period_end").Raw+`]`, s.fire(paid, sub.Get("id").Str, ""), "transable.status,transable.current_period_start")
	assert.Equal(t, []string{failed, changed, paid, changed}, s.news())
	s.Fire(paid, "trx_nobody", "").Must(t, 404)
}

func TestImpossibleStepsAreRefused(t *testing.T) {
	s := newShop(t)
	id := func(event, set string) string { return s.fire(event, "", set).Get("id").Str }
	cancelled, declined := id(removed, ""), id(failed, "")
	for _, step := range []struct{ event, id, why string }{
		{"transaction.refunded", declined, "its status is rejected"},
		{paid, declined, "its status is rejected"},
		{"transaction.response_timeout", declined, "its status is rejected"},
		{paid, id("customer.card.created", `{"last_4_digits":"0568"}`), "always declines"},
		{paid, cancelled, "its status is canceled"},
		{changed, cancelled, "its status is canceled"},
		{paid, id(subscribed, `{"cycle_count":1}`), "last cycle"},
		{paid, id(subscribed, `{"cancel_at_period_end":true}`), "cancelled at the end"},
		{failed, id(subscribed, `{"plan.price":"0.0"}`), "free"},
		{"plan.deleted", s.fire(subscribed, "", "").Get("plan.id").Str, "active subscriptions"},
	} {
		assert.Contains(t, s.Fire(step.event, step.id, "").Must(t, 409).Get("error.message").Str, step.why)
	}
}

func TestScenariosTellTheirStories(t *testing.T) {
	const customer, card = "customer.created", "customer.card.created"
	for name, want := range map[string]struct {
		events   []string
		statuses string // of the subscriptions
	}{
		"renewal-fails":     {[]string{customer, subscribed, card, failed, changed, failed, changed, failed, changed, failed, changed}, `["unpaid"]`},
		"renewal-recovers":  {[]string{customer, subscribed, card, failed, changed, card, paid, changed}, `["active"]`},
		"subscription-life": {[]string{"plan.created", customer, card, subscribed, paid, changed, paid, changed, changed, removed}, `["canceled"]`},
		"charge-refunded":   {[]string{customer, card, paid, "transaction.refunded"}, `[]`},
	} {
		t.Run(name, func(t *testing.T) {
			s := newShop(t)
			s.Shop.Scenario(name)
			assert.Equal(t, want.events, s.news())
			assert.Equal(t, want.statuses, s.Control.Get("/records/qvo/subscription").Get("records.#.data.status").Raw)
		})
	}
}
