package ventiapp_test

import (
	"fmt"
	"net/url"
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

// The keys of the vendor's samples, in order.
var (
	orderKeys = strings.Fields(`orderId channel dateAdded dateCreated dateModified externalId total currency tax comments itemsQuantity
		title internalStatus amazonFulfillment cartId externalNumber items buyer shipping paymentMethods`)
	itemKeys     = strings.Fields(`itemExternalId title price variationId variationName itemQuantity total sku erpId`)
	buyerKeys    = strings.Fields(`name lastname email state address city zipcode nickname phone externalId`)
	shippingKeys = strings.Fields(`sellerInfo sellerId shipmentType shippingStatus shippingCourier shippingId shippingType ventiShipping
		ventiCourierId shippingTrackingId shippingCourierExternal shippingCost`)
	billKeys     = strings.Fields(`orderId billingDate externalReference externalDate message invoice total cdfi bankDigits paymentMethod customer`)
	customerKeys = strings.Fields(`name businessName rfc email phone billingAddress billingStreet billingInnerNumber billingOuterNumber
		billingNeighborhood billingCountry billingState billingMunicipality billingZipCode`)
	productKeys = strings.Fields(`productId sku price title ean upc longDescription shortDescription baseStock images brand weight height width depth`)
)

func TestContract(t *testing.T) {
	t.Parallel()
	platformtest.Run(t, platformtest.Suite{
		Platform: "ventiapp",
		Events: strings.Fields(`orders/created orders/updated orders/cancelled orders/billing orders/returned orders/shipment orders/tracking
			orders/redeemed bills/created invoice/created products/created products/updated products/deleted`),
		Editions: []platformtest.Edition{{Accepts: []int{200, 201, 204}, Timeout: 30 * time.Second, Attempts: 1}},
		Register: func(env platformtest.Env, _, address, topic string) string {
			createWebhook(env, topic, address).Must(env.T, 200)
			return ""
		},
		Verify: func(t testkit.T, got testkit.Received, _ string) {
			assert.Equal(t, "application/json; charset=utf-8", got.Header.Get("Content-Type"))
			assert.Empty(t, got.Header.Get("Authorization"))
		},
		FetchBack: fetchBack, Writes: writes(), Consistent: consistent,
	})
}

func fetchBack(env platformtest.Env, event fixtures.Event, got testkit.Received) {
	payload, t := gjson.Parse(got.Body), env.T
	switch family, _, _ := strings.Cut(event.Name, "/"); family {
	case "orders":
		assert.Equal(t, orderKeys, testkit.Keys(payload))
		assert.Equal(t, itemKeys, testkit.Keys(payload.Get("items.0")))
		assert.Equal(t, buyerKeys, testkit.Keys(payload.Get("buyer")))
		assert.Equal(t, shippingKeys, testkit.Keys(payload.Get("shipping")))
		assert.Equal(t, []string{"externalId", "paymentMethod"}, testkit.Keys(payload.Get("paymentMethods.0")))
		assert.Equal(t, event.ResourceID, payload.Get("orderId").Raw)
		found := env.API.Get("/api/orders/findorder?orderid="+payload.Get("externalId").Str).Must(t, 200)
		assertExtends(t, payload, found.Get("0"), "orderStatus", "Discounts")
	case "bills", "invoice":
		assert.Equal(t, billKeys, testkit.Keys(payload))
		assert.Equal(t, customerKeys, testkit.Keys(payload.Get("customer")))
		found := env.API.Get("/api/billing/bills?orderId="+event.ResourceID).Must(t, 200)
		assertExtends(t, payload, found.Get("results.0"), "series", "ledgerPage", "taxRegime", "billType")
	default:
		assert.Equal(t, productKeys, testkit.Keys(payload))
		found := listings(env, payload.Get("sku").Str)
		if event.Name == "products/deleted" {
			assert.Contains(t, found.Must(t, 404).Body, "Producto no encontrado")
			return
		}
		assert.Equal(t, payload.Get("baseStock").Raw, found.Get("channelData.0.quantity").Raw)
		assert.Equal(t, payload.Get("price").Raw, found.Get("channelData.0.price").Raw)
	}
}

// assertExtends checks that the API's record is the payload and then some more keys.
func assertExtends(t testkit.T, payload, fetched gjson.Result, more ...string) {
	require.Equal(t, append(testkit.Keys(payload), more...), testkit.Keys(fetched))
	assert.Equal(t, strings.TrimSuffix(payload.Raw, "}"), fetched.Raw[:len(payload.Raw)-1])
}

func writes() (list []func(*rapid.T, platformtest.Env)) {
	for _, write := range [][2]string{
		{"/api/product/addproduct", `{"SKU":%[1]q,"title":"Comal","price":%[3]g,"baseStock":%[2]d}`},
		{"/api/products/addproduct", `{"SKU":%[1]q,"baseStock":%[2]d,"weight":%[3]g}`},
		{"/api/stock/updatestock", `[{"sku":%[1]q,"quantity":%[2]d}]`},
		{"/api/stock/updatestock", `[{"sku":%[1]q,"quantity":%[3]g}]`},
		{"/api/stock/updateprice", `[{"sku":%[1]q,"price":%[3]g}]`},
		{"/api/stock/updatepriceV2", `[{"sku":%[1]q,"price":%[3]g,"channel":"mercadolibre"}]`},
		{"/api/stock/updatepricestockbychannel", `{"sku":%[1]q,"channelData":[{"channel":"walmart","quantity":%[2]d,"price":%[3]g}]}`},
	} {
		list = append(list, func(t *rapid.T, env platformtest.Env) {
			skus := []string{"COMAL-1"}
			for _, product := range env.Records("product") {
				skus = append(skus, product.Get("sku").Str)
			}
			env.API.Post(write[0], fmt.Sprintf(write[1], rapid.SampledFrom(skus).Draw(t, "sku"),
				rapid.SampledFrom([]int64{-3, 0, 1, 40, 1 << 62}).Draw(t, "quantity"), rapid.SampledFrom([]float64{-1, 0, 19.99, 450, 1e300}).Draw(t, "price")))
		})
	}
	return list
}

func consistent(env platformtest.Env) {
	t, totals := env.T, map[int64]float64{}
	for _, order := range env.Records("order") {
		var total float64
		var units int64
		for _, item := range order.Get("items").Array() {
			assert.Positive(t, item.Get("itemQuantity").Int())
			assert.InDelta(t, item.Get("price").Float()*item.Get("itemQuantity").Float(), item.Get("total").Float(), 0.001)
			total, units = total+item.Get("total").Float(), units+item.Get("itemQuantity").Int()
		}
		assert.Positive(t, units)
		assert.Equal(t, units, order.Get("itemsQuantity").Int())
		assert.InDelta(t, total, order.Get("total").Float(), 0.001)
		assert.IsNonDecreasing(t, []string{order.Get("dateCreated").Str, order.Get("dateAdded").Str, order.Get("dateModified").Str})
		totals[order.Get("orderId").Int()] = order.Get("total").Float()
	}
	for _, bill := range env.Records("bill") {
		require.Contains(t, totals, bill.Get("orderId").Int())
		assert.Equal(t, totals[bill.Get("orderId").Int()], bill.Get("total").Float())
	}
	for _, product := range env.Records("product") {
		numbers := append(listings(env, product.Get("sku").Str).Must(t, 200).Get("channelData.#.quantity").Array(), product.Get("baseStock"), product.Get("price"))
		for _, n := range numbers {
			assert.True(t, n.Float() >= 0 && n.Float() < 1<<31, "%s in %s", n, product.Raw)
		}
	}
}

func start(t *testing.T, options ...fixtures.Option) platformtest.Env {
	t.Parallel()
	return platformtest.New(t, "ventiapp", options...)
}

func createWebhook(env platformtest.Env, topic, address string) testkit.Response {
	return env.API.Post("/api/webhooks/create", fmt.Sprintf(`{"webhook":{"topic":%q,"address":%q}}`, topic, address))
}

func listings(env platformtest.Env, sku string) testkit.Response {
	return env.API.Get("/api/stock/getpricestockbychannel/" + url.PathEscape(sku) + "/")
}

// fire triggers an event and returns its payload.
func fire(env platformtest.Env, topic, id, set string) gjson.Result {
	env.T.Helper()
	return payloadOf(env, env.Fire(topic, id, set).Must(env.T, 201).Get("events.0.id").Str)
}

func payloadOf(env platformtest.Env, eventID string) gjson.Result {
	return env.Control.Get("/events/"+eventID).Must(env.T, 200).Get("payload")
}
