package mock_test

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

var tiendanubeSweep = sweep{
	Platform: "tiendanube", Path: tiendanubePath,
	Saved: savedRules{
		Stock: stockEveryKind, Fetch: fetchFromTiendanube,
		Changing: strings.Fields(`order/paid order/pending order/voided order/in_fraud_analysis order/in_preparation order/packed
				order/unpacked order/fulfilled order/cancelled fulfillment_order/label_status_updated
				fulfillment_order/tracking_event_created fulfillment_order/tracking_event_updated fulfillment_order/tracking_event_deleted
				product/deleted category/deleted customer/deleted location/deleted coupon/deleted
				order_custom_field/deleted product_variant_custom_field/deleted`),
	},
}

const providerBody = `{"name":"Pagos Ñandú","description":"Cuotas","checkout_js_url":"https://pagos.example.com/c.js",
	"logo_urls":{"400x120":"https://pagos.example.com/a.png","160x100":"https://pagos.example.com/b.png"},"supported_currencies":["ARS"],
	"supported_payment_methods":[{"payment_method_type":"credit_card","payment_methods":["visa"]}],
	"checkout_payment_options":[{"id":"card","name":"Tarjeta","supported_billing_countries":["AR"],
		"supported_payment_method_types":["credit_card"],"integration_type":"redirect"}]}`

func inStore(env platformtest.Env) testkit.Client {
	api := env.API
	api.Base += "/v1/" + env.Shop.ID
	return api
}

// tiendanubePath fills in a route's path, and first makes the records for it that neither filling nor an event does.
func tiendanubePath(env platformtest.Env, _, path string) string {
	// The page that shows a code needs one in its query, which a Path cannot give. TestStrayInput covers that page.
	path = strings.Replace(path, "/authorized", "/authorize", 1)
	if len(newest(env, "order", 1)) > 0 {
		path = withRecords(env, path)
	}
	return strings.NewReplacer(
		"{version}", "v1", "{store_id}", env.Shop.ID, "{app_id}", "1234",
		"{concept_code}", "app-cost", "{service_id}", "1234", "{owners}", "products",
	).Replace(path)
}

// productWithVariant makes a product if the newest shows no variant, as a saved one need not.
func productWithVariant(env platformtest.Env) gjson.Result {
	for _, product := range newest(env, "product", 1) {
		if product.Get("data.variants.0.id").Exists() {
			return product.Get("data")
		}
	}
	return gjson.Parse(inStore(env).Post("/products", `{"name":"Jarra"}`).Must(env.T, 201).Body)
}

func withRecords(env platformtest.Env, path string) string {
	api := inStore(env)
	// create makes a record in a collection, if the path has a variable after that.
	create := func(collection, body string) {
		before, after, found := strings.Cut(path, collection+"/{")
		if !found {
			return
		}
		_, list, _ := strings.Cut(before+collection, "{store_id}")
		id := api.Post(list, body).Must(env.T, 201).Get("id").String()
		_, after, _ = strings.Cut(after, "}")
		path = before + collection + "/" + id + after
	}
	const contact = `"contact_name":"Ciro","contact_lastname":"Ledesma","contact_email":"ciro@example.com"`
	product := productWithVariant(env)
	variant := product.Get("variants.0.id").Raw
	orderBody := `{"products":[{"variant_id":` + variant + `,"quantity":1}]`
	create("/orders", orderBody+"}")
	if before, _, _ := strings.Cut(path, "/fulfillment"); strings.Contains(before, "/orders/") && before != path {
		_, order, _ := strings.Cut(before, "{store_id}")
		path = strings.Replace(path, "{fulfillment_id}", api.Post(order+"/fulfill", "").Get("fulfillments.0").Str, 1)
	}
	create("/tracking-events", `{"status":"in_transit","description":"En viaje"}`)
	create("/fulfillments", `{"status":"in_transit"}`)
	create("/custom-fields", `{"name":"Talle","value_type":"text_list","values":["S"]}`)
	create("/draft_orders", orderBody+`,"payment_status":"unpaid",`+contact+"}")
	create("/coupons", fmt.Sprintf(`{"code":"N%d","type":"absolute","value":5,"products":[%s]}`, len(env.Records("coupon")), product.Get("id")))
	create("/pages", `{"page":{"i18n":{"es_AR":{"title":"Envíos"}}}}`)
	create("/scripts", `{"src":"https://app.example.com/a.js","event":"onload"}`)
	create("/metafields", fmt.Sprintf(`{"namespace":"n","key":"k%d","value":"1","owner_resource":"Product_Variant","owner_id":%s}`,
		len(env.Records("metafield")), variant))
	create("/payment_providers", providerBody)
	create("/shipping_carriers", `{"name":"Cóndor","callback_url":"https://app.example.com/rates","types":"ship"}`)
	create("/options", `{"code":"std","name":"Estándar"}`)
	if strings.Contains(path, "{transaction_id}") {
		provider := api.Post("/payment_providers", providerBody).Get("id").Str
		create("/transactions", `{"payment_provider_id":"`+provider+`","payment_method":{"type":"pix"},
			"first_event":{"type":"sale","status":"pending","amount":{"value":"1.00","currency":"ARS"}}}`)
	}
	return path
}

func stockEveryKind(env platformtest.Env) {
	for _, path := range []string{
		"/orders/{id}/transactions/{transaction_id}", "/draft_orders/{id}", "/pages/{id}", "/scripts/{id}", "/metafields/{id}",
		"/products/custom-fields/{id}", "/categories/custom-fields/{id}", "/customers/custom-fields/{id}",
		"/shipping_carriers/{id}/options/{option_id}", "/coupons/{id}",
	} {
		withRecords(env, "/{version}/{store_id}"+path)
	}
}

func fetchFromTiendanube(env platformtest.Env, kind, id string, _ gjson.Result) string {
	path := cmp.Or(map[string]string{
		"category": "/categories", "order_custom_field": "/orders/custom-fields", "product_custom_field": "/products/custom-fields",
		"product_variant_custom_field": "/products/variants/custom-fields", "category_custom_field": "/categories/custom-fields",
		"customer_custom_field": "/customers/custom-fields",
	}[kind], "/"+kind+"s") + "/" + id
	switch kind {
	case "charge":
		return ""
	case "store":
		path = "/store"
	case "subscription":
		path = "/concepts/app-cost/services/1234/subscriptions"
	case "transaction":
		path = "/orders/" + env.Records("order")[0].Get("id").Raw + path
	case "shipping_carrier_option":
		path = "/shipping_carriers/" + env.Records("shipping_carrier")[0].Get("id").Raw + "/options/" + id
	}
	return inStore(env).Get(path).Must(env.T, 200).Body
}
