package mock_test

import (
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

var ventiappSweep = sweep{
	Platform: "ventiapp",
	Saved: savedRules{
		Fetch:    fetchFromVentiapp,
		Changing: strings.Fields("orders/cancelled orders/returned orders/shipment orders/tracking orders/redeemed products/deleted"),
	},
}

func fetchFromVentiapp(env platformtest.Env, kind, _ string, _ gjson.Result) string {
	if list, ok := map[string]string{"order": "/api/orders/orders", "bill": "/api/billing/bills"}[kind]; ok {
		return env.API.Get(list).Must(env.T, 200).Get("results.0").Raw
	}
	return ""
}
