package qvo_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

const (
	savedCustomer = `{"id":"cus_Ines","default_payment_method":{"id":"woc_Visa","last_4_digits":"4242","card_type":"Visa"},` +
		`"name":"Inés Roa","email":"ines@example.com","phone":"","rut":"11.111.111-1","updated_at":"2018-03-01T12:00:00.000Z",` +
		`"subscriptions":[{"id":"sub_Oro","status":"active","plan":{"id":"oro","name":"Oro","price":"9000.0","currency":"CLP"},` +
		`"current_period_start":"2018-03-01T12:00:00.000Z","current_period_end":"2018-04-01T12:00:00.000Z"}],` +
		`"cards":[{"id":"woc_Visa","last_4_digits":"4242","card_type":"Visa","payment_type":"CD"}],` +
		`"transactions":[{"id":"trx_Marzo","amount":9000,"gateway":"Webpay Oneclick","status":"successful"}]}`
	savedTransaction = `{"id":"trx_Abril","amount":3000,"currency":"CLP","gateway":"webpay_oneclick","fee":106,"status":"successful",` +
		`"customer":{"id":"cus_Ines","name":"Inés Roa","email":"ines@example.com"},"payment":{"amount":3000,"payment_type":"credit",` +
		`"payment_method":{"id":"woc_Visa","last_4_digits":"4242"}},"refund":null,"updated_at":"2018-04-01T12:00:00.000Z"}`
)

func TestASavedCustomerBringsTheirRelatives(t *testing.T) {
	s := newShop(t)
	webhook := `{"id":"evt_Uno","type":"customer.updated","data":{"customer":` + savedCustomer + `},"created_at":"2018-03-01T12:00:00.000Z"}`
	event := s.FireFrom("customer.updated", webhook).Must(t, 201).Get("events.0.id").Str
	assert.Equal(t, savedCustomer, s.get("/events/"+event).Get("data.customer").Raw)
	assertFields(t, `["Visa"]`, s.get("/customers/cus_Ines/cards/woc_Visa"), "card_type")
	assertFields(t, `["9000.0","sub_Oro"]`, s.get("/plans/oro"), "price,subscriptions.0.id")
	assertFields(t, `["webpay_oneclick","cus_Ines"]`, s.get("/transactions/trx_Marzo"), "gateway,customer.id")
	assert.Equal(t, "1", s.API.Get("/subscriptions").Header.Get("X-Total"))

	s.Server.Advance(40 * day)
	assert.Equal(t, []string{"customer.updated"}, s.news(), "a renewal that was overdue does not run")
	assert.Equal(t, savedCustomer, s.get("/customers/cus_Ines").Raw)

	written := s.API.Do("PUT", "/customers/cus_Ines", `{"phone":"2"}`).Must(t, 200)
	changed := strings.NewReplacer(`"phone":""`, `"phone":"2"`, `"updated_at":"2018-03-01T12:00:00.000Z"`, `"updated_at":`+written.Get("updated_at").Raw)
	assert.Equal(t, changed.Replace(savedCustomer), written.Body)
	assert.Equal(t, savedCustomer, s.get("/events/"+event).Get("data.customer").Raw, "an event keeps what it showed")

	s.Fire("transaction.payment_succeeded", "sub_Oro", "").Must(t, 201)
	s.news()
	s.Server.Advance(32 * day)
	assert.Equal(t, []string{"transaction.payment_succeeded", "customer.subscription.updated"}, s.news(), "billing goes on from there")
}

func TestASavedTransactionIsRefunded(t *testing.T) {
	s := newShop(t)
	s.FireFrom("transaction.refunded", savedTransaction).Must(t, 201)
	got := s.get("/transactions/trx_Abril")
	changed := strings.NewReplacer(
		`"successful"`, `"refunded"`, `"refund":null`, `"refund":`+got.Get("refund").Raw, `"2018-04-01T12:00:00.000Z"`, got.Get("updated_at").Raw,
	)
	assert.Equal(t, changed.Replace(savedTransaction), got.Raw)
	assertFields(t, `[3000]`, got, "refund.amount")
	assertFields(t, `["woc_Visa",["trx_Abril"]]`, s.get("/customers/cus_Ines"), "default_payment_method.id,transactions.#.id")
	s.FireFrom("transaction.payment_failed", savedTransaction).Must(t, 409)
}

func TestAListIsLoadedAndTheWrongKindIsRefused(t *testing.T) {
	s := newShop(t)
	other := strings.Replace(savedTransaction, "trx_Abril", "trx_Mayo", 1)
	s.Load("", "["+savedTransaction+","+other+"]").Must(t, 201)
	assert.Equal(t, "["+savedTransaction+","+other+"]", s.get("/transactions").Raw)
	assert.Contains(t, s.FireFrom("plan.updated", savedTransaction).Must(t, 400).Body, "looks like QVO's transaction")
	assert.Empty(t, s.news())
}

func TestAPaymentShowsItsCardAsSaved(t *testing.T) {
	s := newShop(t)
	s.Load("", `{"id":"woc_Visa","last_4_digits":"4242","card_type":"Visa","payment_type":"CD","bank":"Sur"}`).Must(t, 201)
	id := s.Fire("transaction.payment_succeeded", "woc_Visa", "").Must(t, 201).Get("events.0.resource_id").Str
	assertFields(t, `["Sur"]`, s.get("/transactions/"+id), "payment.payment_method.bank")
}
