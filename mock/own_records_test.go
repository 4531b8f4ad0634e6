package mock_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"pgregory.net/rapid"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

const tiendanubeV1 = "/v1/123456"

// writable is a saved record with some keys that a write can set, each without changing another.
type writable struct {
	platform, kind, event, path, envelope string
	file                                  string              // its other keys
	values                                map[string][]string // the first is the model's own default
}

var writables = []writable{
	{
		platform: "tiendanube", kind: "product", event: "product/updated", path: tiendanubeV1 + "/products/7", file: `"id":7`,
		values: map[string][]string{"free_shipping": {"false", "true"}, "brand": {"null", `"Fogón"`}, "tags": {`""`, `"a"`}},
	},
	{
		platform: "orderspace", kind: "customer", event: "customer.updated", path: "/v1/customers/cu_7", envelope: "customer", file: `"id":"cu_7"`,
		values: map[string][]string{"phone": {`""`, `"01632 960044"`}, "addresses": {"[]"}, "minimum_spend": {"null", "5.0"}},
	},
	{
		platform: "centry", kind: "product", event: "on_product_save", path: conexion + "products/5c00000000000000000000b1.json",
		file:   `"_id":"5c00000000000000000000b1","name":"Manta"`,
		values: map[string][]string{"publish": {"false", "true"}, "price_compare": {"0", "990"}, "price": {"null", "500"}},
	},
	{
		platform: "qvo", kind: "customer", event: "customer.updated", path: "/customers/cus_7", file: `"id":"cus_7","email":"ines@example.com"`,
		values: map[string][]string{"phone": {"null", `"2"`}, "metadata": {"null", `{"a":1}`}},
	},
}

func TestAfterAnyWritesAndEventsASavedRecordShowsThemAndItsFile(t *testing.T) {
	testkit.Quick()
	for _, w := range writables {
		env := platformtest.New(t, w.platform)
		var keys []string
		for key := range w.values {
			keys = append(keys, key)
		}
		slices.Sort(keys)
		rapid.Check(t, func(run *rapid.T) {
			want := map[string]string{"x_ours": `[1.50,{"a":null}]`}
			for _, key := range keys {
				if rapid.Bool().Draw(run, "in the file") {
					want[key] = rapid.SampledFrom(w.values[key]).Draw(run, key)
				}
			}
			file := func() string {
				text := w.file
				for key, value := range want {
					text += fmt.Sprintf(",%q:%s", key, value)
				}
				return "{" + text + "}"
			}
			id := env.Load(w.kind, file()).Must(run, 201).Get("records.0.id").Str
			for range 6 {
				key := rapid.SampledFrom(keys).Draw(run, "key")
				want[key] = rapid.SampledFrom(w.values[key]).Draw(run, "value")
				change := fmt.Sprintf("{%q:%s}", key, want[key])
				switch {
				case rapid.Bool().Draw(run, "by an event"):
					env.Fire(w.event, id, change).Must(run, 201)
				case w.envelope != "":
					env.API.Do("PUT", w.path, fmt.Sprintf("{%q:%s}", w.envelope, change)).Must(run, 200)
				default:
					env.API.Do("PUT", w.path, change).Must(run, 200)
				}
				got := env.API.Get(w.path).Must(run, 200).Get(strings.TrimPrefix(w.envelope+".@this", ".")).Value().(map[string]any)
				delete(got, "updated_at")
				require.Equal(run, gjson.Parse(file()).Value(), got)
			}
		})
	}
}

func TestAWriteToAPartOrUnderAnotherNameShows(t *testing.T) {
	env := platformtest.New(t, "tiendanube")
	env.Load("", `{"id":7,"name":{"es":"Pava"},"variants":[{"id":8}]}`).Must(t, 201)
	assert.Equal(t, "null", env.API.Do("PUT", tiendanubeV1+"/products/7/variants/8", `{"sku":null}`).Must(t, 200).Get("sku").Raw)
	assert.False(t, env.API.Get(tiendanubeV1+"/products/7").Get("variants.0.barcode").Exists())
	env.Load("page", `{"id":7}`).Must(t, 201)
	assert.Equal(t, "false", env.API.Do("PUT", tiendanubeV1+"/pages/7", `{"page":{"publish":false}}`).Must(t, 200).Get("published").Raw)

	env = platformtest.New(t, "ventiapp")
	env.Load("", `{"productId":5,"sku":"A"}`).Must(t, 201)
	env.API.Post("/api/stock/updatestock", `[{"sku":"A","quantity":0}]`).Must(t, 200)
	assert.JSONEq(t, `{"productId":5,"sku":"A","baseStock":0}`, string(env.Shop.Record("product", "5")))
}

func TestNothingMovesFromOneAddressToAnother(t *testing.T) {
	env := platformtest.New(t, "orderspace")
	env.Load("", `{"id":"cu_7","addresses":[{"city":"Leeds","gate":"A"},{"city":"York","gate":"B"}]}`).Must(t, 201)
	put := func(city string) string {
		return env.API.Do("PUT", "/v1/customers/cu_7", `{"customer":{"addresses":[{"city":"`+city+`"}]}}`).Get("customer.addresses").Raw
	}
	assert.JSONEq(t, `[{"city":"York","gate":"B"}]`, put("York"))
	assert.NotContains(t, put("Hull"), "gate")
}

func TestAnEditKeepsTheFilesTypeAndANoteWarnsOfItsDate(t *testing.T) {
	env := platformtest.New(t, "tiendanube", fixtures.WithNow(time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)))
	const order = `{"id":7,"status":"open","payment_status":"pending","created_at":"2026-05-02T10:00:00+0000",
		"products":[{"id":8,"quantity":"1","price":"5.00"}]}`
	assert.Contains(t, env.FireFrom("order/paid", order).Must(t, 201).Get("note").Str, "created_at is 2026-05-02")
	env.Server.Advance(90 * 24 * time.Hour)
	assert.NotContains(t, env.Fire("order/edited", "7", "").Must(t, 201).Get("note").Str, "created_at")
	assert.Equal(t, `"2"`, env.API.Get(tiendanubeV1+"/orders/7").Get("products.0.quantity").Raw)
	env.Fire("order/edited", "7", `{"products.0.quantity":5}`).Must(t, 201)
	assert.Equal(t, `"5"`, env.API.Get(tiendanubeV1+"/orders/7").Get("products.0.quantity").Raw)
}

func TestListsAreInThePlatformsOrderWhateverTheOrderOfLoading(t *testing.T) {
	const hex = "5c000000000000000000000"
	for platform, c := range map[string]struct {
		kind, record string
		pages        map[string]string // a path and the ids in its reply, to the last digits of those
	}{
		"tiendanube": {"order", `{"id":#,"created_at":"2025-01-01T10:00:00+0000"}`, map[string]string{
			tiendanubeV1 + "/orders #.id": "321", tiendanubeV1 + "/orders?since_id=0&per_page=2 #.id": "12",
			tiendanubeV1 + "/orders?since_id=2 #.id": "3", tiendanubeV1 + "/orders?status=open&per_page=2&page=2 #.id": "1",
		}},
		"nuvemshop": {"product", `{"id":#}`, map[string]string{tiendanubeV1 + "/products #.id": "123", tiendanubeV1 + "/products?since_id=1 #.id": "23"}},
		"centry": {"order", `{"_id":"` + hex + `#"}`, map[string]string{
			conexion + "orders.json #._id": "123", conexion + "orders.json?after=" + hex + "1 #._id": "23",
		}},
		"orderspace": {"order", `{"id":"or_#","created":"2025-01-0#T10:00:00Z"}`, map[string]string{
			"/v1/orders orders.#.id": "321", "/v1/orders?starting_after=or_3&status=new orders.#.id": "21",
		}},
		"qvo": {"customer", `{"id":"cus_#","created_at":"2025-01-0#T10:00:00.000Z"}`, map[string]string{
			"/customers #.id": "321", "/customers?per_page=2&page=2 #.id": "1",
		}},
		"ventiapp": {"bill", `{"orderId":#,"billingDate":"2025-01-0#T10:00:00"}`, map[string]string{
			"/api/billing/bills results.#.orderId": "321", "/api/billing/bills?offset=2 results.#.orderId": "1",
		}},
	} {
		env := platformtest.New(t, platform)
		for _, n := range []string{"2", "3", "1"} {
			env.Load(c.kind, strings.ReplaceAll(c.record, "#", n)).Must(t, 201)
		}
		for page, want := range c.pages {
			path, ids, _ := strings.Cut(page, " ")
			got := ""
			for _, id := range env.API.Get(path).Must(t, 200).Get(ids).Array() {
				got += id.String()[len(id.String())-1:]
			}
			assert.Equal(t, want, got, path)
		}
	}
}

func TestAPartOrADoubtfulFileIsRefused(t *testing.T) {
	const dates = `"created_at":"2025-01-01T10:00:00+0000","updated_at":"2025-01-01T10:00:00+0000"`
	for platform, files := range map[string]map[string]string{
		"tiendanube": {
			`{"id":7,"src":"https://cdn.example.com/a.jpg","position":1,"product_id":5,` + dates + `}`: "a product's image; load the product",
			`{"id":7,"product_id":5,"price":"1.00","sku":"A","weight":"1","height":"1","depth":"1"}`:   "a product's variant",
			`{"id":"01H","status":"lost","description":"?","happened_at":null,` + dates + `}`:          "tracking event; load the order",
			`{"id":"01H","status":"PACKED","line_items":[]}`:                                           "fulfillment order",
			`{"id":7,"event":"order/paid","url":"https://app.example.com"}`:                            "a subscription",
			`{"id":7,"description":"?",` + dates + `}`:                                                 "--kind",
		},
		"centry":     {`{"_id":"5c","image_file_name":"a.jpg"}`: "a product's image", `{"_id":"5c","name":"Azul"}`: "--kind"},
		"orderspace": {`{"id":"pv_1","sku":"A"}`: "a product's variant", `{"webhook":{"id":"wh_1","endpoint":"","events":[]}}`: "a subscription"},
		"qvo":        {`{"amount":1,"payment_type":"credit"}`: "a transaction's payment", `{"id":"x","name":"Oro"}`: "--kind"},
		"ventiapp":   {`{"sku":"A","itemQuantity":1}`: "an order's item", `{"id":1,"topic":"orders/created","address":""}`: "a subscription"},
	} {
		env := platformtest.New(t, platform)
		for file, says := range files {
			assert.Contains(t, env.Load("", file).Must(t, 400).Get("error.message").Str, says)
		}
	}
}

func TestAnEnvelopeNamesTheKindAndEachLineMayHoldARecord(t *testing.T) {
	env := platformtest.New(t, "orderspace")
	lines := `{"customer_group":{"id":"1","name":"Trade"}}` + "\r\n" + `{"categories":[{"id":"2"}],"has_more":false}` + "\n\n" + `{"id":"cu_3"}`
	loaded := env.Load("", strconv.Quote(lines)).Must(t, 201)
	assert.JSONEq(t, `["customer_group","category","customer"]`, loaded.Get("records.#.kind").Raw)

	env.Load("", `[{"id":"cu_3","phone":"1"},{"id":"cu_3","phone":"2"}]`).Must(t, 201)
	assert.JSONEq(t, `{"id":"cu_3","phone":"2"}`, string(env.Shop.Record("customer", "cu_3")), "the later one counts")
}

func TestOurOwnRepliesHaveNoDifferencesInAnyForm(t *testing.T) {
	env := platformtest.New(t, "tiendanube")
	env.Shop.Fill(2, 6)
	line := `"products":[{"variant_id":` + env.Records("product")[0].Get("variants.0.id").Raw + `,"quantity":1}]`
	same := func(env platformtest.Env, reply testkit.Response) {
		t.Helper()
		assert.Empty(t, env.Load("", reply.Body).Must(t, 201).Get("differences").Raw)
	}
	for _, path := range []string{"/v1/123456/orders", "/2025-03/123456/orders", "/unstable/123456/orders?aggregates=fulfillment_orders,custom_fields"} {
		same(env, env.API.Get(path))
	}
	for path, body := range map[string]string{
		"/coupons":              `{"code":"A1","type":"absolute","value":5}`,
		"/draft_orders":         `{` + line + `,"payment_status":"paid","contact_name":"Ana","contact_lastname":"Paz","contact_email":"a@example.com"}`,
		"/orders/custom-fields": `{"name":"Talle","value_type":"text_list","values":["S"]}`,
		"/metafields":           `{"namespace":"n","key":"k","value":"1","owner_resource":"Order","owner_id":` + env.Records("order")[0].Get("id").Raw + `}`,
	} {
		same(env, env.API.Post(tiendanubeV1+path, body))
	}
	env.Control.Do("PATCH", "/accounts/tiendanube/123456", `{"settings":{"numbers":"text"}}`).Must(t, 200)
	same(env, env.API.Get(tiendanubeV1+"/orders/"+env.Shop.Trigger("order/created").ResourceID))

	for _, path := range []string{"products.json", "orders.json?expand"} {
		env = platformtest.New(t, "centry")
		env.Shop.Fill(2, 2)
		same(env, env.API.Get(conexion+path))
	}
}

func TestTheModelHasTheKeysOfTheVendorsSamples(t *testing.T) {
	for platform, file := range map[string]string{
		"tiendanube": `{"id":5,"abandoned_checkout_url":"https://tienda.example/c/5","customer":{"id":6}}`,
		"orderspace": `{"id":"or_5","standing_order_id":null}`,
	} {
		loaded := platformtest.New(t, platform).Load("", file).Must(t, 201)
		assert.Equal(t, "[]", loaded.Get(`differences.#(kind=="extra")#`).Raw)
	}
}

func TestASavedLocationMayBecomeTheDefaultAndAWriteIsJudgedByWhatItNames(t *testing.T) {
	env := platformtest.New(t, "tiendanube")
	env.Load("", `{"id":"01HQ","is_default":true,"priority":0}`).Must(t, 201)
	assert.JSONEq(t, `["01HQ"]`, env.API.Get(tiendanubeV1+"/locations").Get("#(is_default==true)#.id").Raw)
	env.API.Do("DELETE", tiendanubeV1+"/locations/01HQ", "").Must(t, 422)

	env.Load("", `{"id":7,"name":"Cóndor","callback_url":"http://envios.example/"}`).Must(t, 201)
	assert.Equal(t, "Puma", env.API.Do("PUT", tiendanubeV1+"/shipping_carriers/7", `{"name":"Puma"}`).Must(t, 200).Get("name").Str)
	env.API.Do("PUT", tiendanubeV1+"/shipping_carriers/7", env.API.Get(tiendanubeV1+"/shipping_carriers/7").Body).Must(t, 200)
	env.API.Do("PUT", tiendanubeV1+"/shipping_carriers/7", `{"types":"drone"}`).Must(t, 422)
}
