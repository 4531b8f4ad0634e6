package centry_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestStrayInputIsNamed(t *testing.T) {
	s := newShop(t)
	product, variant := s.stocked("PON-1", 5)
	product, variant = "products/"+product, "variants/"+variant
	for _, c := range []struct{ method, path, body, hint string }{
		{method: "POST", path: "orders", body: `{"items":[{"quantty":2}]}`, hint: `"items.0.quantty"; did you mean "quantity"`},
		{method: "POST", path: "orders", body: `{"order":{"address_billing":{"cty":"Arica"}}}`, hint: `"order.address_billing.cty"`},
		{method: "POST", path: "orders", body: `{"order":{"origin":"Ripley"},"id_origin":"7"}`, hint: `the key "id_origin"`},
		{method: "POST", path: "orders", body: `{"order":"Ripley"}`, hint: `"order"`},
		{method: "PUT", path: product, body: `{"variants":[{"sku":"PON-1","stock":0}]}`, hint: `"variants.0.stock"`},
		{method: "PUT", path: product, body: `{"brand_name":"Andina"}`, hint: `"brand_name", which this call does not change`},
		{method: "PUT", path: variant, body: `{"size_name":"XL"}`, hint: `"size_name", which this call does not change`},
		{method: "GET", path: "orders?updated_at_min=2020-01-01", hint: `the parameter "updated_at_min"`},
		{method: "GET", path: product + "?expand", hint: `the parameter "expand"`},
	} {
		assert.Contains(t, s.call(c.method, c.path, c.body).Must(t, 200).Hint(), c.hint)
	}
	assert.Contains(t, s.call("PUT", product, "name=Mate", "Content-Type: text/plain").Must(t, 200).Hint(), `Content-Type "text/plain"`)
}

func TestWhatRealClientsSendIsNotNamed(t *testing.T) {
	s := newShop(t)
	s.stocked("PON-1", 5)
	const form = "access_token=dev-token&order[status]=pending&order[origin]=Falabella&order[items][0][sku]=PON-1"
	created := s.call("POST", "orders.json", form, asForm, noHeader).Must(t, 200)
	assert.Empty(t, created.Hint())

	actions := "orders/" + created.Get("_id").Str + "/order_status/"
	const boxes = `{"reason_id":"R1","boxes":[{"package_id":"P1","dimensions":{"length":3,"width":2,"height":1,"weight":1},"items":{"PON-1":1}}]}`
	assert.Empty(t, s.call("POST", actions+"confirmations.json", boxes).Must(t, 200).Hint())
	assert.Equal(t, "an order is confirmed once", s.call("POST", actions+"confirmations.json", boxes).Must(t, 422).Hint())

	missing := s.call("PATCH", "products/"+unknownID+".json", "access_token=dev-token&product[name]=Mate", asForm, noHeader)
	assert.NotContains(t, missing.Must(t, 404).Hint(), "ignored")
	assert.Empty(t, s.token(callback, "client_credentials", "scope", "public").Must(t, 200).Hint())
	code := s.code()
	assert.NotContains(t, s.API.Post("/oauth/token", "client_id=9&grant_type=authorization_code&code="+code, asForm).Must(t, 401).Hint(), "ignored")
	assert.Empty(t, s.token(callback, "authorization_code", "code", code).Must(t, 200).Hint())
}
