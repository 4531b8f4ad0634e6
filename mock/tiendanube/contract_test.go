package tiendanube_test

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"
	"pgregory.net/rapid"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

// payloadKeys has every event that can be fired, with the keys that the vendor's docs give it.
func payloadKeys() map[string][]string {
	keys := map[string][]string{}
	for payload, events := range map[string]string{
		"store_id event id": `app/uninstalled category/created category/updated category/deleted product/created product/updated product/deleted
			order/created order/updated order/paid order/packed order/unpacked order/fulfilled order/cancelled order/edited order/pending order/voided
			order/custom_fields_updated product_variant/custom_fields_updated location/created location/updated location/deleted
			order_custom_field/created order_custom_field/updated order_custom_field/deleted
			product_variant_custom_field/created product_variant_custom_field/updated product_variant_custom_field/deleted
			order/in_preparation order/in_fraud_analysis checkout/created checkout/updated coupon/deleted`,
		"store_id event id topic plan":                           "app_subscription/updated",
		"store_id event id app_id charge":                        "charge/created charge/paid charge/failed",
		"store_id event id order_id fulfillment_id status":       "fulfillment_order/label_status_updated",
		"store_id event id event_launch_ts":                      "customer/created customer/updated customer/deleted",
		"store_id event":                                         "app/suspended app/resumed domain/updated",
		"store_id event old_theme new_theme":                     "theme/updated",
		"store_id event concept_code service_id event_launch_ts": "subscription/updated",
		"store_id event order_id fulfillment_id status":          "fulfillment_order/status_updated",
		"store_id event order_id fulfillment_id tracking_event_id status": `fulfillment_order/tracking_event_created
			fulfillment_order/tracking_event_updated fulfillment_order/tracking_event_deleted`,
		"store_id":                           "store/redact",
		"store_id customer orders_to_redact": "customers/redact",
		"store_id customer orders_requested checkouts_requested drafts_orders_requested data_request": "customers/data_request",
	} {
		for event := range strings.FieldsSeq(events) {
			keys[event] = strings.Fields(payload)
		}
	}
	return keys
}

func TestContract(t *testing.T) {
	var events []string
	for event := range payloadKeys() {
		events = append(events, event)
	}
	slices.Sort(events)
	const m = time.Minute
	platformtest.Run(t, platformtest.Suite{
		Platform: "tiendanube", Events: events,
		Editions: []platformtest.Edition{
			{Name: "classic", Accepts: []int{200}, Timeout: 40 * time.Second, Attempts: 15, FirstGaps: []time.Duration{m, 2 * m, 5 * m}, Last: 68*time.Hour + 18*m},
			// 15 + 15 × (1.4¹² − 1) / 0.4 minutes
			{Name: "current", Accepts: []int{200, 201, 204}, Timeout: 3 * time.Second, Attempts: 16, FirstGaps: []time.Duration{0, 5 * m, 10 * m, 15 * m, 21 * m}, Last: 2103*m + m/2},
		},
		Register: func(env platformtest.Env, edition, url, event string) string {
			api := version(env, map[string]string{"classic": "v1", "current": "2025-03"}[edition])
			api.Post("/webhooks", fmt.Sprintf(`{"event":%q,"url":%q}`, event, url)).Must(env.T, 201)
			return env.Shop.Secret
		},
		Verify: func(t testkit.T, got testkit.Received, key string) {
			mac := hmac.New(sha256.New, []byte(key))
			mac.Write([]byte(got.Body))
			assert.Equal(t, fmt.Sprintf("%x", mac.Sum(nil)), got.Header.Get("X-Linkedstore-HMAC-SHA256"))
			assert.Equal(t, "application/json", got.Header.Get("Content-Type"))
		},
		FetchBack: fetchBack, Writes: writes(), Consistent: consistent,
	})
}

func fetchBack(env platformtest.Env, event fixtures.Event, got testkit.Received) {
	t, api := env.T, version(env, "v1")
	assert.Equal(t, payloadKeys()[event.Name], testkit.Keys(gjson.Parse(got.Body)))
	kind, verb, _ := strings.Cut(event.Name, "/")
	if kind == "location" || kind == "fulfillment_order" {
		assert.Equal(t, `"123456"`, got.Get("store_id").Raw)
	} else {
		assert.Equal(t, `123456`, got.Get("store_id").Raw)
	}
	id := got.Get("id").String()
	collection := map[string]string{
		"order": "/orders/", "product": "/products/", "category": "/categories/", "customer": "/customers/", "location": "/locations/",
		"checkout": "/checkouts/", "coupon": "/coupons/",
		"order_custom_field": "/orders/custom-fields/", "product_variant_custom_field": "/products/variants/custom-fields/",
	}[kind]
	switch {
	case collection != "" && verb == "deleted":
		assert.Contains(t, api.Get(collection+id).Must(t, 404).Get("description").Str, "with such id does not exist")
	case collection != "":
		record := api.Get(collection+id+"?aggregates=custom_fields,fulfillment_orders").Must(t, 200)
		assert.Equal(t, got.Get("id").Raw, record.Get("id").Raw)
		assert.NotContains(t, record.Body, `"$`)
		if path, want, ok := strings.Cut(orderShows[event.Name], "="); ok {
			assert.Equal(t, want, record.Get(path).String())
		}
	case kind == "fulfillment_order":
		parcel := api.Get("/orders/"+got.Get("order_id").Str+"/fulfillment-orders/"+got.Get("fulfillment_id").Str).Must(t, 200)
		status := parcel.Get(`tracking_events.#(id==` + got.Get("tracking_event_id").Raw + `).status`)
		switch verb {
		case "status_updated":
			status = parcel.Get("status")
		case "label_status_updated":
			status = parcel.Get(`labels.#(id==` + got.Get("id").Raw + `).status`)
		default:
			report := api.Get(parcelPath(got.Get("order_id").Str, got.Get("fulfillment_id").Str) + "/tracking-events/" + got.Get("tracking_event_id").Str)
			assert.Equal(t, verb == "tracking_event_deleted", report.Status == 404)
		}
		assert.Equal(t, verb != "tracking_event_deleted", status.Str == got.Get("status").Str)
	case kind == "product_variant":
		assert.NotEmpty(t, api.Get("/products/variants/"+id+"/custom-fields").Must(t, 200).Get("0.value").Str)
	case kind == "customers":
		who := got.Get("customer.id").Raw
		assert.JSONEq(t, got.Get("customer").Raw, api.Get("/customers/"+who+"?fields=id,email,phone,identification").Body)
		assert.Equal(t, api.Get("/orders?customer_ids="+who).Get("@reverse|#.id").Raw, got.Get("orders_*").Raw)
	case kind == "subscription":
		path := "/concepts/" + got.Get("concept_code").Str + "/services/" + got.Get("service_id").Str + "/subscriptions"
		assert.Positive(t, api.Get(path).Must(t, 200).Get("amount_value").Float())
	case kind == "app_subscription":
		assert.Equal(t, `[1234,"plan_changed"]`, got.Get("[id,topic]").Raw)
		assert.Equal(t, got.Get("plan.{id,code}").Raw, api.Get(subscriptionPath).Get("plan").Raw)
	case kind == "charge":
		assert.Equal(t, []string{"id", "concept_code", "amount_value", "amount_currency", "from_date", "to_date"}, testkit.Keys(got.Get("charge")))
		assert.Equal(t, id, got.Get("charge.id").Str)
		const price = "[amount_value,amount_currency,concept_code]"
		assert.Equal(t, api.Get(subscriptionPath).Get(price).Raw, got.Get("charge."+price).Raw)
	case kind == "theme":
		assert.Equal(t, got.Get("new_theme").Str, api.Get("/store").Get("current_theme").Str)
		assert.NotEqual(t, got.Get("old_theme").Str, got.Get("new_theme").Str)
	case kind == "domain":
		assert.Len(t, api.Get("/store").Get("domains").Array(), 2)
	default:
		api.Get("/store").Must(t, cmp.Or(map[string]int{"suspended": 402, "uninstalled": 401}[verb], 200))
	}
}

var orderShows = map[string]string{
	"order/created": "payment_status=pending", "order/paid": "payment_status=paid", "order/pending": "payment_status=pending",
	"order/voided": "payment_status=voided", "order/packed": "shipping_status=unshipped", "order/unpacked": "shipping_status=unpacked",
	"order/fulfilled": "shipping_status=shipped", "order/cancelled": "status=cancelled", "order/custom_fields_updated": "custom_fields.#=1",
	"order/in_preparation": "fulfillments.0.status=IN_PREPARATION", "order/in_fraud_analysis": "payment_status=authorized",
}

// writes fills each template with ids that the store has, and small numbers that may be negative.
func writes() (all []func(*rapid.T, platformtest.Env)) {
	for _, template := range []string{
		`POST /products {"name":"Jarra","categories":[{category}],"variants":[{"price":"{n}.50","stock":{n}}]}`,
		`PUT /products/{product} {"published":false,"attributes":["Color"]}`,
		`DELETE /products/{product}`,
		`POST /products/{product}/variants {"values":["Tono {n}"],"price":{n},"stock":""}`,
		`PUT /products/{product}/variants [{"values":["A"],"stock":{n}},{"values":["B"],"price":{n}}]`,
		`DELETE /products/{product}/variants/{variant}`,
		`POST /products/{product}/variants/stock {"action":"variation","value":{n},"location_id":"{location}"}`,
		`PATCH /products/stock-price [{"id":{product},"variants":[{"id":{variant},"price":{n},"inventory_levels":[{"stock":{n}}]}]}]`,
		`POST /products/{product}/images {"src":"https://cdn.example.com/a.png","position":{n}}`,
		`DELETE /products/{product}/images/{image}`,
		`POST /categories {"name":"Ofertas","parent":{category}}`,
		`PUT /categories/{category} {"parent":{category}}`,
		`DELETE /categories/{category}`,
		`DELETE /customers/{customer}`,
		`POST /orders {"inventory_behaviour":"claim","payment_status":"paid","customer":{"email":"ana{n}@example.com"},"products":[{"variant_id":{variant},"quantity":{n}}]}`,
		`PUT /orders/{order} {"status":"paid"}`,
		`POST /orders/{order}/fulfill`,
		`POST /orders/{order}/cancel`,
		`PATCH {parcel} {"status":"{status}","tracking_info":{"code":"A{n}"}}`,
		`PATCH {parcel} {"assigned_location":{"location_id":"{location}"},"shipping":{"consumer_cost":{"value":{n}}}}`,
		`POST {parcel}/tracking-events {"status":"delivered","description":"Entregado"}`,
		`POST /orders/{order}/fulfillments {"status":"in_transit","city":"Posta {n}"}`,
		`POST /locations {"name":"Anexo","priority":{n},"address":` + salta + `}`,
		`PATCH /locations/{location}/chosen-as-default`,
		`DELETE /locations/{location}`,
		`POST /orders/custom-fields {"name":"Bultos","value_type":"numeric"}`,
		`PUT /orders/{order}/custom-fields/values [{"id":"{order_custom_field}","value":{n}}]`,
		`PATCH ` + subscriptionPath + ` {"amount_value":{n}}`,
		`POST /coupons {"code":"C{n}","type":"percentage","value":{n}}`,
		`POST /checkouts/{checkout}/coupon {"coupon_id":{coupon}}`,
		`POST /metafields {"namespace":"nfe","key":"list","value":"[]","owner_resource":"Order","owner_id":{order}}`,
		`POST /draft_orders {` + draftContact + `,"payment_status":"paid","discount":{n},"inventory_behaviour":"claim",
			"products":[{"variant_id":{variant},"quantity":2}]}`,
		`POST /draft_orders/{draft_order}/confirm`,
		`POST /payment_providers ` + providerBody,
		`POST /orders/{order}/transactions {"payment_provider_id":"{payment_provider}","payment_method":{"type":"pix"},
			"first_event":{"type":"sale","status":"success","amount":{"value":"{n}000.00","currency":"ARS"}}}`,
		`POST /orders/{order}/transactions/{transaction}/events {"type":"refund","status":"success"}`,
	} {
		all = append(all, func(t *rapid.T, env platformtest.Env) {
			some := func(kind string) gjson.Result {
				return rapid.SampledFrom(append(env.Records(kind), gjson.Parse(`{"id":7,"variants":[{"id":7}]}`))).Draw(t, kind)
			}
			product, order := some("product"), some("order")
			call := strings.NewReplacer(
				"{parcel}", parcelPath(order.Get("id").Raw, order.Get("fulfillments.0").Str),
				"{status}", rapid.SampledFrom(slices.Sorted(maps.Keys(shippingStatusOf))).Draw(t, "status"),
				"{n}", fmt.Sprint(rapid.IntRange(-2, 200).Draw(t, "n")),
				"{variant}", product.Get("variants.0.id").Raw, "{image}", product.Get("images.0.id").Raw, "{product}", product.Get("id").Raw).Replace(template)
			for kind := range strings.FieldsSeq(`category customer location order order_custom_field checkout coupon draft_order
				payment_provider transaction`) {
				for strings.Contains(call, "{"+kind+"}") {
					call = strings.Replace(call, "{"+kind+"}", some(kind).Get("id").String(), 1)
				}
			}
			send(version(env, "v1"), call)
		})
	}
	return all
}

func consistent(env platformtest.Env) {
	t, spent := env.T, map[int64]float64{}
	ids := func(kind string) (all []string) {
		for _, record := range env.Records(kind) {
			all = append(all, record.Get("id").String())
		}
		return all
	}
	for _, order := range slices.Concat(env.Records("order"), env.Records("draft_order"), env.Records("checkout")) {
		subtotal := 0.0
		for _, line := range order.Get("products").Array() {
			assert.Positive(t, line.Get("quantity").Int())
			subtotal += line.Get("price").Float() * line.Get("quantity").Float()
		}
		assert.InDelta(t, subtotal, order.Get("subtotal").Float(), 0.001)
		assert.InDelta(t, subtotal-order.Get("discount").Float()+order.Get("shipping_cost_customer").Float(), order.Get("total").Float(), 0.001)
	}
	for _, draft := range env.Records("draft_order") {
		spent[draft.Get("customer.id").Int()] += 0
	}
	for _, order := range env.Records("order") {
		paid, cancelled := order.Get("payment_status").Str == "paid", order.Get("status").Str == "cancelled"
		assert.Equal(t, paid || strings.HasSuffix(order.Get("payment_status").Str, "refunded"), order.Get("paid_at").Str != "")
		consistentOrderParts(env, order)
		assert.Equal(t, cancelled, order.Get("cancelled_at").Str != "")
		if spent[order.Get("customer.id").Int()] += 0; paid && !cancelled {
			spent[order.Get("customer.id").Int()] += order.Get("total").Float()
		}
	}
	for _, customer := range env.Records("customer") {
		assert.InDelta(t, spent[customer.Get("id").Int()], customer.Get("total_spent").Float(), 0.001)
		delete(spent, customer.Get("id").Int())
	}
	assert.Empty(t, spent, "every order's customer exists")

	var priorities, places []int64
	for i, location := range env.Records("location") {
		priorities, places = append(priorities, location.Get("priority").Int()), append(places, int64(i))
		assert.Equal(t, location.Get("priority").Int() == 0, location.Get("is_default").Bool())
		assert.NotEmpty(t, location.Get("address.region.code").Str)
	}
	assert.ElementsMatch(t, places, priorities)

	categories, locations := ids("category"), ids("location")
	for _, category := range env.Records("category") {
		assert.Contains(t, append(categories, ""), category.Get("parent").String())
	}
	for _, product := range env.Records("product") {
		assert.NotEmpty(t, product.Get("variants").Array())
		for _, variant := range product.Get("variants").Array() {
			stock := int64(0)
			for _, level := range variant.Get("inventory_levels").Array() {
				assert.Contains(t, locations, level.Get("location_id").Str)
				assert.GreaterOrEqual(t, level.Get("stock").Int(), int64(0))
				stock += level.Get("stock").Int()
			}
			if variant.Get("stock_management").Bool() {
				assert.Equal(t, fmt.Sprint(stock), variant.Get("stock").Raw)
			}
			assert.Equal(t, product.Get("id").Raw, variant.Get("product_id").Raw)
			assert.Equal(t, product.Get("attributes.#").Int(), variant.Get("values.#").Int())
			assert.Contains(t, product.Get("images.#.id").Raw, variant.Get("image_id").String())
		}
	}
}

// shippingStatusOf maps a fulfillment order's status to its order's shipping_status.
var shippingStatusOf = map[string]string{
	"UNPACKED": "unpacked", "IN_PREPARATION": "unpacked", "PACKED": "unshipped",
	"DISPATCHED": "shipped", "READY_FOR_PICKUP": "shipped", "DELIVERED": "delivered",
}

// consistentOrderParts compares an order with its fulfillment order and its history, unless the app is locked out.
func consistentOrderParts(env platformtest.Env, order gjson.Result) {
	t, api, path := env.T, version(env, "v1"), "/orders/"+order.Get("id").Raw
	reply := api.Get(path + "/fulfillment-orders")
	if reply.Status == 401 || reply.Status == 402 {
		return
	}
	parcel := reply.Must(t, 200).Get("0")
	status := parcel.Get("status").Str
	assert.Equal(t, order.Get("shipping_status").Str, shippingStatusOf[status])
	assert.Equal(t, status, cmp.Or(parcel.Get("status_history|@reverse|0.to_status").Str, "UNPACKED"))
	assert.Equal(t, status == "DELIVERED", parcel.Get("fulfilled_at").Str != "")
	assert.Positive(t, parcel.Get("number").Int())
	assert.Equal(t, order.Get("shipping_tracking_number").Str, parcel.Get("tracking_info_history|@reverse|0.to_tracking_info.code").Str)
	assert.Equal(t, order.Get("shipping_cost_customer").Float(), parcel.Get("shipping.consumer_cost.value").Float())
	api.Get("/locations/"+parcel.Get("assigned_location.location_id").Str).Must(t, 200)

	kept := 0.0
	for _, diff := range api.Get(path + "/history/values").Get("#.total_paid_diff").Array() {
		kept += diff.Float()
	}
	if payment := order.Get("payment_status").Str; payment == "paid" {
		assert.InDelta(t, order.Get("total").Float(), kept, 0.001)
	} else if !strings.HasPrefix(payment, "partially") {
		assert.InDelta(t, 0, kept, 0.001)
	}
}
