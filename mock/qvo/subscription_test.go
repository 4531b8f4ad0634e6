package qvo_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/internal/testkit"
)

const (
	paid    = "transaction.payment_succeeded"
	failed  = "transaction.payment_failed"
	changed = "customer.subscription.updated"
	removed = "customer.subscription.deleted"
)

func TestSubscribingChargesAtOnceWithTax(t *testing.T) {
	s := newShop(t)
	s.plan("oro", "price=10000&default_cycle_count=3")
	customer, _ := s.cardholder("6623")
	s.news()

	sub := s.create("/subscriptions", "customer_id="+customer+"&plan_id=oro&tax_name=IVA&tax_percent=19&cycle_count=12")
	assertFields(t, `["active",true,"19.0",11900,"CLP","Suscripción a Plan oro"]`, sub,
		"status,prorate,tax_percent,transactions.0.amount,transactions.0.currency,transactions.0.description")
	assert.WithinDuration(t, sub.Get("start").Time().AddDate(1, 0, 0), sub.Get("end").Time(), day)
	assert.Equal(t, []string{"customer.subscription.created", paid}, s.news())
	assertFields(t, `["Subscription",`+sub.Get("id").Raw+`]`, s.get("/events"), "0.data.transaction.transable.type,0.data.transaction.transable.id")
}

func TestOnlyFreeAndTrialPlansNeedNoCard(t *testing.T) {
	s := newShop(t)
	s.plan("oro", "price=10000")
	s.plan("gratis", "price=0")
	s.plan("prueba", "price=10000&trial_period_days=5")
	whose := "customer_id=" + s.create("/customers", "email=ines@example.com").Get("id").Str

	s.refused(s.API.Post("/subscriptions", whose+"&plan_id=oro", form), 422, "customer_id")
	assertFields(t, `["active",[]]`, s.create("/subscriptions", whose+"&plan_id=gratis"), "status,transactions")
	trial := s.create("/subscriptions", whose+"&plan_id=prueba")
	assertFields(t, `["trialing",[]]`, trial, "status,transactions")

	s.Server.Advance(5 * day)
	assertFields(t, `["retrying","unable_to_charge"]`, s.get("/subscriptions/"+trial.Get("id").Str), "status,transactions.0.status")
}

func TestADeclinedFirstChargeLeavesNoSubscription(t *testing.T) {
	s := newShop(t)
	s.plan("oro", "price=10000")
	customer, _ := s.cardholder("0568")
	s.news()

	s.refused(s.API.Post("/subscriptions", "plan_id=oro&customer_id="+customer, form), 422, "")
	assert.Equal(t, []string{failed}, s.news())
	assert.Empty(t, s.Records("subscription"))
	assertFields(t, `["rejected",null]`, s.get("/transactions"), "0.status,0.transable")
}

func TestBadSubscriptionsAreRefused(t *testing.T) {
	s := newShop(t)
	s.plan("oro", "price=10000&interval=year")
	s.Fire("plan.created", "viejo", `{"status":"inactive"}`).Must(t, 201)
	customer, _ := s.cardholder("6623")
	s.news()
	for field, status := range map[string]int{
		"customer_id=": 400, "customer_id=cus_x": 404, "plan_id=": 400, "plan_id=x": 404, "plan_id=viejo": 422,
		"start=2020-01-01": 400, "start=soon": 400, "start=9999-12-31": 400, "prorate=maybe": 400, "cycle_count=-1": 400, "cycle_count=9000": 400,
		"tax_percent=101": 400, "tax_percent=-1": 400, "tax_percent=" + strings.Repeat("9", 400): 400,
	} {
		param, _, _ := strings.Cut(field, "=")
		s.refused(s.API.Post("/subscriptions?plan_id=oro&customer_id="+customer, field, form), status, param)
	}
	assert.Empty(t, s.news())
}

func TestMonthlyRenewalsKeepTheirDayUntilTheEnd(t *testing.T) {
	s := newShop(t)
	s.plan("oro", "price=10000&default_cycle_count=4")
	year := (s.Server.Now().Year()+1)/4*4 + 5 // not a leap year
	path, _ := s.subscribe(fmt.Sprintf("plan_id=oro&start=%d-01-31T15:00:00Z", year))
	assertFields(t, fmt.Sprintf(`["inactive",[],"%d-05-31T15:00:00.000Z"]`, year), s.get(path), "status,transactions,end")

	s.Server.Advance(7 * 365 * day)
	var want []string
	for _, date := range []string{"01-31", "02-28", "03-31", "04-30"} {
		want = append(want, fmt.Sprintf("%d-%sT15:00:00.000Z", year, date))
	}
	assert.Equal(t, want, testkit.Texts(s.get(path).Get("transactions.#.created_at")))
	assert.Equal(t, []string{paid, changed, paid, changed, paid, changed, paid, changed, removed}, s.news())
	assert.Equal(t, "ended", s.get(path).Get("status").Str)
	assert.Equal(t, "[]", s.get("/subscriptions").Raw)
}

func TestALaterStartBeginsWithTheTrial(t *testing.T) {
	s := newShop(t)
	s.plan("prueba", "price=2&currency=UF&trial_period_days=5&interval=week&interval_count=2")
	start := s.Server.Now().Add(day).UTC().Truncate(time.Second)
	path, _ := s.subscribe("plan_id=prueba&start=" + start.Format(time.RFC3339))

	s.Server.Advance(2 * day)
	assertFields(t, `["trialing",[]]`, s.get(path), "status,transactions")
	s.Server.Advance(5 * day)
	sub := s.get(path)
	assertFields(t, `["active",[78000],"CLP"]`, sub, "status,transactions.#.amount,transactions.0.currency")
	assert.Equal(t, start.Add(19*day), sub.Get("current_period_end").Time())
	assert.Equal(t, []string{changed, paid, changed}, s.news())
}

func TestADecliningCardFailsRenewalsUntilUnpaid(t *testing.T) {
	s := newShop(t)
	s.plan("semanal", "price=5000&interval=week")
	path, customer := s.subscribe("plan_id=semanal")
	s.giveCard(customer, "0568")
	s.news()

	s.Server.Advance(7 * day)
	assert.Equal(t, []string{failed, changed}, s.news())
	assertFields(t, `["active","retrying","retrying"]`, s.get("/events"), "0.previous.subscription.status,0.data.subscription.status,1.data.transaction.transable.status")

	s.Server.Advance(60 * day)
	assert.Equal(t, []string{failed, changed, failed, changed, failed, changed}, s.news())
	assert.Equal(t, "unpaid", s.get(path).Get("status").Str)
	assert.EqualValues(t, 4, s.get("/customers/"+customer).Get("default_payment_method.failure_count").Int())
	assert.Equal(t, "canceled", s.API.Do("DELETE", path, "").Must(t, 200).Get("status").Str)
}

func TestADearerPlanAddsDebt(t *testing.T) {
	s := newShop(t)
	s.plan("plata", "price=15000")
	s.plan("oro", "price=50000")
	path, _ := s.subscribe("plan_id=plata")

	assert.Equal(t, `["oro",35000]`, s.API.Do("PUT", path, `{"plan_id":"oro"}`).Must(t, 200).Get("[plan.id,debt]").Raw)
	assert.Equal(t, []string{changed}, s.news())
	s.Server.Advance(31 * day)
	assertFields(t, "[0,[15000,85000]]", s.get(path), "debt,transactions.#.amount")
	assert.Equal(t, "0", s.API.Do("PUT", path, `{"plan_id":"plata","prorate":false}`).Must(t, 200).Get("debt").Raw)
	assert.Equal(t, "[0]", s.get("/customers").Get("#.credits").Raw)
}

func TestACheaperPlanGivesCreditsWhichARefundReturns(t *testing.T) {
	s := newShop(t)
	s.plan("oro", "price=14000&interval=week")
	s.plan("plata", "price=7000&interval=week")
	path, customer := s.subscribe("plan_id=oro")
	credits := func() int64 { return s.get("/customers/" + customer).Get("credits").Int() }

	s.Server.Advance(4*day + time.Hour)
	s.API.Do("PUT", path+"?plan_id=plata", "").Must(t, 200)
	assert.EqualValues(t, 3000, credits(), "three days at 1000 less")

	s.Server.Advance(3 * day)
	renewal := s.get("/transactions").Get("0")
	assertFields(t, "[4000,3000]", renewal, "amount,credits")
	assert.Zero(t, credits())
	s.API.Post("/transactions/"+renewal.Get("id").Str+"/refund", "").Must(t, 200)
	assert.EqualValues(t, 3000, credits())
}

func TestCreditsCanCoverAWholeRenewal(t *testing.T) {
	s := newShop(t)
	s.plan("semanal", "price=5000&interval=week")
	_, customer := s.subscribe("plan_id=semanal")
	s.Fire("customer.updated", customer, `{"credits":8000,"default_payment_method.last_4_digits":"0568"}`).Must(t, 201)
	s.Server.Advance(7 * day)
	assertFields(t, `["successful",0,5000,null]`, s.get("/transactions").Get("0"), "status,amount,credits,payment")
	assert.EqualValues(t, 3000, s.get("/customers/"+customer).Get("credits").Int())
}

func TestCycleCountCanChangeButNotToThePast(t *testing.T) {
	s := newShop(t)
	s.plan("diario", "price=500&interval=day")
	path, _ := s.subscribe("plan_id=diario")
	s.Server.Advance(3 * day)
	s.refused(s.API.Do("PUT", path+"?cycle_count=2", ""), 422, "cycle_count")
	s.API.Do("PUT", path+"?cycle_count=60", "").Must(t, 200)

	s.Server.Advance(90 * day)
	assertFields(t, `["ended",50]`, s.get(path), "status,transactions.#")
	assert.Len(t, s.Records("transaction"), 60)
}

func TestCancellingWaitsForThePeriodsEnd(t *testing.T) {
	s := newShop(t)
	s.plan("oro", "price=10000")
	path, _ := s.subscribe("plan_id=oro")
	for range 2 {
		assert.Equal(t, `["active",true]`, s.API.Do("DELETE", path, "").Must(t, 200).Get("[status,cancel_at_period_end]").Raw)
	}
	assert.Equal(t, []string{changed}, s.news())

	s.Server.Advance(70 * day)
	assert.Equal(t, []string{removed}, s.news())
	assertFields(t, `["canceled",1]`, s.get(path), "status,transactions.#")
	s.refused(s.API.Do("DELETE", path, ""), 422, "")
	s.refused(s.API.Do("PUT", path+"?prorate=false", ""), 422, "")
}

func TestASubscriptionThatHasNotStartedIsCancelledAtOnce(t *testing.T) {
	s := newShop(t)
	s.plan("oro", "price=10000")
	path, _ := s.subscribe("plan_id=oro&start=" + s.Server.Now().Add(3*day).Format(time.DateOnly))
	assert.Equal(t, "canceled", s.API.Do("DELETE", path, "").Must(t, 200).Get("status").Str)
	s.Server.Advance(10 * day)
	assert.Equal(t, []string{removed}, s.news())
}

func TestASubscriptionRequestGetsAnID(t *testing.T) {
	s := newShop(t)
	s.plan("oro", "price=10000")
	customer, _ := s.cardholder("6623")
	s.refused(s.API.Post("/subscription_requests", "plan_id=oro", form), 400, "customer_id")
	request := s.create("/subscription_requests", "plan_id=oro&customer_id="+customer)
	assert.Equal(t, request.Raw, string(s.Shop.Record("subscription_request", request.Get("id").Str)))
}
