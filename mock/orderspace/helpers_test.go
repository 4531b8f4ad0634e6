package orderspace_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

// shop is an Orderspace account on a server of its own.
type shop struct{ platformtest.Env }

// open also makes the test parallel.
func open(t *testing.T, options ...fixtures.Option) shop {
	t.Parallel()
	return shop{platformtest.New(t, "orderspace", options...)}
}

func plural(kind string) string {
	if irregular := map[string]string{"dispatch": "dispatches", "category": "categories"}[kind]; irregular != "" {
		return irregular
	}
	return kind + "s"
}

// post sends a new record's fields, which are a format.
func (s shop) post(kind, fields string, args ...any) testkit.Response {
	s.T.Helper()
	return s.API.Post("/v1/"+plural(kind), `{"`+kind+`":{`+fmt.Sprintf(fields, args...)+`}}`)
}

func (s shop) put(kind, id, fields string, args ...any) testkit.Response {
	s.T.Helper()
	return s.API.Do(http.MethodPut, "/v1/"+plural(kind)+"/"+id, `{"`+kind+`":{`+fmt.Sprintf(fields, args...)+`}}`)
}

func (s shop) remove(kind, id string) testkit.Response {
	s.T.Helper()
	return s.API.Do(http.MethodDelete, "/v1/"+plural(kind)+"/"+id, "")
}

func (s shop) create(kind, fields string, args ...any) gjson.Result {
	s.T.Helper()
	return s.post(kind, fields, args...).Must(s.T, 200).Get(kind)
}

func (s shop) get(kind, id string) gjson.Result {
	s.T.Helper()
	return s.API.Get("/v1/"+plural(kind)+"/"+id).Must(s.T, 200).Get(kind)
}

// list returns one field of each record that a list route gives.
func (s shop) list(target, field string) []string {
	s.T.Helper()
	name, _, _ := strings.Cut(target, "?")
	return testkit.Texts(s.API.Get("/v1/"+target).Must(s.T, 200).Get(name + ".#." + field))
}

func (s shop) setStock(entries string, args ...any) testkit.Response {
	s.T.Helper()
	return s.API.Post("/v1/inventory_levels", `{"inventory_levels":[`+fmt.Sprintf(entries, args...)+`]}`)
}

// stock returns "[on_hand,available]".
func (s shop) stock(sku string) string {
	s.T.Helper()
	return s.API.Get("/v1/inventory_levels?sku="+sku).Must(s.T, 200).Get("inventory_levels.0.[on_hand,available]").Raw
}

// fired returns the events that an action causes.
func (s shop) fired(action func()) []string {
	s.T.Helper()
	before := len(s.EventNames())
	action()
	return s.EventNames()[before:]
}

// trade gives the shop a customer, whose id it returns, and 100 each of JUG-S at 12.50 and JUG-L at 20.
func (s shop) trade() (customerID string) {
	s.T.Helper()
	s.create("product", `"code":"JUG","name":"Milk jug","variant_options":["Size"],"product_variants":[
		{"sku":"JUG-S","options":{"Size":"Small"},"unit_price":12.5},{"sku":"JUG-L","options":{"Size":"Large"},"unit_price":20}]`)
	s.setStock(`{"sku":"JUG-S","on_hand":100},{"sku":"JUG-L","on_hand":100}`).Must(s.T, 200)
	return id(s.create("customer", `"company_name":"Tern & Teal","phone":"01632 960001","email_addresses":{"dispatches":"bay@tern.example","invoices":"bills@tern.example"},
		"addresses":[{"company_name":"Tern & Teal","line1":"4 Quay Street","city":"Bath","postal_code":"BA1 1LT","country":"GB"}]`))
}

// order places one for 4 JUG-S and 2 JUG-L: 90 before tax, and 108 with it.
func (s shop) order(customerID string) gjson.Result {
	s.T.Helper()
	return s.create("order", `"customer_id":%q,"order_lines":[{"sku":"JUG-S","quantity":4},{"sku":"JUG-L","quantity":2}]`, customerID)
}

// refuses checks a 422.
func (s shop) refuses(reply testkit.Response, message, hint string) {
	s.T.Helper()
	assert.Equal(s.T, message, reply.Must(s.T, 422).Get("message").Str)
	assert.Contains(s.T, reply.Hint(), hint)
}

func id(record gjson.Result) string { return record.Get("id").Str }

// values returns some fields of a record as they are spelt, in a JSON list.
func values(record gjson.Result, paths string) string { return record.Get("[" + paths + "]").Raw }
