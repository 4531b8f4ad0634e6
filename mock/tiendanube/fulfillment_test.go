package tiendanube_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/internal/testkit"
)

const statusUpdated = "fulfillment_order/status_updated"

func parcelPath(order, fulfillment string) string {
	return "/orders/" + order + "/fulfillment-orders/" + fulfillment
}

// parcel creates an order of a shipping type, and returns its path and its fulfillment order's.
func (j jug) parcel(kind string) (order, parcel string) {
	created := j.order(`"inventory_behaviour":"claim","shipping_pickup_type":"` + kind + `",`)
	return "/orders/" + created.Get("id").Raw, parcelPath(created.Get("id").Raw, created.Get("fulfillments.0").Str)
}

func TestFulfillmentOrderShape(t *testing.T) {
	j := withJug(t)
	order, parcel := j.parcel("pickup")
	got := j.must(200, "GET %s", parcel)
	hasKeys(t, got.Get("@this"), `id number total_quantity total_weight total_price assigned_location line_items recipient destination shipping
		discounts status status_history tracking_info tracking_info_history tracking_events fulfilled_at app_id labels legacy_labels
		created_at updated_at`)
	hasKeys(t, got.Get("line_items.0"), "id external_id quantity variant product unit_price unit_dimension stock_transfer kit created_at updated_at")
	hasKeys(t, got.Get("destination"), "street zipcode number floor locality city reference between_streets province region country")
	hasKeys(t, got.Get("shipping"), `type merchant_cost consumer_cost min_delivery_date max_delivery_date carrier option pickup_details extras
		estimated_delivery_time`)
	assert.Equal(t, `["1",2,1.6,{"value":51,"currency":"ARS"},"`+j.variant+`","UNPACKED",[],[]]`,
		values(got, "number,total_quantity,total_weight,total_price,line_items.0.variant.variant_id,status,status_history,tracking_events"))
	assert.Regexp(t, `^[0-9A-Z]{26}$`, got.Get("line_items.0.id").Str)
	assert.Regexp(t, `\+00:00$`, got.Get("created_at").Str)

	field := j.must(201, `POST /products/variants/custom-fields {"name":"Lote","value_type":"text"}`).Get("id").Raw
	j.must(204, `PUT /products/variants/%s/custom-fields/values [{"id":%s,"value":"L7"}]`, j.variant, field)
	assert.Equal(t, `{"Lote":"L7"}`, j.Get(order+"/fulfillment-orders?aggregates=custom_fields").Get("0.line_items.0.custom_fields").Raw)
}

func TestFulfillmentOrderMoves(t *testing.T) {
	j := withJug(t)
	order, parcel := j.parcel("ship")
	patch := "PATCH " + parcel + " "
	j.refuses(map[string]string{
		patch + `{"status":"READY_FOR_PICKUP"}`: `400 {"description":"Bad Request","message":`,
		patch + `{"status":"LOST"}`:             `400 "messages":[{"status":`,
		patch + `{"tracking_info":{"code":[]}}`: `400 "messages":[{"tracking_info.code":["must be a string"]}]`,
		"DELETE " + parcel:                      "400 Bad Request",
		"GET " + parcel + "X":                   `404 {"description":"Not Found","message":`,
		"GET /orders/5/fulfillment-orders":      `404 {"description":"Not Found","message":`,
	})
	for _, move := range [][3]string{
		{"IN_PREPARATION", " order/in_preparation order/updated", "unpacked"},
		{"UNPACKED", "", "unpacked"},
		{"PACKED", " order/packed order/updated", "unshipped"},
		{"UNPACKED", " order/unpacked order/updated", "unpacked"},
		{"DISPATCHED", " order/fulfilled order/updated", "shipped"},
	} {
		j.fires(statusUpdated+move[1], func() { j.must(200, `%s{"status":%q,"tracking_info":{"code":"ZX9"}}`, patch, move[0]) })
		assert.Equal(t, `["`+move[2]+`","ZX9"]`, values(j.Get(order), "shipping_status,shipping_tracking_number"))
	}
	j.refuses(map[string]string{patch + `{"status":"UNPACKED"}`: "400 cannot change", patch + `{"status":"PACKED"}`: "400 cannot change"})
	j.fires("order/updated", func() { j.must(200, `%s{"tracking_info":{"code":"ZX10"}}`, patch) })
	j.fires(statusUpdated+" order/updated", func() { j.Shop.Trigger(statusUpdated) })
	assert.Equal(t, `["DELIVERED",6,"DISPATCHED",[null,"ZX9"],"1234"]`, values(j.Get(parcel),
		"status,status_history.#,status_history.5.from_status,tracking_info_history.#.from_tracking_info.code,status_history.0.app_id"))

	ready := j.fired(statusUpdated, "", `{"status":"READY_FOR_PICKUP"}`)
	assert.Equal(t, `["shipped","pickup"]`, values(ready, "shipping_status,shipping_pickup_type"))
}

func TestMovesByShippingType(t *testing.T) {
	j := withJug(t)
	_, pickup := j.parcel("pickup")
	j.must(200, `PATCH %s {"shipping":{"extras":{"shippable":false}}}`, pickup)
	j.must(400, `PATCH %s {"status":"DISPATCHED"}`, pickup)
	j.must(200, `PATCH %s {"status":"READY_FOR_PICKUP"}`, pickup)

	j.must(200, `PUT /products/%s {"requires_shipping":false}`, j.product)
	_, digital := j.parcel("ship")
	assert.Equal(t, "non-shippable", j.Get(digital).Get("shipping.type").Str)
	j.must(400, `PATCH %s {"status":"PACKED"}`, digital)
	j.fires(statusUpdated+" order/fulfilled order/updated", func() { j.must(200, `PATCH %s {"status":"DELIVERED"}`, digital) })
}

func TestEditingAFulfillmentOrder(t *testing.T) {
	j := withJug(t)
	order, parcel := j.parcel("ship")
	patch, home := "PATCH "+parcel+" ", j.Get("/locations").Get("0.id").Raw
	const changes = `{"recipient":{"name":"Lía Funes"},"shipping":{"consumer_cost":{"value":9}},
		"destination":{"street":"Caseros","reference":"Portón verde","province":{"code":"A"},"country":{"code":"AR"}}}`
	got := j.must(200, "%s", patch+changes)
	assert.Equal(t, `["Salta","Argentina","Portón verde"]`, values(got, "destination.province.name,destination.country.name,destination.reference"))
	assert.Equal(t, `["Lía Funes","Caseros","Salta","60.00"]`,
		values(j.Get(order), "shipping_address.name,shipping_address.address,shipping_address.province,total"))

	annex := j.must(201, `POST /locations {"name":"Anexo","address":%s}`, salta).Get("id").Raw
	move := patch + `{"assigned_location":{"location_id":` + annex + `}}`
	j.refuses(map[string]string{
		move: "400 Not enough stock", patch + `{"destination":{"street":"Mitre"}}`: `400 [{"destination.country":["should not be empty"]}]`,
	})
	j.must(200, `POST /products/%s/variants/stock {"action":"replace","value":5,"location_id":%s}`, j.product, annex)
	j.fires("order/updated product/updated", func() { assert.Equal(t, "Anexo", j.must(200, "%s", move).Get("assigned_location.name").Str) })
	assert.Equal(t, "[10,3]", j.Get("/products/"+j.product).Get("variants.0.inventory_levels.#.stock").Raw)

	j.must(200, `%s{"status":"DISPATCHED"}`, patch)
	j.must(200, "%s", patch+changes) // which changes nothing now
	j.refuses(map[string]string{
		patch + `{"assigned_location":{"location_id":` + home + `}}`:         "400 location can no longer",
		patch + `{"recipient":{"name":"Otra"}}`:                              "400 recipient can no longer",
		patch + `{"shipping":{"type":"pickup"}}`:                             "400 shipping can no longer",
		patch + `{"destination":{"street":"Mitre","country":{"code":"AR"}}}`: "400 destination can no longer",
	})
}

func TestTrackingEvents(t *testing.T) {
	j := withJug(t)
	order, parcel := j.parcel("ship")
	path := parcel + "/tracking-events"
	post := func(more string) string {
		return "POST " + path + ` {"status":"in_transit","description":"En viaje"` + more + "}"
	}
	j.refuses(map[string]string{post(""): "400 status does not allow"})
	j.must(200, "POST %s/fulfill", order)

	const tracked = "fulfillment_order/tracking_event_"
	var first testkit.Response
	j.fires(tracked+"created", func() { first = j.must(201, "%s", post(`,"happened_at":"2026-01-05T10:00:00-03:00"`)) })
	hasKeys(t, first.Get("@this"), "id status description address geolocation happened_at estimated_delivery_at app_id created_at updated_at")
	one := path + "/" + first.Get("id").Str
	const repeat = "400 The tracking event must not be identical to an existing tracking event"
	j.refuses(map[string]string{
		post(""): repeat, post(`,"happened_at":"2026-01-05T13:01:00Z"`): repeat,
		"POST " + path + ` {"status":"flying","description":"x"}`: `400 [{"status":`,
		"POST " + path + ` {"status":"lost"}`:                     `400 [{"description":["should not be empty"]}]`,
	})
	second := j.must(201, "%s", post(`,"happened_at":"2026-01-05T13:01:01Z"`)).Get("id").Str
	j.fires(tracked+"updated", func() { j.must(200, `PUT %s {"status":"custom_customs"}`, one) })
	j.fires(tracked+"deleted", func() { assert.Empty(t, j.must(204, "DELETE %s/%s", path, second).Body) })
	for i := range 99 {
		j.must(201, "%s", post(fmt.Sprintf(`,"address":"Posta %d"`, i)))
	}
	j.refuses(map[string]string{post(""): "400 Tracking events has reached the limit"})

	j.fires(tracked+"created "+statusUpdated+" order/updated", func() {
		j.must(201, `POST %s {"status":"delivered","description":"Entregado","happened_at":"2026-01-07T12:00:00Z"}`, path)
	})
	assert.Equal(t, `["DELIVERED","2026-01-07T12:00:00+00:00",101]`, values(j.Get(parcel), "status,fulfilled_at,tracking_events.#"))
	assert.Equal(t, "delivered", j.Get(order).Get("shipping_status").Str)
	j.refuses(map[string]string{"DELETE " + one: "400 status does not allow", "PUT " + one + " {}": "400 status does not allow"})
	assert.Equal(t, "delivered", j.fired(tracked+"created", "", "").Get("shipping_status").Str, "the same order")
	shipped := j.Shop.Trigger("order/fulfilled").ResourceID
	assert.Equal(t, "delivered", j.fired(tracked+"created", shipped, `{"status":"delivered"}`).Get("shipping_status").Str)
}

func TestTheOlderFulfillments(t *testing.T) {
	j := withJug(t)
	order, parcel := j.parcel("ship")
	path := order + "/fulfillments"
	j.must(200, "POST %s/fulfill", order)
	made := j.must(201, `POST %s {"status":"in_transit","description":"En viaje","city":"Tandil","happened_at":"2026-01-05 10:30"}`, path)
	hasKeys(t, made.Get("@this"), "id order_id status description city province country happened_at estimated_delivery_at created_at updated_at")
	assert.Equal(t, "["+made.Body+"]", j.Get(path).Body)
	assert.Equal(t, `["Tandil","2026-01-05T10:30:00+00:00"]`, values(j.Get(parcel+"/tracking-events"), "0.address,0.happened_at"))
	j.refuses(map[string]string{
		"POST " + path + ` {"status":"custom_x"}`:                  "422 status",
		"POST " + path + ` {"status":"lost","happened_at":"ayer"}`: `422 "happened_at":["The happened at must be a valid ISO 8601 datetime."]`,
	})
	assert.Equal(t, "{}", j.must(200, "DELETE %s/%s", path, made.Get("id").Raw).Body)
	assert.Equal(t, "[]", j.Get(parcel+"/tracking-events").Body)
}

func TestOrderHistory(t *testing.T) {
	j := withJug(t)
	order, _ := j.parcel("ship")
	id := strings.TrimPrefix(order, "/orders/")
	assert.Equal(t, "[][]", j.Get(order+"/history/values").Body+j.Get(order+"/history/editions").Body)
	j.fired("order/edited", id, `{"products.0.quantity":3}`)
	assert.Equal(t, `[{"type":"ADD","modified_stock":true,"previous_quantity":2,"new_quantity":3,"product_name":"Jarra de barro"}]`,
		j.Get(order+"/history/editions").Get("0.product_changes").Raw)
	j.fired("order/paid", id, `{"products.0.quantity":1}`)
	j.fired("order/cancelled", id, "")
	j.fired("order/voided", id, "")
	assert.Equal(t, `[["PAID","CANCELLED","PAID"],[25.5,-25.5,0.0],[25.5,0.0,-25.5]]`,
		values(j.Get(order+"/history/values"), "#.status,#.total_delta,#.total_paid_diff"))
}
