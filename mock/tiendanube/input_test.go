package tiendanube_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestStrayInput(t *testing.T) {
	j := withJug(t)
	variant := "/products/" + j.product + "/variants/" + j.variant
	order := `POST /orders {"products":[{"variant_id":` + j.variant + `,"quantity":1`
	for call, want := range map[string]string{
		"PUT " + variant + ` {"variant":{"stock":0}}`:                              `the key "variant"; send its fields, such as "stock", at the top level`,
		"PUT " + variant + ` {"stock":0,"inventory_levels":[{"stock":10}]}`:        `the key "stock", which this call does not change`,
		"PUT " + variant + ` {"inventory_levels":[{"stock":10,"locaton_id":"x"}]}`: `"inventory_levels.0.locaton_id"; did you mean "location_id"?`,
		"PUT /products/" + j.product + ` {"price":9}`:                              `the key "price"`,
		order + `,"prize":1}]}`:                                                    `"products.0.prize"; did you mean "price"?`,
		order + `}],"shipping_address":{"default":true}}`:                          `"shipping_address.default"`,
		"GET /products?publishd=false":                                             `the parameter "publishd"; did you mean "published"?`,
		"GET /locations?since_id=5":                                                `the parameter "since_id"`,
	} {
		got := send(j.Client, call)
		assert.Less(t, got.Status, 300, call)
		assert.Contains(t, got.Hint(), want, call)
	}
	assert.Equal(t, 10, j.stock())

	page := "/apps/1234/authorized?code=" + j.code("")
	assert.Empty(t, j.API.Get(page).Must(t, 200).Hint())
	assert.Contains(t, j.API.Get(page+"&stat=1").Must(t, 200).Hint(), `the parameter "stat"`)
}

func TestDocumentedInputHasNoHint(t *testing.T) {
	j := withJug(t)
	assert.Empty(t, j.must(200, "GET /customers?fields=id&q=ana&email=ana@example.com&since_id=1").Hint(), "an empty list")
	assert.NotContains(t, j.must(404, "GET /orders?aggregates=custom_fields&fields=id&app_id=1&q=ana").Hint(), "ignored")

	order := j.order(`"send_confirmation_email":false,"send_fulfillment_email":false,`)
	assert.Empty(t, order.Hint())
	path := "/orders/" + order.Get("id").Raw
	for _, call := range []string{
		"PATCH " + path + "/fulfillment-orders/" + order.Get("fulfillments.0").Str + ` {"tracking_info":{"code":"A1","notify_customer":true}}`,
		"POST " + path + "/pack []",
		"POST " + path + `/fulfill {"notify_customer":false}`,
		"POST " + path + `/cancel {"email":false,"restock":true}`,
		`POST /customers {"name":"Ana","email":"ana@example.com","password":"tejado-rojo","send_email_invite":true}`,
	} {
		assert.Empty(t, send(j.Client, call).Hint(), call)
	}

	const back = "redirect_uri=https://erp.example.com/back"
	assert.NotContains(t, j.API.Get("/apps/1234/authorize?client_id=1234&response_type=code&state=1&"+back).Must(t, 302).Hint(), "ignored")
	form := "client_id=1234&client_secret=dev-secret&grant_type=authorization_code&" + back + "&code=" + j.code("")
	assert.Empty(t, j.API.Post("/apps/authorize/token", form, "Content-Type: application/x-www-form-urlencoded").Hint())
}

func TestLongListsAreRefusedBeforeTheirElements(t *testing.T) {
	s := open(t)
	product := func(key string, n int) string {
		return fmt.Sprintf(`POST /products {"name":"A",%q:[%s{}]}`, key, strings.Repeat("{},", n-1))
	}
	s.refuses(map[string]string{
		product("images", 251):    "422 Product is not allowed to have more than 250 images",
		product("variants", 1001): "422 Product is not allowed to have more than 1000 variants",
	})
}

func TestAnOrderTakesAThousandLines(t *testing.T) {
	j := withJug(t)
	line := `{"variant_id":` + j.variant + `,"quantity":1}`
	lines := func(n int) string { return `{"products":[` + strings.Repeat(line+",", n-1) + line + `]}` }
	assert.Equal(t, "25500.00", j.must(201, "POST /orders %s", lines(1000)).Get("total").Str)
	j.refuses(map[string]string{"POST /orders " + lines(1001): "422 The products may not have more than 1000 items."})
	assert.Contains(t, j.Fire("order/created", "", lines(1001)).Must(t, 400).Body, "more than 1000 items")
}
