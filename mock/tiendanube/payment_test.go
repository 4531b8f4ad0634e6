package tiendanube_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
)

const providerBody = `{"name":"Pagos Ñandú","description":"Cuotas","checkout_js_url":"https://pagos.example.com/c.js",
	"logo_urls":{"400x120":"https://pagos.example.com/a.png","160x100":"https://pagos.example.com/b.png"},"supported_currencies":["ARS"],
	"supported_payment_methods":[{"payment_method_type":"credit_card","payment_methods":["visa"]}],
	"checkout_payment_options":[{"id":"card","name":"Tarjeta","supported_billing_countries":["AR"],
		"supported_payment_method_types":["credit_card"],"integration_type":"redirect"}]}`

func transactionBody(provider, method, event, status, amount string) string {
	return fmt.Sprintf(`{"payment_provider_id":%q,"payment_method":{"type":%q,"id":"visa"},
		"info":{"external_id":"X1","installments":{"quantity":3,"interest":"0.15"}},
		"first_event":{"type":%q,"status":%q,"failure_code":"card_cvv_invalid","amount":{"value":%q,"currency":"ARS"}}}`,
		provider, method, event, status, amount)
}

func TestPaymentProviders(t *testing.T) {
	s := open(t)
	made := s.must(201, "POST /payment_providers %s", providerBody)
	hasKeys(t, made.Get("@this"), "id")
	path := "/payment_providers/" + made.Get("id").Str
	assert.Equal(t, `[123456,"1234","Pagos Ñandú",true]`, values(s.Get(path), "store_id,app_id,public_name,enabled"))
	hasKeys(t, s.Get("/payment-options").Get("0.checkout_payment_options.0"), "id name supported_payment_method_types integration_type")
	assert.Empty(t, s.must(204, "PUT %s %s", path, s.Get(path).Body).Hint())
	s.must(204, `PUT %s {"enabled":false}`, path)
	assert.Equal(t, "[]", s.Get("/payment-options").Body)
	s.refuses(map[string]string{
		"POST /payment_providers {}":                                  "400 name",
		"PUT " + path + ` {"support_url":"http://pagos.example.com"}`: "400 support_url",
		"PUT " + path + ` {"supported_currencies":["XXX"]}`:           "400 supported_currencies",
	})
	s.must(204, "DELETE %s", path)
	assert.Equal(t, "[]", s.Get("/payment_providers").Body)
}

func TestATransactionMovesItsOrder(t *testing.T) {
	j := withJug(t)
	provider, order := j.must(201, "POST /payment_providers %s", providerBody).Get("id").Str, "/orders/"+j.order("").Get("id").Raw
	var made testkit.Response
	j.fires("order/updated", func() {
		failed := j.must(201, "POST %s/transactions %s", order, transactionBody(provider, "credit_card", "sale", "failure", "51.00"))
		assert.Equal(t, `["failed","card_cvv_invalid",null]`, values(failed, "status,failure_code,captured_amount"))
		made = j.must(201, "POST %s/transactions %s", order, transactionBody(provider, "credit_card", "authorization", "success", "51.00"))
	})
	assert.Equal(t, `["authorized","51.00","0.00",null,"0.1500"]`,
		values(made, "status,authorized_amount.value,captured_amount.value,voided_amount,info.installments.interest"))
	assert.Equal(t, `["authorized","Pagos Ñandú","X1",3]`, values(j.Get(order), "payment_status,gateway_name,gateway_id,payment_details.installments"))
	path := order + "/transactions/" + made.Get("id").Str
	event := func(kind, amount string) string {
		return fmt.Sprintf(`POST %s/events {"type":%q,"status":"success","amount":{"value":%q,"currency":"ARS"}}`, path, kind, amount)
	}
	j.refuses(map[string]string{event("refund", "1.00"): "422 does not allow", event("expiration", "1.00"): "422 type"})
	for _, c := range []struct{ kind, amount, events, status, payment string }{
		{kind: "in_fraud_analysis", amount: "51.00", events: "order/in_fraud_analysis", status: "in_fraud_analysis", payment: "authorized"},
		{kind: "capture", amount: "51.00", events: "order/paid order/updated", status: "paid", payment: "paid"},
		{kind: "refund", amount: "1.00", events: "order/updated", status: "partially_refunded", payment: "partially_refunded"},
		{kind: "refund", amount: "50.00", events: "order/updated", status: "refunded", payment: "refunded"},
	} {
		j.must(422, "%s", event("refund", "52.00"))
		j.fires(c.events, func() {
			assert.Equal(t, made.Get("id").Str, j.must(201, "%s", event(c.kind, c.amount)).Get("transaction_id").Str)
		})
		assert.Equal(t, c.status, j.Get(path).Get("status").Str)
		assert.Equal(t, c.payment, j.Get(order).Get("payment_status").Str)
		consistent(j.Env)
	}
	assert.Equal(t, "[51.0,-1.0,-50.0]", j.Get(order+"/history/values").Get("#.total_paid_diff").Raw)
	assert.Equal(t, `["failed","refunded"]`, j.Get(order+"/transactions").Get("#.status").Raw)
}

func TestSeveralTransactions(t *testing.T) {
	j := withJug(t)
	provider, order := j.must(201, "POST /payment_providers %s", providerBody).Get("id").Str, "/orders/"+j.order("").Get("id").Raw
	post := func(method, status, amount string) testkit.Response {
		return j.must(201, "POST %s/transactions %s", order, transactionBody(provider, method, "sale", status, amount))
	}
	j.fires("order/voided order/updated", func() {
		j.must(201, `POST %s/transactions/%s/events {"type":"expiration","status":"success"}`, order, post("ticket", "pending", "51.00").Get("id").Str)
	})
	j.fires("order/pending order/updated", func() { post("ticket", "pending", "51.00") })
	assert.Contains(t, post("wallet", "success", "20.00").Hint(), "partially_paid")
	j.fires("order/paid order/updated", func() { post("debit_card", "success", "31.00") })
	j.refuses(map[string]string{
		"POST " + order + "/transactions " + transactionBody("none", "pix", "sale", "success", "1.00"):            "422 payment_provider_id",
		"POST " + order + "/transactions " + transactionBody(provider, "pix", "authorization", "success", "1.00"): "422 type",
	})
}

func TestWhatTheDocumentsForbidInATransactionGetsAHintOrUnderStrictARefusal(t *testing.T) {
	for name, options := range map[string][]fixtures.Option{"lenient": nil, "strict": {fixtures.WithStrict()}} {
		t.Run(name, func(t *testing.T) {
			s := open(t, options...)
			provider := s.must(201, "POST /payment_providers %s", providerBody).Get("id").Str
			path := "/orders/" + s.Shop.Trigger("order/created").ResourceID + "/transactions"
			sound := transactionBody(provider, "credit_card", "sale", "failure", "100.00")
			assert.Empty(t, s.must(201, "POST %s %s", path, sound).Hint())
			for _, c := range []struct{ old, new, names string }{
				{`,"installments":{"quantity":3,"interest":"0.15"}`, "", "info.installments"},
				{`"external_id"`, `"refund_url":"http://pagos.example.com/r","external_id"`, "info.refund_url"},
				{`"100.00"`, `100`, "first_event.amount.value"},
				{`"100.00"`, `100.00`, "first_event.amount.value"},
				{`"100.00"`, `"100.0"`, "first_event.amount.value"},
				{"card_cvv_invalid", "card_declined", "first_event.failure_code"},
			} {
				reply := send(s.Client, "POST "+path+" "+strings.Replace(sound, c.old, c.new, 1))
				assert.Contains(t, reply.Hint(), c.names)
				assert.Equal(t, name == "lenient", reply.Status == 201, c.names)
			}
			s.refuses(map[string]string{"POST " + path + " " + strings.Replace(sound, provider, "", 1): "400 payment_provider_id"})
		})
	}
}

func TestAProviderKeepsTheMinimumPurchaseOfAnInstallmentPlan(t *testing.T) {
	s := open(t)
	const plan = `{"installments":3,"interest_rate":"0.10","minimum_purchase_value":{"value":"50.00","currency":"ARS"}}`
	body := strings.Replace(providerBody, `["visa"]`, `["visa"],"installments":{"specification":[`+plan+`]}`, 1)
	kept := s.Get("/payment_providers/" + s.must(201, "POST /payment_providers %s", body).Get("id").Str)
	assert.JSONEq(t, plan, kept.Get("supported_payment_methods.0.installments.specification.0").Raw)
}
