package ventiapp_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

func TestListOrders(t *testing.T) {
	env := start(t)
	assert.Equal(t, `{"paging":50,"offset":0,"total":0,"sort":"added_desc","results":[]}`, env.API.Get("/api/orders/orders").Body)
	for i, set := range []string{
		`"dateCreated":"2025-03-01T09:00:00","dateAdded":"2025-03-04T23:59:59","dateModified":"2025-03-09T09:00:00"`,
		`"dateCreated":"2025-03-02T09:00:00","dateAdded":"2025-03-02T09:00:00","dateModified":"2025-03-08T09:00:00","channel":"amazon"`,
		`"dateCreated":"2025-03-03T09:00:00","dateAdded":"2025-03-05T00:00:00","dateModified":"2025-03-07T09:00:00","internalStatus":3`,
	} {
		fire(env, "orders/created", fmt.Sprint(i+1), "{"+set+"}")
	}
	for query, want := range map[string]string{
		"":                                     "[3,1,2]",
		"sort=added_asc":                       "[2,1,3]",
		"sort=created_desc":                    "[3,2,1]",
		"sort=created_asc":                     "[1,2,3]",
		"sort=modified_desc":                   "[1,2,3]",
		"Sort=modified_asc":                    "[3,2,1]",
		"offset=1&paging=1":                    "[1]",
		"offset=9":                             "[]",
		"date=03/04/2025":                      "[3,1]",
		"date=3/3/2025&to=03/04/2025":          "[1]",
		"to=2025-03-04T12:00:00":               "[2]",
		"date=03/02/2025&searchDateBy=created": "[3,2]",
		"to=03/08/2025&searchDateBy=modified":  "[3,2]",
		"channel=amazon":                       "[2]",
		"status=CANCELED":                      "[3]",
		"status=CREATED&channel=meli":          "[1]",
	} {
		assert.Equal(t, want, env.API.Get("/api/orders/orders?"+query).Must(t, 200).Get("results.#.orderId").Raw, query)
	}
	for query, hint := range map[string]string{
		"date=31/03/2025": "month first", "status=CANCELLED": `"CANCELED"`, "channel=mercadolibre": "meli", "sort=added": "added_asc",
		"offset=-1": "negative", "paging=-1": "negative", "paging=all": "whole number", "isGrouped=yes": "true or false",
	} {
		assert.Contains(t, env.API.Get("/api/orders/orders?"+query).Must(t, 400).Hint(), hint, query)
	}
}

func TestHistoryIsListedByDateInPagesOfFifty(t *testing.T) {
	env := start(t)
	newest := env.Shop.Trigger("orders/created")
	env.Shop.Fill(5, 60)
	first := env.API.Get("/api/orders/orders?paging=200")
	assert.Equal(t, "[50,61,50,"+newest.ResourceID+"]", first.Get("[paging,total,results.#,results.0.orderId]").Raw)
	assert.Contains(t, first.Hint(), "at most 50")
	assert.Equal(t, "[50,61,11]", env.API.Get("/api/orders/orders?offset=50").Get("[offset,total,results.#]").Raw)
	for _, query := range []string{"status=DELIVERED", "status=CANCELED", "channel=amazon"} {
		assert.Positive(t, env.API.Get("/api/orders/orders?"+query).Get("total").Int(), query)
	}
}

func TestFindOrder(t *testing.T) {
	env := start(t)
	id := env.Shop.Trigger("orders/created").ResourceID
	assert.Contains(t, env.API.Get("/api/orders/findorder?orderId="+id).Must(t, 200).Hint(), "may not work in production")
	env.API.Get("/api/orders/findorder?orderid=404").Must(t, 404)
	env.API.Get("/api/orders/findorder").Must(t, 400)

	strict := platformtest.New(t, "ventiapp", fixtures.WithStrict())
	id = strict.Shop.Trigger("orders/created").ResourceID
	assert.Contains(t, strict.API.Get("/api/orders/findorder?orderid="+id).Must(t, 404).Hint(), "externalId")
}

func TestOverrides(t *testing.T) {
	env := start(t)
	const items = `"items":[{"sku":"A","title":"Jarra","price":120.5,"itemQuantity":2},{"sku":"B","price":59}]`
	const sums = "[total,itemsQuantity,title,items.0.total]"
	order := fire(env, "orders/created", "", "{"+items+"}")
	assert.Equal(t, `[300.0,3,"Jarra",241.0]`, order.Get(sums).Raw)
	id := order.Get("orderId").Raw
	assert.Equal(t, `[420.5,4,"Jarra",361.5]`, fire(env, "orders/updated", id, `{"items.0.itemQuantity":3}`).Get(sums).Raw)
	assert.Equal(t, `[1.10,2,"Jarra",120.5]`, fire(env, "orders/tracking", id, `{"items.0.itemQuantity":1,"total":1.10}`).Get(sums).Raw)
	assert.Equal(t, "1.10", fire(env, "orders/shipment", id, `{"comments":"Frágil"}`).Get("total").Raw)

	amazon := fire(env, "orders/created", "", `{"channel":"amazon"}`)
	assert.Equal(t, `["MFN",null,"custom"]`, amazon.Get("[amazonFulfillment,cartId,shipping.shipmentType]").Raw)
	assert.Equal(t, `["cancelled","cancelled"]`, env.API.Get("/api/orders/findorder?orderid="+
		fire(env, "orders/created", "", `{"internalStatus":3}`).Get("externalId").Str).Get("0.[orderStatus,shipping.shippingStatus]").Raw)

	for set, cause := range map[string]string{
		`{"total":"much"}`: "wants a number", `{"buyer.nam":"Inés"}`: "buyer.name", `{"items.0.itemQuantity":-1}`: "items.0.itemQuantity must be from 1",
		`{"items.0.price":1e40}`: "items.0.price", `{"orderId":0}`: "orderId",
	} {
		assert.Contains(t, env.Fire("orders/created", "", set).Must(t, 400).Body, cause)
	}
}

func TestAnUpdateChangesOnlyWhatIsSet(t *testing.T) {
	env := start(t)
	for _, c := range []struct{ first, update, id, set, kept string }{
		{"orders/shipment", "orders/updated", "orderId", `{"comments":"Frágil"}`, "[internalStatus,items,buyer,shipping]"},
		{"products/created", "products/updated", "productId", `{"baseStock":4}`, "price"},
	} {
		before := fire(env, c.first, "", "")
		assert.Equal(t, before.Get(c.kept).Raw, fire(env, c.update, before.Get(c.id).Raw, c.set).Get(c.kept).Raw, c.update)
	}
}

func TestAChosenIDIsNotGivenOutAgain(t *testing.T) {
	env := start(t)
	first := fire(env, "orders/created", "", "").Get("orderId").Int()
	fire(env, "orders/created", fmt.Sprint(first+2), "")
	env.Shop.TriggerMany("orders/created", 3)
	assert.Len(t, env.Records("order"), 5)
}

func TestStockFollowsOrders(t *testing.T) {
	env := start(t)
	withComal(env)
	sell := func() string {
		return fire(env, "orders/created", "", `{"items":[{"sku":"Comal/28","itemQuantity":4}]}`).Get("orderId").Raw
	}
	first, second := sell(), sell()
	for _, c := range []struct {
		topic, id, set string
		stock          int
	}{
		{"orders/updated", first, `{"items.0.itemQuantity":10}`, 16},
		{"orders/cancelled", first, "", 26},
		{"orders/updated", first, "", 26},
		{"orders/shipment", second, "", 26},
		{"orders/returned", second, "", 30},
	} {
		fire(env, c.topic, c.id, c.set)
		assert.Equal(t, fmt.Sprintf("[%d,350.0]", c.stock), onChannel(env, "amazon"), c.topic)
	}
}

func TestEveryTopicCanBeFiredInBulk(t *testing.T) {
	env := start(t)
	env.Shop.TriggerMany("orders/created", 600) // more than the first stock lasts for
	assert.Len(t, env.Records("product"), 12)
	for _, topic := range env.Control.Get("/platforms").Get(`platforms.#(name=="ventiapp").events.#.name`).Array() {
		assert.Len(t, env.Shop.TriggerMany(topic.Str, 20), 20, topic.Str)
	}
	consistent(env)
}

func TestWhatEachTopicFires(t *testing.T) {
	base := start(t)
	for topic, c := range map[string]struct{ also, state string }{
		"orders/created":   {"", `[1,"pending"]`},
		"orders/updated":   {"", `[1,"ready_to_ship"]`},
		"orders/billing":   {"", `[1,"pending"]`},
		"orders/cancelled": {"", `[3,"cancelled"]`},
		"orders/tracking":  {"orders/updated", `[1,"ready_to_ship"]`},
		"orders/shipment":  {"orders/updated", `[2,"shipped"]`},
		"orders/returned":  {"orders/updated", `[4,"returned"]`},
		"orders/redeemed":  {"orders/updated", `[5,"delivered"]`},
		"invoice/created":  {"", `[]`},
	} {
		env := base.Other(t)
		assert.Equal(t, c.state, fire(env, topic, "", "").Get("[internalStatus,shipping.shippingStatus]").Raw, topic)
		assert.Equal(t, strings.Fields(topic+" "+c.also), env.EventNames())
	}
}

func TestImpossibleSteps(t *testing.T) {
	env := start(t)
	for _, c := range [][3]string{
		{"orders/cancelled", "orders/shipment", "it is cancelled"},
		{"orders/cancelled", "orders/cancelled", "it is cancelled"},
		{"orders/cancelled", "bills/created", "it is cancelled"},
		{"orders/created", "orders/returned", "it is not shipped yet"},
		{"orders/shipment", "orders/redeemed", "it is shipped"},
		{"bills/created", "bills/created", "it has a bill already"},
		{"invoice/created", "invoice/created", "it has an invoice already"},
	} {
		assert.Contains(t, env.Fire(c[1], env.Shop.Trigger(c[0]).ResourceID, "").Must(t, 409).Body, c[2], c)
	}
}

func TestBills(t *testing.T) {
	env := start(t)
	assert.Equal(t, `{"paging":50,"offset":0,"total":0,"results":[]}`, env.API.Get("/api/billing/bills").Body)
	fire(env, "orders/created", "7", "")
	fire(env, "bills/created", "7", `{"billingDate":"2025-03-01T10:00:00"}`)
	bill := fire(env, "bills/created", "", `{"orderId":8}`)
	assert.Regexp(t, `^[A-ZÑ&]{3}\d{6}[A-Z\d]{3}$`, bill.Get("customer.rfc").Str)

	invoice := fire(env, "invoice/created", "8", "")
	assert.Regexp(t, `^[\dA-F]{8}(-[\dA-F]{4}){3}-[\dA-F]{12}$`, invoice.Get("externalReference").Str)
	assert.Equal(t, bill.Get("customer").Raw, invoice.Get("customer").Raw)
	for query, want := range map[string]string{"": "[2,[8,7]]", "offset=1&paging=1": "[2,[7]]", "date=03/02/2025": "[1,[8]]", "orderId=7": "[1,[7]]"} {
		assert.Equal(t, want, env.API.Get("/api/billing/bills?"+query).Must(t, 200).Get("[total,results.#.orderId]").Raw, query)
	}
	env.API.Get("/api/billing/bills?date=yesterday").Must(t, 400)
	consistent(env)
}

// story plays a scenario, and returns its payloads.
func story(env platformtest.Env, name string) (payloads []gjson.Result) {
	for _, event := range env.Shop.Scenario(name) {
		payloads = append(payloads, payloadOf(env, event.ID))
	}
	return payloads
}

func TestOrderLife(t *testing.T) {
	env := start(t)
	began, payloads := env.Server.Now(), story(env, "order-life")
	assert.Equal(t, strings.Fields(`orders/created orders/tracking orders/updated orders/billing bills/created invoice/created
		orders/shipment orders/updated orders/updated`), env.EventNames())
	for _, payload := range payloads {
		assert.Equal(t, payloads[0].Get("[orderId,total]").Raw, payload.Get("[orderId,total]").Raw)
	}
	assert.Equal(t, "delivered", payloads[len(payloads)-1].Get("shipping.shippingStatus").Str)
	assert.True(t, env.Server.Now().After(began.Add(48*time.Hour)))
}

func TestMercadoLibreCart(t *testing.T) {
	env := start(t)
	env.Shop.Trigger("orders/created")
	payloads, total := story(env, "meli-cart"), 0.0
	require.Len(t, payloads, 3)
	const shared = "[channel,cartId,buyer,dateCreated,paymentMethods,shipping.shippingId]"
	for i, payload := range payloads {
		assert.Equal(t, payloads[0].Get(shared).Raw, payload.Get(shared).Raw)
		assert.NotEqual(t, payloads[(i+1)%3].Get("externalId").Str, payload.Get("externalId").Str)
		total += payload.Get("total").Float()
	}
	assert.Equal(t, "3", env.API.Get("/api/orders/findorder?orderid="+payloads[0].Get("cartId").Str).Get("#").Raw)
	grouped := env.API.Get("/api/orders/orders?isGrouped=true")
	assert.Equal(t, "2", grouped.Get("total").Raw)
	assert.InDelta(t, total, grouped.Get("results.0.total").Float(), 0.001)

	const parcel = "shipping.[shippingTrackingId,shippingCourierExternal]"
	first, second := payloads[0].Get("orderId").Raw, payloads[1].Get("orderId").Raw
	label := fire(env, "orders/tracking", first, "").Get(parcel).Raw
	assert.Equal(t, label, fire(env, "orders/shipment", second, "").Get(parcel).Raw)
	assert.NotEqual(t, label, fire(env, "orders/tracking", first, "").Get(parcel).Raw, "a second label is a new one")
}

func TestShippingDataArrivesLater(t *testing.T) {
	payloads := story(start(t), "late-shipping")
	require.Len(t, payloads, 2)
	before, after := payloads[0].Get("shipping"), payloads[1].Get("shipping")
	require.Equal(t, shippingKeys, testkit.Keys(before))
	for key := range strings.FieldsSeq("shipmentType shippingStatus shippingCourier shippingId shippingType shippingTrackingId shippingCourierExternal") {
		assert.Equal(t, "null", before.Get(key).Raw, key)
		assert.NotEmpty(t, after.Get(key).Str, key)
	}
	assert.Zero(t, before.Get("shippingCost").Float())
	assert.Positive(t, after.Get("shippingCost").Float())
}

func TestFiltersFollowUpdates(t *testing.T) {
	env := start(t)
	const march = `{"dateAdded":"2025-03-01T09:00:00","dateCreated":"2025-03-01T09:00:00","dateModified":"2025-03-01T09:00:00"}`
	fire(env, "orders/created", "1", march)
	fire(env, "orders/created", "2", march)
	fire(env, "bills/created", "2", `{"billingDate":"2025-03-01T10:00:00"}`)
	ids := func(path string) string {
		return env.API.Get("/api/"+path).Must(t, 200).Get("[total,results.#.orderId]").Raw
	}
	lists := map[string][2]string{ // before and after
		"orders/orders?status=CREATED":                        {"[2,[2,1]]", "[1,[2]]"},
		"orders/orders?status=SHIPPED&channel=amazon":         {"[0,[]]", "[1,[1]]"},
		"orders/orders?date=03/02/2025&searchDateBy=modified": {"[0,[]]", "[1,[1]]"},
		"orders/orders?sort=modified_desc":                    {"[2,[2,1]]", "[2,[1,2]]"},
		"billing/bills?date=03/02/2025":                       {"[0,[]]", "[1,[2]]"},
	}
	for path, want := range lists {
		assert.Equal(t, want[0], ids(path), path)
	}
	fire(env, "orders/shipment", "1", `{"channel":"amazon"}`)
	fire(env, "invoice/created", "2", `{"billingDate":"2025-03-05T10:00:00"}`)
	for path, want := range lists {
		assert.Equal(t, want[1], ids(path), path)
	}
}

// Each page of the grouped list is compared with what follows from the plain one.
func TestAGroupedListHasEachCartOnceOnAnyPage(t *testing.T) {
	env := start(t)
	for i, cart := range strings.Split("A,,B,,,A,,C,,,,B,,A,,,,,C,D", ",") {
		set := fmt.Sprintf(`{"dateAdded":"2025-03-%02dT09:00:00","internalStatus":%d`, 1+i*7%20, 1+i%2)
		if cart != "" {
			set += `,"cartId":"` + cart + `"`
		}
		fire(env, "orders/created", fmt.Sprint(i+1), set+"}")
	}
	invented := env.API.Get("/api/orders/findorder?orderid=2").Get("0.cartId").Raw
	fire(env, "orders/updated", "4", `{"cartId":`+invented+`}`)

	for _, query := range []string{"sort=added_desc", "sort=added_asc", "status=SHIPPED"} {
		var firsts []string
		units := map[string]int64{}
		for _, order := range env.API.Get("/api/orders/orders?" + query).Get("results").Array() {
			cart := order.Get("cartId").Str
			if units[cart] == 0 {
				firsts = append(firsts, order.Get("orderId").Raw)
			}
			units[cart] += order.Get("itemsQuantity").Int()
		}
		for offset := range len(firsts) + 1 {
			page := env.API.Get(fmt.Sprintf("/api/orders/orders?isGrouped=true&paging=3&offset=%d&%s", offset, query))
			assert.EqualValues(t, len(firsts), page.Get("total").Int(), query)
			assert.Equal(t, "["+strings.Join(firsts[offset:min(offset+3, len(firsts))], ",")+"]", page.Get("results.#.orderId").Raw, query)
			for _, order := range page.Get("results").Array() {
				assert.Equal(t, units[order.Get("cartId").Str], order.Get("itemsQuantity").Int(), query)
			}
		}
	}
}
