package mock_test

import (
	"cmp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

var orderspaceSweep = sweep{
	Platform: "orderspace",
	Saved: savedRules{
		Fetch:    fetchFromOrderspace,
		Changing: strings.Fields("order.deleted invoice.deleted customer.deleted product.deleted payment.created"),
	},
}

func fetchFromOrderspace(env platformtest.Env, kind, id string, _ gjson.Result) string {
	switch kind {
	case "inventory_level":
		return env.API.Get("/v1/inventory_levels?sku="+id).Must(env.T, 200).Get("inventory_levels.0").Raw
	case "customer_group", "payment_terms", "tax_rate", "preorder_window":
		list := strings.TrimSuffix(kind, "s") + "s"
		return env.API.Get("/v1/"+list).Must(env.T, 200).Get(list + `.#(id=="` + id + `")`).Raw
	}
	list := cmp.Or(map[string]string{"dispatch": "dispatches", "category": "categories"}[kind], kind+"s")
	return env.API.Get("/v1/"+list+"/"+id).Must(env.T, 200).Get(kind).Raw
}
