package tiendanube_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"
)

func compact(text string) string { return gjson.Get(text, "@ugly").Raw }

// changedKeys returns the keys whose values differ between two objects, in the order of the second.
func changedKeys(before, after string) string {
	var keys []string
	for key, value := range gjson.Parse(after).ForEach {
		if gjson.Get(before, key.Str).Raw != value.Raw {
			keys = append(keys, key.Str)
		}
	}
	for key := range gjson.Parse(before).ForEach {
		if !gjson.Get(after, key.Str).Exists() {
			keys = append(keys, "-"+key.Str)
		}
	}
	return strings.Join(keys, " ")
}

var (
	savedBuyer = compact(`{"id":88120455,"name":"Inés Barreiro","email":"ines@example.com","total_spent":"0.00","customer_type":"person"}`)
	savedOrder = compact(`{"id":871254203,"number":4306,"store_id":"2093261","status":"open","payment_status":"pending",
		"shipping_status":"unpacked","contact_email":"ines@example.com","subtotal":"9000.00","discount":"0.00","total":"10500.00",
		"currency":"ARS","gateway":"offline","shipping_option":"Moto","owner_note":null,"paid_at":null,"order_origin":{"score":0.50},
		"payment_details":{"method":"custom","installments":"1"},"fulfillments":["01HQ3V5N8ZK2M7T4B6W9XCDEFG"],
		"products":[{"id":1069053829,"product_id":111334785,"variant_id":"426215948","quantity":"2","price":"4500.00","gift":true}],
		"created_at":"2022-11-15T19:36:59+0000","updated_at":"2022-11-15T19:37:08+0000","customer":` + savedBuyer + `}`)
	savedShelf   = `{"id":1190,"name":{"es":"Cocina"},"parent":77,"subcategories":[],"banner":null}`
	savedVariant = compact(`{"id":1190000001,"product_id":111334785,"price":"4500.0","cost":"0.00","stock":7,"values":[],"origin":"AR",
		"inventory_levels":[{"id":31,"location_id":"01GQ2ZHK064BQRHGDB7CCV0Y6N","stock":7}]}`)
	savedProduct = compact(`{"id":111334785,"name":{"es":"Pava"},"published":true,"attributes":[],"has_stock":true,
		"updated_at":"2023-01-09T11:02:00+0000","variants":[` + savedVariant + `],"categories":[` + savedShelf + `]}`)
)

func TestSavedOrder(t *testing.T) {
	s := open(t)
	const path = "/orders/871254203"
	s.fires("order/updated", func() { s.FireFrom("order/updated", savedOrder).Must(t, 201) })
	assert.Equal(t, savedOrder, s.must(200, "GET "+path).Body)
	assert.Equal(t, "["+savedOrder+"]", s.must(200, "GET /orders?customer_ids=88120455").Body)
	assert.Equal(t, "-shipping_option", changedKeys(savedOrder, version(s.Env, "2025-03").Get(path).Body))
	assert.Equal(t, `{"id":871254203,"order_origin":{"score":0.50}}`, s.must(200, "GET "+path+"?fields=id,order_origin").Body)
	assert.Equal(t, savedBuyer, s.must(200, "GET /customers/88120455").Body)
	parcel := s.must(200, "GET %s", parcelPath("871254203", "01HQ3V5N8ZK2M7T4B6W9XCDEFG"))
	assert.Equal(t, `["UNPACKED",2,1500]`, parcel.Get("[status,total_quantity,shipping.consumer_cost.value]").Raw)

	noted := s.must(200, "PUT "+path+` {"owner_note":"Frágil"}`).Body
	assert.Equal(t, "owner_note updated_at", changedKeys(savedOrder, noted))

	s.fires("order/paid order/updated", func() { s.FireFrom("order/paid", savedOrder).Must(t, 201) })
	paid := s.must(200, "GET "+path).Body
	assert.Equal(t, "payment_status paid_at updated_at customer total_paid_by_customer total_paid_by_customer_including_fees next_action",
		changedKeys(savedOrder, paid))
	assert.Equal(t, "total_spent", changedKeys(savedBuyer, gjson.Get(paid, "customer").Raw))

	s.fires("order/paid", func() { s.FireFrom("order/paid", paid).Must(t, 201) })
	assert.Equal(t, paid, s.must(200, "GET "+path).Body)
	assert.Greater(t, s.must(200, "GET /orders/%s", s.Shop.Trigger("order/created").ResourceID).Get("number").Int(), int64(4306))
}

func TestSavedProduct(t *testing.T) {
	s := open(t)
	const path = "/products/111334785"
	s.Load("", savedProduct).Must(t, 201)
	s.Load("", strings.Replace(savedOrder, `"426215948"`, "1190000001", 1)).Must(t, 201)
	s.must(200, "POST /orders/871254203/cancel")
	assert.Equal(t, savedProduct, s.must(200, "GET "+path).Body, "a saved order neither takes stock nor returns any")
	assert.Equal(t, savedVariant, s.must(200, "GET "+path+"/variants/1190000001").Body)
	assert.Equal(t, `[{"has_stock":true}]`, s.must(200, "GET /products?fields=has_stock").Body)
	s.must(200, "GET /locations/01GQ2ZHK064BQRHGDB7CCV0Y6N")

	assert.Equal(t, "updated_at brand", changedKeys(savedProduct, s.must(200, "PUT "+path+` {"brand":"Fogón"}`).Body))
	restocked := s.must(200, "PUT "+path+`/variants/1190000001 {"stock":3}`)
	assert.Equal(t, `[3,"4500.0","AR",[{"id":31,"location_id":"01GQ2ZHK064BQRHGDB7CCV0Y6N","stock":3}]]`,
		restocked.Get("[stock,price,origin,inventory_levels]").Raw)
	assert.NotEqual(t, "1190000001", s.must(201, `POST /products {"name":"Mate"}`).Get("variants.0.id").Raw)

	assert.Equal(t, savedShelf, s.must(200, "GET /categories/1190").Body)
	most := s.must(200, "GET /categories/1190?fields=id,name,parent,subcategories")
	assert.Equal(t, "application/json; charset=UTF-8", most.Header.Get("Content-Type"))
	assert.Equal(t, "-banner", changedKeys(savedShelf, most.Body))
	assert.Equal(t, `[77,"hidden"]`, s.must(200, `PUT /categories/1190 {"visibility":"hidden"}`).Get("[parent,visibility]").Raw)
}

func TestSavedCategoriesInACircle(t *testing.T) {
	s := open(t)
	const circle = `[{"id":1,"parent":2},{"id":2,"parent":1},{"id":3,"parent":3}]`
	s.Load("category", circle).Must(t, 201)
	assert.Equal(t, circle, s.must(200, "GET /categories").Body)
}

func TestBareRecordsTakeWrites(t *testing.T) {
	s := open(t)
	for kind, write := range map[string]string{
		"order": `/orders/7 {"owner_note":"Sí"}`, "product": `/products/7 {"brand":"Sí"}`, "customer": `/customers/7 {"note":"Sí"}`,
		"category": `/categories/7 {"google_shopping_category":"Sí"}`, "coupon": `/coupons/7 {"code":"Sí"}`,
		"page": `/pages/7 {"content":"Sí"}`, "metafield": `/metafields/7 {"value":"Sí"}`,
	} {
		s.Load(kind, `{"id":7}`).Must(t, 201)
		assert.Contains(t, s.must(200, "PUT %s", write).Body, `"Sí"`, kind)
	}
	parcel := parcelPath("7", s.must(200, "GET /orders/7/fulfillment-orders").Get("0.id").Str)
	assert.Equal(t, "PACKED", s.must(200, `PATCH %s {"status":"PACKED"}`, parcel).Get("status").Str)
	assert.Equal(t, "shipped", s.must(200, "POST /orders/7/fulfill").Get("shipping_status").Str)
	assert.Equal(t, "cancelled", s.must(200, "POST /orders/7/cancel").Get("status").Str)
	s.Load("draft_order", `{"id":8}`).Must(t, 201)
	s.must(200, "POST /draft_orders/8/confirm")
	assert.Equal(t, "open", s.must(200, "GET /orders/8").Get("status").Str)
}

func TestSavedKinds(t *testing.T) {
	s := open(t)
	const pages = `{"pages":{"results":[{"id":61,"name":{"es":"Envíos"},"content":{"es":"<p>Gratis</p>"},"published":true,"theme":"rio"}],
		"total":1,"page":1,"perPage":20,"lastPage":1}}`
	const checkout = `{"id":5,"token":"a1","abandoned_checkout_url":"https://tienda.example/c/5","created_at":"2021-03-01T10:00:00+0000"}`
	for kind, file := range map[string]string{
		"page": pages, "order": "[" + savedOrder + "]", "checkout": checkout,
		"draft_order":           `{"id":6,"status":"open","payment_status":"pending","checkout_url":"https://tienda.example/c/6"}`,
		"customer_custom_field": `{"id":"5b1e","name":"Talle","value_type":"text","owner_resource":"customer"}`,
	} {
		assert.Equal(t, kind, s.Load("", file).Must(t, 201).Get("records.0.kind").Str)
	}
	assert.JSONEq(t, pages, s.must(200, "GET /pages").Body)
	assert.Equal(t, checkout, s.must(200, "GET /checkouts/5").Body)
	assert.Contains(t, s.FireFrom("order/paid", savedProduct).Must(t, 400).Body, "looks like Tiendanube's product")
	assert.Contains(t, s.FireFrom("order/paid", checkout).Must(t, 400).Body, "looks like Tiendanube's checkout")
	assert.Empty(t, s.EventNames())
}

func TestSavedWebhooks(t *testing.T) {
	s := open(t)
	const parcel = `"order_id":"%d","fulfillment_id":"01HQ3V",`
	for _, c := range []struct{ event, keys, path, shows, want string }{
		{event: "order/paid", keys: `"id":11`, path: "/orders/11", shows: "payment_status", want: "paid"},
		{event: "order/cancelled", keys: `"id":12`, path: "/orders/12", shows: "status", want: "cancelled"},
		{
			event: statusUpdated, keys: fmt.Sprintf(parcel, 13) + `"status":"DISPATCHED"`,
			path: parcelPath("13", "01HQ3V"), shows: "status", want: "DISPATCHED",
		},
		{
			event: "fulfillment_order/tracking_event_created", keys: fmt.Sprintf(parcel, 14) + `"tracking_event_id":"01HQ4A","status":"delivered"`,
			path: parcelPath("14", "01HQ3V") + "/tracking-events/01HQ4A", shows: "status", want: "delivered",
		},
		{
			event: "fulfillment_order/label_status_updated", keys: fmt.Sprintf(parcel, 15) + `"id":"01HQ5B","status":"FAILED"`,
			path: parcelPath("15", "01HQ3V"), shows: "labels.0.id", want: "01HQ5B",
		},
		{event: "coupon/deleted", keys: `"id":16`, path: "/coupons/16", shows: "id", want: "16"},
		{event: "checkout/updated", keys: `"id":17`, path: "/checkouts/17", shows: "id", want: "17"},
	} {
		webhook := fmt.Sprintf(`{"store_id":2093261,"event":%q,%s}`, c.event, c.keys)
		assert.True(t, s.Load("", webhook).Must(t, 201).Get("records.0.invented").Bool(), c.event)
		assert.Equal(t, c.want, s.must(200, "GET %s", c.path).Get(c.shows).String(), c.event)
		assert.JSONEq(t, "{"+c.keys+"}", resent(s, c.event, webhook), c.event)
	}
	const subject = `"customer":{"id":18,"email":"ines@example.com","phone":null,"identification":"30111222"},"orders_to_redact":[19,20]`
	assert.JSONEq(t, "{"+subject+"}", resent(s, "customers/redact", `{"store_id":2093261,`+subject+"}"))
	assert.Contains(t, s.Load("", `{"store_id":1,"event":"order/paid","id":"x"}`).Must(t, 400).Body, "no order could be made up")
}

// resent fires an event from a webhook, and returns the new payload without its store_id and event.
func resent(s store, event, webhook string) string {
	id := s.FireFrom(event, webhook).Must(s.t, 201).Get("events.0.id").Str
	var members []string
	for key, value := range s.Control.Get("/events/"+id).Must(s.t, 200).Get("payload").ForEach {
		if key.Str != "store_id" && key.Str != "event" {
			members = append(members, key.Raw+":"+value.Raw)
		}
	}
	return "{" + strings.Join(members, ",") + "}"
}
