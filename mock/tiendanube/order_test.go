package tiendanube_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
)

// jug is a product with one variant, at 25.50, of which there are 10.
type jug struct {
	store
	product, variant string
}

func withJug(t *testing.T) jug {
	s := open(t)
	created := s.must(201, `POST /products {"name":"Jarra de barro","variants":[{"price":25.5,"stock":10,"weight":"0.8","sku":"JAR-1"}]}`)
	return jug{s, created.Get("id").Raw, created.Get("variants.0.id").Raw}
}

func (j jug) stock() int { return int(j.Get("/products/" + j.product).Get("variants.0.stock").Int()) }

// order creates an order for two jugs, with more keys in its body.
func (j jug) order(more string) testkit.Response {
	j.t.Helper()
	return j.must(201, `POST /orders {%s"products":[{"variant_id":%s,"quantity":2}]}`, more, j.variant)
}

// fired triggers an event with overrides, and fetches its order.
func (s store) fired(event, id, set string) testkit.Response {
	s.t.Helper()
	return s.must(200, "GET /orders/%s", s.Fire(event, id, set).Must(s.t, 201).Get("events.0.resource_id").Str)
}

const addressKeys = "id default name phone address number floor locality city province zipcode country created_at updated_at"

func TestOrderShape(t *testing.T) {
	s := open(t)
	const common = `id number token store_id app_id status payment_status shipping_status cancel_reason storefront contact_name contact_email contact_phone
		contact_identification billing_name billing_phone billing_address billing_number billing_zipcode billing_city billing_province billing_country
		billing_floor billing_locality billing_customer_type billing_business_name billing_trade_name billing_state_registration billing_document_type
		billing_fiscal_regime billing_invoice_use subtotal discount discount_coupon discount_gateway total total_usd total_paid_by_customer
		total_paid_by_customer_including_fees currency language weight coupon promotional_discount gateway gateway_name gateway_id gateway_link payment_details
		note owner_note extra attributes checkout_enabled same_billing_and_shipping_address is_subscription is_subscription_initial has_shippable_products
		customer products shipping_address fulfillments client_details created_at updated_at paid_at cancelled_at closed_at read_at completed_at`
	order := s.fired("order/created", "", "")
	hasKeys(t, order.Get("@this"), common+` shipping shipping_option shipping_pickup_type shipping_cost_owner shipping_cost_customer shipping_min_days
		shipping_max_days shipped_at shipping_option_code shipping_option_reference shipping_tracking_number shipping_tracking_url shipping_store_branch_name
		landing_url shipping_pickup_details shipping_carrier_name shipping_store_branch_extra shipping_suboption next_action`)
	current := version(s.Env, "2025-03").Get("/orders/" + order.Get("id").Raw + "?aggregates=fulfillment_orders")
	hasKeys(t, current.Get("@this"), common)
	assert.Equal(t, order.Get("fulfillments.0").Str, current.Get("fulfillments.0.id").Str)

	hasKeys(t, order.Get("products.0"), `id product_id variant_id quantity name name_without_variants price compare_at_price cost weight width height depth
		sku barcode free_shipping has_promotional_price image variant_values properties`)
	hasKeys(t, order.Get("shipping_address"), addressKeys+" customs")
	hasKeys(t, order.Get("promotional_discount"), "id store_id order_id created_at total_discount_amount contents promotions_applied")
	assert.Equal(t, s.Get("/customers/"+order.Get("customer.id").Raw).Body, order.Get("customer").Raw)
	assert.Regexp(t, `^\[\d{10},100,"[0-9a-f]{40}",0,"\d+\.\d\d","\d+\.\d{3}"\]$`, values(order, "id,number,token,shipping_address.id,total,weight"))
	assert.Greater(t, order.Get("products.0.id").Int(), int64(1<<31))
	assert.Equal(t, strings.NewReplacer("T", " ", "+0000", ".000000").Replace(order.Get("created_at").Str), order.Get("completed_at.date").Str)
	assert.Equal(t, "image/jpeg", testkit.Do(t, "GET", order.Get("products.0.image.src").Str, "").Header.Get("Content-Type"))
}

func TestCreateOrder(t *testing.T) {
	j := withJug(t)
	j.fires("order/created customer/created", func() {
		assert.Equal(t, `["open","pending","not-provided","pickup","api",1234,"51.00","1.600","No informado","0000","AR"]`, values(j.order(""),
			"status,payment_status,gateway,shipping_pickup_type,storefront,app_id,total,weight,contact_name,shipping_address.zipcode,billing_country"))
	})
	assert.Equal(t, 10, j.stock())

	const full = `"inventory_behaviour":"claim","payment_status":"paid","shipping_cost_customer":9,"customer":{"name":"Inés Roldán","email":"ines@example.com","document":30111222},
		"shipping_address":{"first_name":"Inés","last_name":"Roldán","address":"Güemes","number":41},`
	j.fires("order/created order/paid order/updated customer/created product/updated", func() {
		assert.Equal(t, `["60.00","60.00","30111222","Inés Roldán","41",false]`, values(j.order(full),
			"total,customer.total_spent,contact_identification,shipping_address.name,shipping_address.number,same_billing_and_shipping_address"))
	})
	assert.Equal(t, 8, j.stock())
	j.fires("order/created", func() {
		assert.Equal(t, `["51.00","40.00"]`, values(j.order(`"total":40,"customer":{"email":"INES@example.com"},`), "subtotal,total"))
	})

	line := func(more, quantity string) string {
		return fmt.Sprintf(`POST /orders {%s"products":[{"variant_id":%s,"quantity":%s}]}`, more, j.variant, quantity)
	}
	j.refuses(map[string]string{
		`POST /orders {}`: `422 {"products":["can't be blank"]}`,
		`POST /orders {"products":[{"variant_id":5,"quantity":1}]}`: "422 variant_id",
		line(`"inventory_behaviour":"claim",`, "9"):                 "422 Not enough stock for variant",
		line(`"inventory_behaviour":"claim",`, "-1"):                "422 quantity",
		line("", "9223372036854775807"):                             "422 quantity",
		line("", `"dos"`):                                           "422 The quantity must be an integer.",
		line("", `1,"price":-4`):                                    "422 price",
		line(`"payment_status":"payed",`, "1"):                      "422 payment_status",
		line(`"location_id":"nowhere",`, "1"):                       "422 location_id",
		line(`"customer":{"email":"ines"},`, "1"):                   "422 email",
	})
	assert.Equal(t, 8, j.stock())
}

func TestOrderActions(t *testing.T) {
	j := withJug(t)
	path := "/orders/" + j.order(`"inventory_behaviour":"claim",`).Get("id").Raw
	for _, action := range []struct{ call, events, paths, want string }{
		{`PUT @ {"owner_note":"Frágil"}`, "order/updated", "owner_note", `["Frágil"]`},
		{`PUT @ {"status":"paid"}`, "order/paid order/updated", "status,payment_status,next_action", `["open","paid","waiting_packing"]`},
		{`POST @/pack []`, "order/packed order/updated " + statusUpdated, "shipping_status,shipped_at", `["unshipped",null]`},
		{`POST @/fulfill {"shipping_tracking_number":"AB1"}`, "order/fulfilled order/updated " + statusUpdated, "shipping_status,shipping_tracking_number", `["shipped","AB1"]`},
		{`POST @/close`, "order/updated", "status,next_action", `["closed","noop"]`},
		{`POST @/open`, "order/updated", "status,closed_at", `["open",null]`},
		{`POST @/cancel {"reason":"fraud"}`, "order/cancelled order/updated product/updated", "status,cancel_reason,payment_status", `["cancelled","fraud","paid"]`},
	} {
		j.fires(action.events, func() {
			got := j.must(200, "%s", strings.Replace(action.call, "@", path, 1))
			assert.Equal(t, action.want, values(got, action.paths))
			assert.Equal(t, got.Body, j.Get(path).Body)
		})
	}
	assert.Equal(t, 10, j.stock())

	kept := "/orders/" + j.order(`"inventory_behaviour":"claim",`).Get("id").Raw
	j.refuses(map[string]string{
		"POST " + path + "/cancel": "422 state", "POST " + path + "/pack": "422 state", "POST " + path + "/open": "422 state",
		"POST " + kept + `/cancel {"reason":"boredom"}`: "422 reason", "PUT " + kept + ` {"status":"done"}`: "422 status",
		"GET /orders/100": "404 Order with such id does not exist",
	})
	j.fires("order/cancelled order/updated", func() { j.must(200, `POST %s/cancel {"restock":false}`, kept) })
	assert.Equal(t, 8, j.stock())
}

func TestOrderList(t *testing.T) {
	j := withJug(t)
	const empty = `404 {"code":404,"message":"Not Found","description":"Last page is 0"}`
	j.refuses(map[string]string{"GET /orders": empty})
	first := j.order(`"payment_status":"paid","gateway":"offline","customer":{"name":"Gastón Páez","email":"g101@example.com"},`)
	j.must(200, "POST /orders/%s/pack", j.order(`"total":"70",`).Get("id").Raw)
	j.Shop.Trigger("order/created", fixtures.Set("status", "closed"), fixtures.Set("payment_details.method", "debit_card"))
	for query, want := range map[string]string{
		"": "[102,101,100]", "status=any&payment_status=any&shipping_status=any": "[102,101,100]", "since_id=" + first.Get("id").Raw: "[101,102]",
		"status=closed": "[102]", "payment_status=paid": "[100]", "shipping_status=unfulfilled": "[101]", "channels=api,pos": "[101,100]",
		"total_min=51&total_max=69.99": "[100]", "customer_ids=1," + first.Get("customer.id").Raw: "[100]", "q=101": "[101]", "q=gast": "[100]",
		"app_id=1234": "[101,100]", "payment_methods=debit_card": "[102]", "payment_provider=not-provided": "[101]",
	} {
		assert.Equal(t, want, j.Get("/orders?"+query).Get("#.number").Raw, query)
	}
	j.refuses(map[string]string{
		"GET /orders?status=cancelled": empty, "GET /orders?status=canceled": "422 status", "GET /orders?total_min=much": "422 total_min",
		"GET /orders?per_page=200&page=50": "404 Last page is 1", "GET /orders?per_page=200&page=51": "422 Query exceeds max allowed limit of 10000",
	})
}

func TestOrderTriggers(t *testing.T) {
	s := open(t)
	var id string
	s.fires("order/created", func() { id = s.Shop.Trigger("order/created").ResourceID })
	s.fires("order/paid order/updated", func() { assert.Equal(t, id, s.Shop.Trigger("order/paid").ResourceID) })
	s.fires("order/custom_fields_updated", func() { s.Shop.Trigger("order/custom_fields_updated") })
	s.fires("order/edited order/updated product/updated", func() { s.Shop.Trigger("order/edited") })
	assert.Contains(t, s.Fire("order/paid", id, "").Must(t, 409).Body, "its payment_status is paid")
	assert.Contains(t, s.Fire("customer/deleted", s.Get("/orders/"+id).Get("customer.id").Raw, "").Must(t, 409).Body, "has orders")
	s.Shop.Trigger("order/cancelled", fixtures.For(id))
	for _, event := range []string{"order/paid", "order/packed", "order/fulfilled", "order/edited", "order/cancelled", "fulfillment_order/status_updated"} {
		assert.Contains(t, s.Fire(event, id, "").Must(t, 409).Body, "it is cancelled")
	}
}

func TestEveryEventFiresInBulk(t *testing.T) {
	s := open(t)
	for _, event := range slices.Sorted(maps.Keys(payloadKeys())) {
		assert.Len(t, s.Shop.TriggerMany(event, 8), 8, event)
	}
	consistent(s.Env)
}

func TestOrderOverrides(t *testing.T) {
	j := withJug(t)
	order := j.fired("order/created", "", `{"products":[{"variant_id":`+j.variant+`,"quantity":4}],"discount":"2.00","shipping_cost_customer":"5.00"}`)
	id := order.Get("id").Raw
	assert.Equal(t, `["Jarra de barro","JAR-1","102.00","105.00","3.200"]`, values(order, "products.0.name,products.0.sku,subtotal,total,weight"))
	assert.Equal(t, 6, j.stock())

	order = j.fired("order/updated", id, `{"products.0.quantity":12,"total":"1.10"}`)
	assert.Equal(t, `["306.00","1.10",2]`, values(order, "subtotal,total,products.0.issues.unclaimed_stock"))
	assert.Equal(t, 0, j.stock())
	order = j.fired("order/paid", id, `{"note":"Timbre 2"}`)
	assert.Equal(t, `["1.10","1.10"]`, values(order, "total,customer.total_spent"), "a total that was set stays")
	assert.Equal(t, "other", j.fired("order/updated", id, `{"status":"cancelled"}`).Get("cancel_reason").Str)
	assert.Equal(t, 10, j.stock())
	order = j.fired("order/updated", id, `{"status":"open","products.0.price":"40.00","created_at":"2025-02-03T10:00:00+0000"}`)
	assert.Equal(t, `[null,"40.00","2025-02-03T10:00:00+0000"]`, values(order, "cancel_reason,products.0.compare_at_price,promotional_discount.created_at"))

	for set, want := range map[string]string{
		`{"products.0.quantity":"many"}`: "whole number", `{"products.0.quantity":-1}`: "from 1 to", `{"totl":"1.00"}`: "total",
		`{"customer.id":9}`: "keeps its customer", `{"customer":null}`: "an order has one",
		`{"status":"canceled"}`: "cancelled", `{"payment_status":"payed"}`: "paid", `{"shipping_status":"fulfilled"}`: "shipped",
	} {
		assert.Contains(t, j.Fire("order/updated", id, set).Must(t, 400).Body, want)
	}
}

func TestAnUpdateChangesOnlyWhatIsSet(t *testing.T) {
	j := withJug(t)
	order := j.order("")
	for _, c := range []struct{ event, collection, id, set, kept, dated string }{
		{"order/updated", "orders", order.Get("id").Raw, `{"note":"Timbre 2"}`, "owner_note", "updated_at"},
		{"order/edited", "orders", order.Get("id").Raw, `{"products.0.price":"20.00"}`, "products.0.quantity", "updated_at"},
		{"product/updated", "products", j.product, `{"published":false}`, "variants", "updated_at"},
		{"product/updated", "products", j.product, `{"variants.0.price":"30.00"}`, "variants.0.stock", "variants.0.updated_at"},
		{"customer/updated", "customers", order.Get("customer.id").Raw, `{"name":"Inés Roldán"}`, "phone,note", "updated_at"},
	} {
		path := "/" + c.collection + "/" + c.id
		before := j.Get(path)
		j.Server.Advance(time.Hour)
		j.Fire(c.event, c.id, c.set).Must(t, 201)
		after := j.Get(path)
		assert.Equal(t, values(before, c.kept), values(after, c.kept), c.set)
		assert.Greater(t, after.Get(c.dated).Str, before.Get(c.dated).Str, c.set)
	}
}

func TestOverridesChooseTheCustomer(t *testing.T) {
	s := open(t)
	s.Shop.TriggerMany("order/created", 1000) // most buyers are returning ones by now
	const ailen = `{"customer.name":"Ailén Sosa","customer.email":"ailen@example.com"}`
	first := s.fired("order/created", "", ailen)
	assert.Equal(t, `["Ailén Sosa","ailen@example.com","Ailén Sosa"]`, values(first, "contact_name,contact_email,billing_name"))
	id := first.Get("customer.id").Raw
	assert.Equal(t, id, s.fired("order/created", "", ailen).Get("customer.id").Raw)
	assert.Equal(t, "ailen@example.com", s.fired("order/created", "", `{"customer.id":`+id+`}`).Get("contact_email").Str)
	assert.Equal(t, "3", s.Get("/orders?customer_ids="+id).Header.Get("x-total-count"))
	assert.Equal(t, "12", s.Get("/products").Header.Get("x-total-count"), "the catalogue is restocked, not grown")
}

func TestAChosenIDIsNotGivenAgain(t *testing.T) {
	s := open(t)
	ahead := fmt.Sprint(s.fired("order/created", "", "").Get("id").Int() + 2)
	s.Shop.Trigger("order/created", fixtures.For(ahead))
	assert.NotEqual(t, ahead, s.Shop.Trigger("order/created").ResourceID)
}

func BenchmarkOrders(b *testing.B) {
	for _, event := range []string{"order/created", "order/paid"} {
		b.Run(event, func(b *testing.B) {
			for b.Loop() {
				fixtures.New(b).Shop("tiendanube").TriggerMany(event, 10_000)
			}
		})
	}
}

func TestNumbersAsText(t *testing.T) {
	s := open(t)
	const numbers = "store_id,payment_details.installments,products.0.quantity,products.0.variant_id"
	made := s.fired("order/created", "", `{"payment_details.installments":3,"products.0.quantity":2}`)
	path, variant := "/orders/"+made.Get("id").Raw, made.Get("products.0.variant_id").Raw
	assert.Equal(t, `[123456,3,2,`+variant+`]`, values(made, numbers))

	s.configure(`{"numbers":"text"}`)
	want := `["123456","3","2","` + variant + `"]`
	assert.Equal(t, want, values(s.Get(path), numbers))
	assert.Equal(t, want, version(s.Env, "2025-03").Get("/orders").Get("0.["+numbers+"]").Raw)
	assert.Equal(t, want, values(s.must(200, "POST %s/close", path), numbers))
	s.Load("order", `{"id":7,"products":[{"id":8,"quantity":4}]}`).Must(t, 201)
	assert.JSONEq(t, `{"id":7,"products":[{"id":8,"quantity":"4"}]}`, s.Get("/orders/7").Body)
}

func TestEveryBadDateOfATrackingEventIsNamed(t *testing.T) {
	s := open(t)
	id := s.Shop.Trigger("order/fulfilled").ResourceID
	reply := s.must(422, `POST /orders/%s/fulfillments {"status":"in_transit","happened_at":"ayer","estimated_delivery_at":"mañana"}`, id)
	assert.JSONEq(t, `[["The happened at must be a valid ISO 8601 datetime."],["The estimated delivery at must be a valid ISO 8601 datetime."]]`,
		values(reply, "happened_at,estimated_delivery_at"))
}
