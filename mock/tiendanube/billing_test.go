package tiendanube_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/fixtures"
)

const subscriptionPath = "/concepts/app-cost/services/1234/subscriptions"

func TestBilling(t *testing.T) {
	s := open(t, fixtures.WithNow(time.Date(2026, 1, 10, 12, 0, 0, 0, time.UTC)))
	got := s.must(200, "GET %s", subscriptionPath)
	hasKeys(t, got.Get("@this"), `external_reference description recurring_frequency amount_currency concept_code recurring_interval amount_value
		store_id next_execution last_execution plan`)
	assert.Equal(t, `["2025-12-16T00:00:00.000Z","2026-01-16T00:00:00.000Z"]`, values(got, "last_execution,next_execution"))

	s.Shop.Trigger("charge/paid")
	s.Shop.Trigger("charge/created")
	const extra = `POST /services/1234/charges {"description":"Mensajes","from_date":"2026-01-01","to_date":"2026-01-09",
		"amount_value":12.5,"amount_currency":"ARS","concept_code":"app-cost"}`
	s.fires("charge/created", func() { assert.Len(t, s.must(201, extra).Get("id").Str, 36) })
	s.fires("subscription/updated", func() {
		changed := s.must(200, `PATCH %s {"amount_value":99,"amount_currency":"ARS","plan_external_id":"oro"}`, subscriptionPath)
		assert.Equal(t, `[99,"oro"]`, values(changed, "amount_value,plan.code"))
	})
	var amounts []float64
	for _, charge := range s.Records("charge") {
		amounts = append(amounts, charge.Get("amount_value").Float())
	}
	assert.Equal(t, []float64{12.5, 99, got.Get("amount_value").Float()}, amounts, "only the month's unpaid charge is repriced")

	s.Shop.Trigger("app_subscription/updated", fixtures.Set("topic", "churn"))
	assert.Equal(t, "oro", s.Get(subscriptionPath).Get("plan.code").Str)
	s.refuses(map[string]string{
		"PATCH " + subscriptionPath + ` {"amount_currency":"BRL"}`: "400 Invalid currency for store",
		"GET /concepts/app-cost/services/77/subscriptions":         "404 Subscription not found",
		`POST /services/1234/charges {"description":"A"}`:          "422 from_date",
	})
}
