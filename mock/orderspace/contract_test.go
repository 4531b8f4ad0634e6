package orderspace_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"math"
	"slices"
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

func TestContract(t *testing.T) {
	t.Parallel()
	platformtest.Run(t, platformtest.Suite{
		Platform: "orderspace",
		Events: strings.Fields(`customer.created customer.updated customer.deleted dispatch.created inventory_level.updated invoice.created
			invoice.deleted payment.created product.created product.updated product.deleted order.created order.updated order.deleted`),
		Editions: []platformtest.Edition{{
			Accepts: []int{200}, Timeout: 30 * time.Second, Attempts: 10,
			FirstGaps: []time.Duration{time.Minute, 2 * time.Minute, 4 * time.Minute}, Last: 511 * time.Minute,
		}},
		Register: func(env platformtest.Env, _, url, event string) string {
			return shop{env}.create("webhook", `"endpoint":%q,"events":[%q]`, url, event).Get("signing_key").Str
		},
		Verify:     verify,
		FetchBack:  fetchBack,
		Writes:     writes,
		Consistent: consistent,
	})
}

func verify(t testkit.T, got testkit.Received, key string) {
	mac := hmac.New(sha256.New, []byte(key))
	mac.Write([]byte(got.Body))
	assert.Equal(t, base64.StdEncoding.EncodeToString(mac.Sum(nil)), got.Header.Get("X-Orderspace-Signature"))
	assert.Equal(t, "application/json", got.Header.Get("Content-Type"))
}

const (
	addressKeys = "company_name contact_name line1 line2 city state postal_code country"
	paymentKeys = "amount payment_date source description reference"
)

// shapes has, from the vendor's tables, the keys of each payload and of the objects in it.
var shapes = map[string]map[string]string{
	"customer": {
		"@this": `id company_name created status reference internal_note buyers phone email_addresses tax_number tax_rate_id addresses
			minimum_spend payment_terms_id customer_group_id price_list_id`,
		"buyers.0": "name email_address", "email_addresses": "orders dispatches invoices", "addresses.0": addressKeys,
	},
	"order": {
		"@this": `id number created status customer_id company_name phone email_addresses created_by delivery_date reference internal_note
			customer_po_number customer_note shipping_type shipping_address billing_address order_lines currency net_total gross_total`,
		"shipping_address": addressKeys,
		"billing_address":  "company_name contact_name line1 line2 city postal_code state country",
		"order_lines.0": `id sku name options shipping quantity unit_price sub_total tax_rate_id tax_name tax_rate tax_amount
			preorder_window_id on_hold invoiced paid dispatched`,
	},
	"dispatch": {
		"@this":            "id order_id order_number created comments customer_note customer_po_number shipping_type shipping_address email_address phone dispatch_lines",
		"dispatch_lines.0": "order_line_id sku name options quantity",
	},
	"invoice": {
		"@this": `id number invoice_date customer_id company_name email_address orders payment_terms due_date paid proforma deposit comments
			address invoice_lines currency net_total gross_total payments`,
		"orders.0": "id number", "address": addressKeys,
		"invoice_lines.0": "sku name options quantity unit_price sub_total tax_rate tax_amount order_line_id",
	},
	"product": {
		"@this":              "id code name description active variant_options product_variants categories images",
		"product_variants.0": "id sku barcode options unit_price price_list_prices rrp backorder multiple weight tax_rate_id",
		"categories.0":       "id name", "product_variants.0.price_list_prices.0": "id unit_price",
	},
	"payment":          {"@this": "invoice_id invoice_number " + paymentKeys},
	"inventory_level":  {"@this": "sku on_hand on_hand_adjustment available available_adjustment"},
	"customer.deleted": {"@this": "id company_name deleted"},
	"order.deleted":    {"@this": "id number deleted"},
	"invoice.deleted":  {"@this": "id number deleted"},
	"product.deleted":  {"@this": "id code name deleted"},
}

func fetchBack(env platformtest.Env, event fixtures.Event, got testkit.Received) {
	s, t := shop{env}, env.T
	kind, verb, _ := strings.Cut(event.Name, ".")
	require.EqualValues(t, 1, got.Get("#").Int())
	assert.Equal(t, []string{"event", "data"}, testkit.Keys(got.Get("0")))
	assert.Equal(t, event.Name, got.Get("0.event").Str)
	sent, shape := got.Get("0.data."+kind), shapes[kind]
	if verb == "deleted" {
		shape = shapes[event.Name]
	}
	for path, keys := range shape {
		assert.Equal(t, strings.Fields(keys), testkit.Keys(sent.Get(path)), path)
	}

	switch {
	case verb == "deleted":
		assert.Equal(t, `["`+event.ResourceID+`",true]`, values(sent, "id,deleted"))
		env.API.Get("/v1/"+plural(kind)+"/"+event.ResourceID).Must(t, 404)
	case kind == "inventory_level":
		assert.NotZero(t, sent.Get("on_hand_adjustment").Int())
		assert.Equal(t, strings.ReplaceAll(values(sent, "on_hand,available"), ".0", ""), s.stock(sent.Get("sku").Str))
	case kind == "payment":
		invoice, fields := s.get("invoice", sent.Get("invoice_id").Str), strings.ReplaceAll(paymentKeys, " ", ",")
		assert.Equal(t, sent.Get("{"+fields+"}").Raw, invoice.Get("payments.0").Raw)
		assert.Equal(t, values(sent, "invoice_number,amount,!true"), values(invoice, "number,gross_total,paid"))
	default:
		assert.Equal(t, sent.Raw, s.get(kind, event.ResourceID).Raw)
	}
}

// some returns one of a kind of record, or nothing, whose fields are blank.
func some(t *rapid.T, env platformtest.Env, kind string) gjson.Result {
	records := env.Records(kind)
	if len(records) == 0 {
		return gjson.Result{}
	}
	return records[rapid.IntRange(0, len(records)-1).Draw(t, kind)]
}

func quantity(t *rapid.T) int { return rapid.IntRange(-1, 14).Draw(t, "quantity") }

var writes = []func(*rapid.T, platformtest.Env){
	func(t *rapid.T, env platformtest.Env) {
		sku := some(t, env, "inventory_level").Get("sku").Str
		shop{env}.post("order", `"customer_id":%q,"order_lines":[{"sku":%q,"quantity":%d},{"sku":%[2]q,"quantity":1},{"name":"Wrap","quantity":3,"unit_price":0.335}]`,
			id(some(t, env, "customer")), sku, quantity(t))
	},
	func(t *rapid.T, env platformtest.Env) {
		o := some(t, env, "order")
		shop{env}.post("dispatch", `"order_id":%q,"dispatch_lines":[{"sku":%q,"quantity":%d}]`, id(o), o.Get("order_lines.0.sku").Str, quantity(t))
	},
	func(t *rapid.T, env platformtest.Env) {
		o := some(t, env, "order")
		shop{env}.post("invoice", `"customer_id":%q,"orders":[{"id":%q}],"invoice_lines":[{"order_line_id":%q,"quantity":%d}]`,
			o.Get("customer_id").Str, id(o), o.Get("order_lines.0.id").Str, quantity(t))
	},
	func(t *rapid.T, env platformtest.Env) {
		figure := rapid.SampledFrom([]string{"on_hand", "available"}).Draw(t, "figure")
		shop{env}.setStock(`{"sku":%q,%q:%d}`, some(t, env, "inventory_level").Get("sku").Str, figure, quantity(t))
	},
	func(t *rapid.T, env platformtest.Env) { // with an SKU that an order may still be waiting for
		sku := some(t, env, "order").Get("order_lines.0.sku").Str
		shop{env}.post("product", `"code":%q,"name":"Reissue","product_variants":[{"sku":%[1]q,"unit_price":3}]`, sku)
	},
	func(t *rapid.T, env platformtest.Env) {
		p := some(t, env, "product")
		shop{env}.put("product", id(p), `"variant_options":[],"product_variants":[{"id":%q,"sku":"NEW-%d","options":{}}]`, p.Get("product_variants.0.id").Str, quantity(t))
	},
	func(t *rapid.T, env platformtest.Env) {
		status := rapid.SampledFrom([]string{"cancelled", "released"}).Draw(t, "status")
		env.Fire("order.updated", id(some(t, env, "order")), `{"status":"`+status+`"}`)
	},
	func(t *rapid.T, env platformtest.Env) {
		kind := rapid.SampledFrom([]string{"order", "invoice", "product", "customer", "category", "price_list"}).Draw(t, "kind")
		shop{env}.remove(kind, id(some(t, env, kind)))
	},
}

func pence(n gjson.Result) int64 { return int64(math.Round(n.Float() * 100)) }

func addsUp(t testkit.T, record gjson.Result, list string) {
	var net, tax int64
	for _, l := range record.Get(list).Array() {
		assert.Positive(t, l.Get("quantity").Int())
		assert.InDelta(t, l.Get("quantity").Float()*l.Get("unit_price").Float(), l.Get("sub_total").Float(), 0.0051)
		assert.InDelta(t, l.Get("sub_total").Float()*l.Get("tax_rate").Float()/100, l.Get("tax_amount").Float(), 0.0051)
		net, tax = net+pence(l.Get("sub_total")), tax+pence(l.Get("tax_amount"))
	}
	assert.Equal(t, []int64{net, net + tax}, []int64{pence(record.Get("net_total")), pence(record.Get("gross_total"))})
}

func consistent(env platformtest.Env) {
	t := env.T
	counted := countItems(env)
	reserved := map[string]int64{}
	for _, o := range env.Records("order") {
		addsUp(t, o, "order_lines")
		var left int64
		for _, l := range o.Get("order_lines").Array() {
			shown := counts{l.Get("invoiced").Int(), l.Get("paid").Int(), l.Get("dispatched").Int()}
			assert.Equal(t, counted[id(l)], shown)
			delete(counted, id(l))
			if waiting := l.Get("quantity").Int() - l.Get("dispatched").Int(); !l.Get("shipping").Bool() && o.Get("status").Str != "cancelled" {
				assert.GreaterOrEqual(t, waiting, int64(0))
				reserved[l.Get("sku").Str] += waiting
				left += waiting
			}
		}
		if o.Get("status").Str == "fulfilled" {
			assert.Zero(t, left)
		}
	}
	assert.Empty(t, counted, "dispatches and invoices name lines that exist")

	var sold, stocked []string
	categories, priceLists := shop{env}.list("categories", "id"), shop{env}.list("price_lists", "id")
	for _, p := range env.Records("product") {
		sold = append(sold, testkit.Texts(p.Get("product_variants.#.sku"))...)
		assert.Subset(t, categories, testkit.Texts(p.Get("categories.#.id")))
		assert.Subset(t, priceLists, testkit.Texts(p.Get("product_variants.0.price_list_prices.#.id")))
	}
	for _, l := range env.Records("inventory_level") {
		stocked = append(stocked, l.Get("sku").Str)
		assert.GreaterOrEqual(t, l.Get("on_hand").Int(), int64(0))
		assert.Equal(t, l.Get("on_hand").Int()-reserved[l.Get("sku").Str], l.Get("available").Int(), l.Raw)
	}
	assert.Equal(t, slices.Sorted(slices.Values(sold)), slices.Sorted(slices.Values(stocked)))
}

type counts struct{ invoiced, paid, dispatched int64 }

// countItems adds up, for each order line, what invoices and dispatches say of it.
func countItems(env platformtest.Env) map[string]counts {
	counted := map[string]counts{}
	add := func(l gjson.Result, invoiced, paid, dispatched int64) {
		if line, n := l.Get("order_line_id").Str, l.Get("quantity").Int(); line != "" {
			c := counted[line]
			counted[line] = counts{c.invoiced + invoiced*n, c.paid + paid*n, c.dispatched + dispatched*n}
		}
	}
	for _, d := range env.Records("dispatch") {
		for _, l := range d.Get("dispatch_lines").Array() {
			add(l, 0, 0, 1)
		}
	}
	for _, invoice := range env.Records("invoice") {
		addsUp(env.T, invoice, "invoice_lines")
		due := pence(invoice.Get("gross_total"))
		for _, amount := range invoice.Get("payments.#.amount").Array() {
			due -= pence(amount)
		}
		assert.Equal(env.T, due <= 0, invoice.Get("paid").Bool())
		for _, l := range invoice.Get("invoice_lines").Array() {
			add(l, 1, invoice.Get("paid").Int(), 0)
		}
	}
	return counted
}
