package qvo_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestRecordsHaveTheVendorsKeys(t *testing.T) {
	s := newShop(t)
	s.plan("oro", "price=15000")
	path, id := s.subscribe("plan_id=oro")
	const shortCustomer, shortCard, shortPlan = "id name email metadata address", "id last_4_digits card_type payment_type failure_count", "id name price currency"

	customer := s.get("/customers/" + id)
	assertKeys(t, "id default_payment_method name email phone metadata address credits created_at updated_at subscriptions cards transactions", customer)
	assertKeys(t, "line1 line2 city country region_or_state postal_code", customer.Get("address"))
	assertKeys(t, shortCard, customer.Get("default_payment_method"))
	assertKeys(t, shortCard, customer.Get("cards.0"))
	assertKeys(t, "id status plan current_period_start current_period_end created_at updated_at", customer.Get("subscriptions.0"))
	assertKeys(t, shortPlan, customer.Get("subscriptions.0.plan"))
	assertKeys(t, "id amount gateway credits status created_at", customer.Get("transactions.0"))
	assert.Equal(t, "Webpay Oneclick", customer.Get("transactions.0.gateway").Str)
	assertKeys(t, shortCard+" created_at", s.get("/customers/"+id+"/cards").Get("0"))

	plan := s.get("/plans/oro")
	assertKeys(t, shortPlan+" interval interval_count trial_period_days default_cycle_count status subscriptions created_at updated_at", plan)
	assertKeys(t, "id status current_period_start current_period_end created_at updated_at customer", plan.Get("subscriptions.0"))
	assertKeys(t, shortCustomer, plan.Get("subscriptions.0.customer"))

	sub := s.get(path)
	assertKeys(t, `id status debt start end prorate cycle_count current_period_start current_period_end cancel_at_period_end
		customer plan transactions tax_name tax_percent created_at updated_at`, sub)
	assertKeys(t, shortCustomer, sub.Get("customer"))
	assertKeys(t, shortPlan+" interval interval_count", sub.Get("plan"))
	assertKeys(t, "id gateway amount currency description status created_at", sub.Get("transactions.0"))

	tr := s.get("/transactions").Get("0")
	assertKeys(t, "id created_at amount currency description gateway credits status customer payment refund transable gateway_response updated_at", tr)
	assertKeys(t, shortCustomer+" phone", tr.Get("customer"))
	assertKeys(t, "amount gateway payment_type fee installments payment_method", tr.Get("payment"))
	assertKeys(t, "id last_4_digits card_type payment_type", tr.Get("payment.payment_method"))
	assertKeys(t, "type id status current_period_start current_period_end plan created_at updated_at", tr.Get("transable"))
	assertKeys(t, shortPlan, tr.Get("transable.plan"))
}

func TestACustomersLife(t *testing.T) {
	s := newShop(t)
	created := s.create("/customers", "email=ines@example.com&address[city]=Temuco")
	path := "/customers/" + created.Get("id").Str
	assertFields(t, `[null,null,null,null,"Temuco",[],[],[]]`, created, "default_payment_method,name,phone,metadata,address.city,subscriptions,cards,transactions")
	s.refused(s.API.Post("/customers", `{"email":"INES@example.com"}`), 422, "email")

	updated := s.API.Do("PUT", path, `{"name":"Inés Peña","default_payment_method_id":"","address":{"city":"Arica"}}`).Must(t, 200)
	assert.Equal(t, `["Inés Peña","ines@example.com"]`, updated.Get("[name,email]").Raw)
	event := s.get("/events").Get("0")
	assert.Equal(t, updated.Body, event.Get("data.customer").Raw)
	assert.Equal(t, created.Raw, event.Get("previous.customer").Raw)
	s.API.Do("PUT", path, updated.Body).Must(t, 200)

	assert.Empty(t, s.API.Do("DELETE", path, "").Must(t, 204).Body)
	s.refused(s.API.Get(path), 404, "id")
	s.create("/customers", "email=ines@example.com")
	assert.Equal(t, []string{"customer.created", "customer.updated", "customer.deleted", "customer.created"}, s.news())
}

func TestBadCustomersAreRefused(t *testing.T) {
	s := newShop(t)
	for body, param := range map[string]string{
		`{}`: "email", `{"email":"ines"}`: "email", `{"email":{"a":1}}`: "email",
		`{"email":"a@example.com","metadata":7}`: "metadata", `{"email":"a@example.com","address":"Temuco"}`: "address",
	} {
		s.refused(s.API.Post("/customers", body), 400, param)
	}
	assert.Empty(t, s.news())
}

func TestDeletingACustomerCancelsTheirSubscriptions(t *testing.T) {
	s := newShop(t)
	s.plan("oro", "price=15000")
	path, customer := s.subscribe("plan_id=oro")
	s.API.Do("DELETE", "/customers/"+customer, "").Must(t, 204)
	s.Server.Advance(40 * day)

	assert.Equal(t, []string{"customer.deleted", "customer.subscription.deleted"}, s.news())
	assertFields(t, `["canceled","`+customer+`"]`, s.get(path), "status,customer.id")
	assert.Empty(t, s.Records("card"))
}

func TestTheDefaultCardIsChosenAndReplaced(t *testing.T) {
	s := newShop(t)
	customer, first := s.cardholder("1111")
	second, path := s.giveCard(customer, "2222"), "/customers/"+customer
	_, strangers := s.cardholder("3333")
	s.news()

	s.refused(s.API.Do("PUT", path+"?default_payment_method_id="+strangers, ""), 422, "default_payment_method_id")
	s.refused(s.API.Get(path+"/cards/"+strangers), 404, "card_id")
	assert.Equal(t, first, s.API.Do("PUT", path+"?default_payment_method_id="+first, "").Must(t, 200).Get("default_payment_method.id").Str)

	s.API.Do("DELETE", path+"/cards/"+first, "").Must(t, 204)
	assert.Equal(t, second, s.get(path).Get("default_payment_method.id").Str)
	s.API.Do("DELETE", path+"/cards/"+second, "").Must(t, 204)
	assertFields(t, "[null,[]]", s.get(path), "default_payment_method,cards")
	assert.Equal(t, []string{"customer.updated", "customer.card.deleted", "customer.card.deleted"}, s.news())
}
