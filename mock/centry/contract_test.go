package centry_test

import (
	"fmt"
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

func TestContract(t *testing.T) {
	platformtest.Run(t, platformtest.Suite{
		Platform: "centry",
		Events:   topics,
		Editions: []platformtest.Edition{{
			Accepts: []int{200}, Timeout: 15 * time.Second, Attempts: 576,
			FirstGaps: []time.Duration{5 * time.Minute, 5 * time.Minute, 5 * time.Minute}, Last: 47*time.Hour + 55*time.Minute,
		}},
		Register: func(env platformtest.Env, _, url, event string) string {
			shopOf(env).ok("POST", "webhooks.json", `{"callback_url":%q,%q:true}`, url, event)
			return ""
		},
		Verify: func(t testkit.T, got testkit.Received, _ string) {
			assert.Equal(t, "application/json", got.Header.Get("Content-Type"))
			for name := range got.Header {
				assert.NotRegexp(t, "(?i)signature|hmac|authorization", name)
			}
		},
		FetchBack:  fetchBack,
		Writes:     writes(),
		Consistent: consistent,
	})
}

func fetchBack(env platformtest.Env, event fixtures.Event, got testkit.Received) {
	name, deleted := strings.CutSuffix(event.Name, "_delete")
	kind := strings.TrimSuffix(strings.TrimPrefix(name, "on_"), "_save")
	assert.Equal(env.T, fmt.Sprintf(`{"topic":%q,"%s_id":%q}`, event.Name, kind, event.ResourceID), got.Body)
	assert.Regexp(env.T, objectID, event.ResourceID)

	fetched := shopOf(env).call("GET", kind+"s/"+event.ResourceID+".json", "")
	if deleted {
		assert.True(env.T, gjson.Parse(fetched.Must(env.T, 404).Body).IsObject())
		return
	}
	assert.Equal(env.T, event.ResourceID, fetched.Must(env.T, 200).Get("_id").Str)
	assert.Equal(env.T, shopOf(env).get("company_info.json").Get("_id").Str, fetched.Get("company_id").Str)
	if kind == "product" {
		assert.Equal(env.T, fetched.Get("brand_name").Str, shopOf(env).get("brands/"+fetched.Get("brand_id").Str+".json").Get("name").Str)
		shopOf(env).get("categories/" + fetched.Get("category_id").Str + ".json")
		shopOf(env).get("colors/" + fetched.Get("variants.0.color_id").Str + ".json")
	}
}

// writes fills the blanks of each call with ids of the shop's own records, or of none.
func writes() (all []func(*rapid.T, platformtest.Env)) {
	for _, call := range []string{
		`POST products.json {"name":"Poncho","price_compare":<n>,"variants":[{"sku":"PON-<n>","quantity":<n>},{"quantity":2}]}`,
		`PUT products/<product>.json {"price":<n>,"variants":[{"_id":"<variant>","quantity":<n>}]}`,
		`DELETE products/<product>.json `,
		`POST variants.json {"product_id":"<product>","sku":"EXTRA","quantity":<n>}`,
		`PUT variants/<variant>.json {"quantity":<n>}`,
		`DELETE variants/<variant>.json `,
		`POST variant_warehouses.json {"variant_id":"<variant>","warehouse_id":"` + otherWarehouse + `","quantity":<n>}`,
		`PUT variant_warehouses/<variant_warehouse>.json {"quantity":<n>}`,
		`DELETE variant_warehouses/<variant_warehouse>.json `,
		`POST orders.json {"origin":"Prestashop","shipping_amount":<n>,"items":[{"variant_id":"<variant>","quantity":<n>}]}`,
		`PATCH orders/<order>.json {"items":[{"variant_id":"<variant>","quantity":<n>}]}`,
		`POST orders/<order>/order_status/cancellations.json {"restock":true}`,
		`POST orders/<order>/order_status/confirmations.json {"reason_id":"` + unknownID + `"}`,
		`DELETE orders/<order>.json `,
		`POST warehouses.json {"name":"Bodega <n>","latitude":<n>}`,
		`POST variant_warehouses.json {"variant_id":"<variant>","warehouse_id":"<warehouse>","quantity":0}`,
		`PUT warehouses/<warehouse>.json {"longitude":<n>}`,
		`DELETE warehouses/<warehouse>.json `,
	} {
		all = append(all, func(t *rapid.T, env platformtest.Env) {
			filled := strings.ReplaceAll(call, "<n>", fmt.Sprint(rapid.IntRange(-2, 200).Draw(t, "n")))
			for _, kind := range []string{"product", "variant", "variant_warehouse", "warehouse", "order"} {
				if blank := "<" + kind + ">"; strings.Contains(filled, blank) {
					filled = strings.ReplaceAll(filled, blank, rapid.SampledFrom(append(ids(env.Records(kind)), unknownID)).Draw(t, kind))
				}
			}
			parts := strings.SplitN(filled, " ", 3)
			shopOf(env).call(parts[0], parts[1], parts[2])
		})
	}
	return all
}

func consistent(env platformtest.Env) {
	known := append(ids(env.Records("warehouse")), otherWarehouse, unknownID)
	assert.Contains(env.T, known, env.Records("company")[0].Get("main_warehouse_id").Str)
	inWarehouses := map[string]int64{}
	for _, row := range env.Records("variant_warehouse") {
		assert.GreaterOrEqual(env.T, row.Get("quantity").Int(), int64(0))
		assert.Contains(env.T, known, row.Get("warehouse_id").Str, "no stock outlives its warehouse")
		inWarehouses[row.Get("variant_id").Str] += row.Get("quantity").Int()
	}
	var embedded []string
	for _, product := range env.Records("product") {
		for _, variant := range product.Get("variants").Array() {
			id := variant.Get("_id").Str
			embedded = append(embedded, id)
			assert.Equal(env.T, product.Get("_id").Str, variant.Get("product_id").Str)
			assert.Equal(env.T, inWarehouses[id], variant.Get("quantity").Int(), "a variant has what its warehouses hold")
		}
	}
	assert.ElementsMatch(env.T, embedded, ids(env.Records("variant")))
	for id := range inWarehouses {
		assert.Contains(env.T, embedded, id, "no stock outlives its variant")
	}

	for _, order := range env.Records("order") {
		var goods int64
		for _, item := range order.Get("items").Array() {
			goods += item.Get("unit_price").Int() * item.Get("quantity").Int()
			assert.Equal(env.T, item.Get("unit_price").Int()*item.Get("quantity").Int(), item.Get("paid_price").Int())
			assert.Positive(env.T, item.Get("quantity").Int())
			assert.LessOrEqual(env.T, item.Get("quantity_restocked").Int(), item.Get("quantity").Int())
		}
		assert.Equal(env.T, goods, order.Get("total_amount").Int())
		assert.Equal(env.T, max(goods+order.Get("shipping_amount").Int()-order.Get("discount_amount").Int(), 0), order.Get("paid_amount").Int())
		assert.Equal(env.T, strings.HasPrefix(order.Get("_status").Str, "cancelled"), order.Get("cancelled_date").Str != "")
	}
}
