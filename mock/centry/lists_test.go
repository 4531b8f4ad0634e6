package centry_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/mock"
)

func TestAfterWalksEveryListInTheOrderOfIDs(t *testing.T) {
	s := newShop(t, fixtures.WithOptions(func(o *mock.Options) { o.Seed = nil }))
	s.Shop.TriggerMany("on_order_save", 3)
	s.Shop.Fill(3, 4) // records that are older, but made later
	for range 3 {
		s.ok("POST", "webhooks.json", `{"callback_url":"https://tienda.example/avisos"}`)
	}
	for _, list := range []string{"orders", "products", "variants", "variant_warehouses", "integration_configs", "sizes", "webhooks"} {
		all := s.list(list + ".json")
		require.GreaterOrEqual(t, len(all), 3, list)
		assert.True(t, slices.IsSorted(all), list)
		var walked []string
		for page := s.list(list + ".json?limit=2"); len(page) > 0; page = s.list(list + ".json?limit=2&after=" + page[len(page)-1]) {
			walked = append(walked, page...)
		}
		assert.Equal(t, all, walked, list)
		assert.Equal(t, all[1:3], s.list(list+".json?offset=1&limit=2"), list)
	}

	all := s.list("orders.json")
	s.ok("DELETE", "orders/"+all[2]+".json", "")
	assert.Equal(t, all[3:], s.list("orders.json?after="+all[2]), "the id need not exist")
}

func TestAListWithoutALimitStopsAtAHundred(t *testing.T) {
	s := newShop(t)
	fired := s.Shop.TriggerMany("on_integration_config_save", 101)
	page := s.call("GET", "integration_configs.json", "").Must(t, 200)
	assert.EqualValues(t, 100, page.Get("#").Int())
	assert.Contains(t, page.Hint(), "after="+fired[99].ResourceID)
	assert.Len(t, s.list("integration_configs.json?limit=500"), 101)
}

func TestFilters(t *testing.T) {
	s := newShop(t)
	var all, stamps []string
	for _, body := range []string{`{"origin":"Ripley","id_origin":"A"}`, `{"origin":"Dafiti","number_origin":"7"}`, `{"origin":"Ripley","_status":"shipped"}`} {
		order := s.ok("POST", "orders.json", "%s", body)
		all, stamps = append(all, id(order)), append(stamps, order.Get("created_at").Str)
		s.Server.Advance(time.Hour)
	}
	s.ok("PUT", "orders/"+all[0]+".json", `{"buyer_first_name":"Inés"}`)
	for query, want := range map[string][]string{
		"created_at=" + stamps[1]:                                    all[1:2],
		"created_at_gt=" + stamps[1]:                                 all[2:],
		"created_at_gte=" + stamps[1]:                                all[1:],
		"created_at_lt=" + stamps[1]:                                 all[:1],
		"created_at_lte=" + stamps[1]:                                all[:2],
		"updated_at_gt=" + stamps[2]:                                 all[:1],
		"created_at_gt=" + stamps[0] + "&updated_at_lt=" + stamps[2]: all[1:2],
		"status=pending":                                             all[:2],
		"origin=Ripley&status=shipped":                               all[2:],
		"origin=Ripley&after=" + all[0]:                              all[2:],
		"origin=Ripley&offset=1":                                     all[2:],
		"id_origin=A":                                                all[:1],
		"number_origin=7":                                            all[1:2],
		"origin=Linio":                                               nil,
	} {
		assert.Equal(t, want, s.list("orders.json?"+query), query)
	}
	assert.Contains(t, s.call("GET", "orders.json?status=canceled", "").Must(t, 200).Hint(), `did you mean "cancelled"`)

	webhook := s.ok("POST", "webhooks.json", `{"callback_url":"https://tienda.example/avisos"}`)
	assert.Len(t, s.list("webhooks.json?created_at="+webhook.Get("created_at").Str), 1)
	assert.Empty(t, s.list("webhooks.json?created_at_lt="+stamps[2]))
	for _, query := range []string{"limit=muchos", "limit=-1", "offset=-1", "after=7", "updated_at_gte=ayer"} {
		assert.NotEmpty(t, s.call("GET", "orders.json?"+query, "").Must(t, 400).Hint(), query)
	}
}

func TestAnUnknownFilterIsIgnoredWithAHint(t *testing.T) {
	s := newShop(t)
	order := s.save("order", "", "")
	mistaken := s.call("GET", "orders.json?_status=shipped", "").Must(t, 200)
	assert.Equal(t, id(order), mistaken.Get("0._id").Str)
	assert.Contains(t, mistaken.Hint(), `ignored: the parameter "_status"; did you mean "status"`)
	assert.Contains(t, s.call("GET", "products.json?sku=PON-1", "").Must(t, 200).Hint(), `ignored: the parameter "sku"`)
	for _, known := range []string{
		"orders.json?expand&origin=Ripley&updated_at_gte=2020-01-01&access_token=" + s.Shop.Token,
		"variants.json?sku=PON-1", "variant_warehouses.json?warehouse_id=" + otherWarehouse,
	} {
		assert.Empty(t, s.call("GET", known, "").Must(t, 200).Hint(), known)
	}
}

func TestFiltersFollowUpdatesAndDeletes(t *testing.T) {
	s := newShop(t)
	product, variant := s.stocked("PON-1", 5)
	order := id(s.ok("POST", "orders.json", `{"origin":"Ripley","id_origin":"A","number_origin":"1"}`))
	s.Server.Advance(time.Hour)
	changed := s.ok("PUT", "orders/"+order+".json", `{"_status":"shipped","origin":"Dafiti","id_origin":"B","number_origin":"2"}`)
	s.ok("PUT", "variants/"+variant+".json", `{"quantity":4}`)
	for _, old := range []string{"status=pending", "origin=Ripley", "id_origin=A", "number_origin=1"} {
		assert.Empty(t, s.list("orders.json?"+old), old)
	}

	since, row := "updated_at_gte="+changed.Get("updated_at").Str, s.list("variant_warehouses.json")[0]
	current := map[string]string{
		"orders.json?status=shipped&origin=Dafiti&id_origin=B&number_origin=2&" + since: order,

		"products.json?" + since:                        product,
		"variants.json?" + since:                        variant,
		"variant_warehouses.json?" + since:              row,
		"variant_warehouses.json?variant_id=" + variant: row,
	}
	for path, want := range current {
		assert.Equal(t, []string{want}, s.list(path), path)
	}
	s.ok("DELETE", "orders/"+order+".json", "")
	s.ok("DELETE", "products/"+product+".json", "")
	for path := range current {
		assert.Empty(t, s.list(path), path)
	}
}
