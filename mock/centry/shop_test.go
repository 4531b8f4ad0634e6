package centry_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

const (
	v1             = "/conexion/v1/"
	asForm         = "Content-Type: application/x-www-form-urlencoded"
	noHeader       = "Authorization:"
	objectID       = `^[0-9a-f]{24}$`
	chileanTime    = `^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}-0[34]:00$`
	unknownID      = "5f0000000000000000000000"
	otherWarehouse = "6a11223344556677889900aa"
)

var topics = []string{
	"on_order_save", "on_order_delete", "on_product_save", "on_product_delete", "on_integration_config_save", "on_integration_config_delete",
}

// shop calls one company's API, with paths relative to /conexion/v1/.
type shop struct{ platformtest.Env }

func shopOf(env platformtest.Env) shop { return shop{env} }

func newShop(t *testing.T, options ...fixtures.Option) shop {
	t.Helper()
	t.Parallel()
	return shopOf(platformtest.New(t, "centry", options...))
}

func (s shop) call(method, path, body string, headers ...string) testkit.Response {
	s.T.Helper()
	return s.API.Do(method, v1+path, body, headers...)
}

// ok makes a call that must succeed. Centry answers 200 to every one, a create too.
func (s shop) ok(method, path, format string, args ...any) gjson.Result {
	s.T.Helper()
	return gjson.Parse(s.call(method, path, fmt.Sprintf(format, args...)).Must(s.T, 200).Body)
}

func (s shop) get(path string) gjson.Result {
	s.T.Helper()
	return s.ok("GET", path, "")
}

func (s shop) list(path string) []string {
	s.T.Helper()
	return ids(s.get(path).Array())
}

// save fires a _save topic and returns the record as the API then has it.
func (s shop) save(kind, id, set string) gjson.Result {
	s.T.Helper()
	fired := s.Fire("on_"+kind+"_save", id, set).Must(s.T, 201)
	return s.get(kind + "s/" + fired.Get("events.0.resource_id").Str + ".json")
}

// stocked creates a product of 25,000 pesos with one variant, and returns the ids of both.
func (s shop) stocked(sku string, units int) (product, variant string) {
	s.T.Helper()
	created := s.ok("POST", "products.json", `{"name":"Poncho de alpaca","price_compare":25000,"variants":[{"sku":%q,"quantity":%d}]}`, sku, units)
	return id(created), created.Get("variants.0._id").Str
}

func (s shop) units(variant string) int {
	s.T.Helper()
	return int(s.get("variants/" + variant + ".json").Get("quantity").Int())
}

// fires returns the events that something causes.
func (s shop) fires(do func()) string {
	before := len(s.EventNames())
	do()
	return strings.Join(s.EventNames()[before:], " ")
}

func id(record gjson.Result) string { return record.Get("_id").Str }

func ids(records []gjson.Result) (list []string) {
	for _, record := range records {
		list = append(list, id(record))
	}
	return list
}

// values returns some of a record's fields as a JSON array.
func values(record gjson.Result, paths string) string { return record.Get("[" + paths + "]").Raw }

// hasKeys checks for exactly these keys, in Centry's alphabetical order.
func hasKeys(t *testing.T, record gjson.Result, keys string) {
	t.Helper()
	assert.Equal(t, slices.Sorted(strings.FieldsSeq(keys)), testkit.Keys(record))
}
