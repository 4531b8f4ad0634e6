package centry_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

func TestEachFiringSendsOneEventAboutAnotherRecord(t *testing.T) {
	s := newShop(t)
	for _, topic := range topics {
		records := map[string]bool{}
		assert.Equal(t, topic+" "+topic+" "+topic, s.fires(func() {
			for _, event := range s.Shop.TriggerMany(topic, 3) {
				records[event.ResourceID] = true
			}
		}))
		assert.Len(t, records, 3, topic)
	}
}

func TestManyOrdersShareACatalogueThatNeverRunsDry(t *testing.T) {
	s := newShop(t)
	_, variant := s.stocked("PON-1", 0)
	s.Shop.TriggerMany("on_order_save", 80)
	assert.Equal(t, "12", s.get("products/count.json").Raw)
	assert.Positive(t, s.units(variant))
	consistent(s.Env)
}

func TestASaveWithAnIDMovesTheOrderOn(t *testing.T) {
	s := newShop(t)
	order := s.save("order", "", "")
	assert.Equal(t, `["pending",null]`, values(order, "_status,items.0.tracking_code"))
	assert.Equal(t, `["pending","Inés"]`, values(s.save("order", id(order), `{"buyer_first_name":"Inés"}`), "_status,buyer_first_name"), "set is the whole change")

	for _, status := range []string{"shipped", "received", "received"} {
		s.Server.Advance(time.Hour)
		next := s.save("order", id(order), "")
		assert.Equal(t, status, next.Get("_status").Str)
		assert.Regexp(t, chileanTime, next.Get(status+"_date").Str)
		assert.NotEmpty(t, next.Get("items.0.tracking_code").Str)
		assert.True(t, next.Get("updated_at").Time().After(order.Get("updated_at").Time()))
		order = next
	}
	assert.Len(t, s.list("orders.json"), 1)
	s.Fire("on_order_save", unknownID, "").Must(t, 404)
}

func TestTotalsAndStockFollowWhatIsSet(t *testing.T) {
	s := newShop(t)
	_, variant := s.stocked("PON-1", 1000)
	order := s.save("order", "", fmt.Sprintf(`{"_id":%q,"items":[{"variant_id":%q,"quantity":2}],"shipping_amount":3000,"discount_amount":500}`, unknownID, variant))
	assert.Equal(t, unknownID, id(order))
	const sums = "items.0.paid_price,total_amount,paid_amount"
	assert.Equal(t, `["PON-1",50000,50000,52500]`, values(order, "items.0.sku,"+sums))
	assert.Equal(t, 998, s.units(variant))

	assert.Equal(t, `[5000,5000,7500]`, values(s.save("order", unknownID, `{"items.0.quantity":5,"items.0.unit_price":1000}`), sums))
	assert.Equal(t, 995, s.units(variant))
	assert.Equal(t, `[1000,1.10,2501.1]`, values(s.save("order", unknownID, `{"items.0.quantity":1,"total_amount":1.10}`), sums))
	assert.Equal(t, `[1000,1.10,2501.1]`, values(s.save("order", unknownID, ""), sums), "a total that was set survives later saves")

	assert.Equal(t, "on_order_save on_product_save", s.fires(func() { s.save("order", unknownID, `{"_status":"cancelled_after_shipping"}`) }))
	assert.Equal(t, 1000, s.units(variant))
	assert.Contains(t, s.Fire("on_order_save", unknownID, `{"_status":"received"}`).Must(t, 409).Body, "it is cancelled")
}

func TestAnSKUThatIsSetBringsItsVariant(t *testing.T) {
	s := newShop(t)
	order := s.save("order", "", "")
	former := order.Get("items.0.variant_id").Str
	left := s.units(former)
	_, variant := s.stocked("PON-1", 10)
	assert.Equal(t, `["`+variant+`","Poncho de alpaca",25000]`,
		values(s.save("order", id(order), `{"items.0.sku":"PON-1","items.0.quantity":2}`), "items.0.variant_id,items.0.name,items.0.unit_price"))
	assert.Equal(t, 8, s.units(variant))
	assert.EqualValues(t, order.Get("items.0.quantity").Int(), s.units(former)-left)
	assert.Equal(t, `["`+variant+`","DEL-CANAL"]`, values(s.save("order", id(order), `{"items.0.sku":"DEL-CANAL"}`), "items.0.variant_id,items.0.sku"))
}

func TestWhatTheChannelAddsFollowsWhatIsSet(t *testing.T) {
	s := newShop(t)
	order := s.save("order", "", `{"origin":"Mi Tienda","id_origin":"77","_status":"received"}`)
	assert.Equal(t, "https://mi-tienda.example/pedidos/77", order.Get("url_origin").Str)
	assert.Regexp(t, chileanTime, order.Get("shipped_date").Str)
	assert.Regexp(t, `^\d{12}$`, order.Get("items.0.tracking_code").Str)

	order = s.save("order", id(s.save("order", "", "")), `{"_status":"shipped","items.0.tracking_code":"CX9"}`)
	assert.Equal(t, `["CX9","https://seguimiento.example/CX9"]`, values(order, "items.0.tracking_code,items.0.tracking_url"))
}

func TestAProductsPartsFollowWhatIsSet(t *testing.T) {
	s := newShop(t)
	product := s.save("product", "", `{"_id":"`+unknownID+`","sku":"MIO","variants.0.quantity":-2}`)
	assert.Equal(t, `["`+unknownID+`","MIO"]`, values(product, "variants.0.product_id,skusupplierconfig"))
	assert.Equal(t, "-2", s.get("variant_warehouses.json?variant_id="+product.Get("variants.0._id").Str).Get("0.quantity").Raw)

	product = s.save("product", unknownID, `{"variants":[{"sku":"SOLO","quantity":7}],"assets":[]}`)
	assert.Equal(t, ids(product.Get("variants").Array()), s.list("variants.json"))
	consistent(s.Env)
	assert.Contains(t, s.Fire("on_product_save", "", `{"variants.0._id":`+product.Get("variants.0._id").Raw+`}`).Must(t, 400).Body, "another variant")
}

func TestBadOverridesFireNothing(t *testing.T) {
	s := newShop(t)
	for _, bad := range [][3]string{
		{"on_order_save", `{"items.0.quantity":"dos"}`, "whole number"},
		{"on_order_save", `{"items.0.quantity":-1}`, "items.0.quantity must be from 1"},
		{"on_order_save", `{"status":"shipped"}`, "did you mean _status"},
		{"on_order_save", `{"_status":"paid"}`, "pending, shipped"},
		{"on_order_save", `{"_id":"7"}`, "24 lower-case hex digits"},
		{"on_product_save", `{"price_compare":"caro"}`, "whole number"},
		{"on_integration_config_save", `{"_use":"mastr"}`, `did you mean "master"`},
	} {
		assert.Contains(t, s.Fire(bad[0], "", bad[1]).Must(t, 400).Get("error.message").Str, bad[2])
	}
	assert.Empty(t, s.EventNames())
	assert.Empty(t, s.list("products.json"))
}

func TestFillingWritesAHistory(t *testing.T) {
	s := newShop(t)
	s.Shop.Fill(5, 60)
	assert.Equal(t, "5", s.get("products/count.json").Raw)
	orders, now := s.get("orders.json").Array(), s.Server.Now()
	assert.Len(t, orders, 60)
	statuses := map[string]bool{}
	for _, order := range orders {
		statuses[order.Get("_status").Str] = true
		assert.WithinRange(t, order.Get("updated_at").Time(), order.Get("created_at").Time(), now)
	}
	assert.Equal(t, map[string]bool{"pending": true, "shipped": true, "received": true, "cancelled": true}, statuses)
}

func TestScenariosAsAReceiverSeesThem(t *testing.T) {
	t.Parallel()
	for name, story := range map[string]struct {
		kind, fields string
		want         []string
	}{
		"order-life":      {"order", "_status", []string{`["pending"]`, `["shipped"]`, `["received"]`}},
		"order-cancelled": {"order", "_status", []string{`["pending"]`, `["cancelled_before_shipping"]`}},
		"product-life":    {"product", "status,variants.#(quantity==0)#|#", []string{"[true,0]", "[true,0]", "[true,1]", "[false,1]", "[404]"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			platformtest.InMemory(t, "centry", func(t *testing.T, s platformtest.Env) {
				seen := make(chan string, 10)
				s.Shop.Handle(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
					path := story.kind + "s/" + testkit.Read(r).Get(story.kind+"_id").Str + ".json"
					fetched, err := s.API.Try("GET", v1+path, "")
					assert.NoError(t, err)
					seen <- values(gjson.Parse(fetched.Body), story.fields)
				}), "on_"+story.kind+"_save", "on_"+story.kind+"_delete")
				s.Shop.Scenario(name)
				for _, want := range story.want {
					assert.Equal(t, want, testkit.Await(t, seen))
				}
				assert.Empty(t, seen)
			})
		})
	}
}

func TestASaveWithAnIDStartsAndEndsASale(t *testing.T) {
	s := newShop(t)
	product := s.Shop.Trigger("on_product_save", fixtures.Set("price_compare", 10000)).ResourceID
	assert.InDelta(t, 8000, s.save("product", product, "").Get("price").Int(), 1000)
	assert.Equal(t, "[null,null,10000]", values(s.save("product", product, ""), "price,saleenddate,price_compare"))
}

func BenchmarkTenThousandOrders(b *testing.B) {
	shop := fixtures.New(b).Shop("centry")
	for b.Loop() {
		shop.TriggerMany("on_order_save", 10_000)
	}
}
