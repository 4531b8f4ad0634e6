package orderspace_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
)

const formType = "Content-Type: application/x-www-form-urlencoded"

func TestARealOAuthClientReachesItsOwnAccount(t *testing.T) {
	first := open(t)
	s := shop{first.Other(t)}
	customer := s.Shop.Trigger("customer.created").ResourceID
	first.API.Get("/v1/customers/"+customer).Must(t, 404)

	ctx := context.WithValue(t.Context(), oauth2.HTTPClient, s.Server.Client())
	for _, style := range []oauth2.AuthStyle{oauth2.AuthStyleInParams, oauth2.AuthStyleInHeader} {
		config := clientcredentials.Config{ClientID: s.Shop.ClientID, ClientSecret: s.Shop.Secret, TokenURL: "https://identity.orderspace.com/oauth/token", AuthStyle: style}
		reply, err := config.Client(ctx).Get("https://api.orderspace.com/v1/customers/" + customer)
		require.NoError(t, err)
		require.NoError(t, reply.Body.Close())
		assert.Equal(t, 200, reply.StatusCode)
	}
}

func TestATokenLastsHalfAnHour(t *testing.T) {
	s := open(t)
	issued := s.API.Post("/oauth/token", `{"client_id":"1234","client_secret":"dev-secret","grant_type":"client_credentials"}`, "Authorization:").Must(t, 200)
	assert.Regexp(t, `^{"access_token":"[\w-]{43}","token_type":"Bearer","expires_in":1800,"scope":"read write"}$`, issued.Body)
	assert.Equal(t, "private, no-store", issued.Header.Get("Cache-Control"))
	assert.Equal(t, "no-cache", issued.Header.Get("Pragma"))

	bearer := "Authorization: Bearer " + issued.Get("access_token").Str
	s.Server.Advance(25 * time.Minute)
	s.API.Get("/v1/orders", bearer).Must(t, 200)
	s.Server.Advance(5 * time.Minute)
	for header, description := range map[string]string{bearer: "expired", "Authorization: Bearer stranger": "is invalid", "Authorization:": "is invalid"} {
		refusal := s.API.Get("/v1/orders", header).Must(t, 401)
		assert.Empty(t, refusal.Body)
		assert.Equal(t, "text/html", refusal.Header.Get("Content-Type"))
		assert.Equal(t, `Bearer realm="Orderspace", error="invalid_token", error_description="The access token `+description+`"`, refusal.Header.Get("WWW-Authenticate"))
	}
}

func TestTokenErrors(t *testing.T) {
	s := open(t)
	for form, want := range map[string]string{
		"grant_type=client_credentials&client_id=1234&client_secret=guess":   "401 invalid_client",
		"grant_type=client_credentials&client_id=9&client_secret=dev-secret": "401 invalid_client",
		"grant_type=password&client_id=1234&client_secret=dev-secret":        "400 unsupported_grant_type",
		"client_id=1234&client_secret=dev-secret":                            "400 invalid_request",
	} {
		refusal := s.API.Post("/oauth/token", form, formType, "Authorization:")
		assert.Equal(t, want, fmt.Sprint(refusal.Status, " ", refusal.Get("error").Str))
		assert.NotEmpty(t, refusal.Hint())
	}
}

func TestReplyHeaders(t *testing.T) {
	s := open(t)
	first, again := s.API.Get("/v1/orders"), s.API.Get("/v1//orders/")
	assert.Equal(t, `{"orders":[],"has_more":false}`, first.Body)
	assert.Equal(t, "application/json; charset=utf-8", first.Header.Get("Content-Type"))
	assert.Equal(t, "max-age=0, private, must-revalidate", first.Header.Get("Cache-Control"))
	assert.Regexp(t, `^W/"[0-9a-f]{32}"$`, first.Header.Get("ETag"))
	assert.Equal(t, first.Header.Get("ETag"), again.Header.Get("ETag"))
	assert.NotEqual(t, first.Header.Get("ETag"), s.API.Get("/v1/products").Header.Get("ETag"))
	assert.NotEqual(t, first.Header.Get("X-Request-Id"), again.Header.Get("X-Request-Id"))

	for _, reply := range []testkit.Response{first, s.API.Get("/v1/orders/or_none").Must(t, 404), s.post("webhook", "").Must(t, 422)} {
		assert.Regexp(t, `^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`, reply.Header.Get("X-Request-Id"))
		assert.Regexp(t, `^0\.\d{6}$`, reply.Header.Get("X-Runtime"))
		if reply.Status != 200 {
			assert.Equal(t, "no-cache", reply.Header.Get("Cache-Control"))
			assert.Empty(t, reply.Header.Get("ETag"))
		}
	}
}

func TestA401IsNotToBeStored(t *testing.T) {
	s := open(t)
	for _, header := range []string{"Authorization:", "Authorization: Bearer wrong"} {
		reply := s.API.Get("/v1/orders", header).Must(t, 401)
		assert.Equal(t, "private, no-store", reply.Header.Get("Cache-Control"))
		assert.Equal(t, "no-cache", reply.Header.Get("Pragma"))
	}
}

func TestABadRequestHasNoBody(t *testing.T) {
	s := open(t)
	for hint, reply := range map[string]testkit.Response{
		"JSON":             s.API.Post("/v1/customers", `{"customer":`),
		"wrap":             s.API.Post("/v1/customers", `{"company_name":"Tern"}`),
		`{"webhook":`:      s.API.Post("/v1/webhooks", ""),
		"Content-Type":     s.API.Post("/v1/customers", `{"customer":{"company_name":"Tern"}}`, formType),
		"must hold a list": s.API.Post("/v1/inventory_levels", `{"sku":"JUG-S"}`),
	} {
		assert.Empty(t, reply.Must(t, 400).Body)
		assert.NotContains(t, reply.Header, "Cache-Control")
		assert.Equal(t, "text/html; charset=utf-8", reply.Header.Get("Content-Type"))
		assert.Contains(t, reply.Hint(), hint)
	}
}

func TestNotFound(t *testing.T) {
	s := open(t)
	for _, page := range []testkit.Response{s.API.Get("/v1/payments"), s.put("order", "or_none", "")} {
		assert.Contains(t, page.Must(t, 404).Body, "<title>404 Page Not Found</title>")
		assert.Equal(t, "text/html; charset=utf-8", page.Header.Get("Content-Type"))
	}
	assert.Equal(t, `{"message":"Couldn't find a customer with ID cu_none"}`, s.API.Get("/v1/customers/cu_none").Must(t, 404).Body)
	assert.Equal(t, `{"message":"Couldn't find order with id or_none"}`, s.remove("order", "or_none").Must(t, 404).Body)
}

func TestStrictAllowsSixtyCallsAMinute(t *testing.T) {
	s := open(t, fixtures.WithStrict())
	for range 2 {
		for range 60 {
			s.API.Get("/v1/webhooks").Must(t, 200)
		}
		reply := s.API.Get("/v1/webhooks")
		for spare := 60; reply.Status == 200 && spare > 0; spare-- { // calls come back as real time passes
			reply = s.API.Get("/v1/webhooks")
		}
		assert.Equal(t, "60", reply.Must(t, 429).Header.Get("Retry-After"))
		s.Server.Advance(time.Minute)
	}
}

func TestOnlyStrictLimitsCalls(t *testing.T) {
	s := open(t)
	for range 90 {
		s.API.Get("/v1/webhooks").Must(t, 200)
	}
}

func TestIgnoredInputIsNamed(t *testing.T) {
	s := open(t)
	customer := s.trade()
	product, category := s.list("products", "id")[0], s.list("categories", "id")[0]
	const order = `"customer_id":%q,"order_lines":[{"sku":"JUG-S","quantity":1%s}]`
	for hint, reply := range map[string]testkit.Response{
		`"order.order_lines.0.unit_prise"; did you mean "unit_price"?`: s.post("order", order, customer, `,"unit_prise":1`),
		`"order.order_lines.1.quantity", which this call does not change`: s.post("order", order, customer,
			`},{"name":"Courier","unit_price":5,"shipping":true,"quantity":3`),
		`"customer.addresses.0.postcode"`: s.put("customer", customer, `"addresses":[{"postcode":"BA1 1LT"}]`),
		`"product.categories.0.name"`:     s.put("product", product, `"categories":[{"id":%q,"name":"Renamed"}]`, category),
		`"product.product_variants.0.id"`: s.post("product", `"code":"POT","name":"Pot","product_variants":[{"id":"pv_mine","sku":"P"}]`),
		`"inventory_levels.0.location"`:   s.setStock(`{"sku":"JUG-S","on_hand":5,"location":"A1"}`),
		`"staus"; did you mean "status"?`: s.API.Get("/v1/orders?staus=new"),
		`the parameter "limit"`:           s.API.Get("/v1/price_lists?limit=1"),
	} {
		assert.Contains(t, reply.Must(t, 200).Hint(), hint)
	}
}

func TestWhatIsHonouredIsNotCalledIgnored(t *testing.T) {
	s := open(t)
	customer := s.trade()
	const login = "&client_id=1234&client_secret=dev-secret"
	for name, reply := range map[string]testkit.Response{
		"a login":               s.API.Post("/oauth/token", "grant_type=client_credentials"+login, formType).Must(t, 200),
		"a refused login":       s.API.Post("/oauth/token", "grant_type=password"+login, formType).Must(t, 400),
		"filters on no records": s.API.Get("/v1/orders?standing_order_id=or_none&status=new&limit=5").Must(t, 200),
		"a refused category":    s.post("category", `"name":"","products":[{"product_id":"pr_none"}]`).Must(t, 422),
		"a shipping line": s.post("order", `"customer_id":%q,"order_lines":[{"name":"Van","unit_price":5,"shipping":true,"quantity":1}]`,
			customer).Must(t, 200),
	} {
		assert.NotContains(t, reply.Hint(), "ignored", name)
	}
}
