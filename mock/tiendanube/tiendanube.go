// Package tiendanube emulates Tiendanube, which in Brazil is Nuvemshop.
package tiendanube

import (
	"embed"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

//go:embed scenarios
var scenarios embed.FS

const (
	firstStore = 123456
	bucketSize = 40
)

// Platform describes Tiendanube to package mock.
func Platform() *platform.Platform {
	return &platform.Platform{
		Name: "tiendanube", Title: "Tiendanube", Aliases: []string{"nuvemshop"},
		Hosts: []string{
			"api.tiendanube.com", "api.nuvemshop.com.br", "api.nuvemshop.com",
			"www.tiendanube.com", "www.nuvemshop.com.br", "www.nuvemshop.com",
		},
		API: platform.API{
			ContentType: "application/json; charset=UTF-8",
			Normalize:   func(path string) string { return strings.TrimRight(path, "/") },
			Token:       token,
			Refuse:      refuse,
			Reject:      reject,
			NotFound:    noRecord,
			Stamps:      []string{"updated_at"},
			Admit:       admit,
			Limit:       &platform.Limit{Burst: bucketSize, Every: time.Second / 2, Headers: rateHeaders},
		},
		Routes:  routes(),
		Missing: missingRoutes(),
		Accounts: platform.Accounts{
			FirstID: firstStore, SharedApp: true,
			Settings: []api.Setting{
				{Name: "country", Summary: "Where the store is, which decides its language, currency and customers", Default: "AR", Choices: []string{"AR", "BR"}},
				{Name: "redirect_url", Summary: "Where the install flow sends the code"},
				{Name: "scopes", Summary: "What the install flow grants, separated by commas", Default: defaultScopes},
				{
					Name: "numbers", Summary: "How an order shows its store_id, variant_id, quantity and installments",
					Default: "number", Choices: []string{"number", "text"},
				},
			},
			Credentials: func(a platform.Account) []api.Credential {
				return []api.Credential{
					{Label: "store", Value: a.ID},
					{Label: "token", Value: a.Token},
					{Label: "app id", Value: a.ClientID},
					{Label: "secret", Value: a.Secret},
				}
			},
			Example:  func(a platform.Account) string { return "/v1/" + a.ID + "/store" },
			Setup:    openStore,
			Upgrades: []func(*platform.Shop){completeRecords},
			Fill:     fill,
		},
		Tables: []*platform.AnyTable{
			orders.Any, products.Any, categories.Any, customers.Any, locations.Any, checkouts.Any, drafts.Any,
			transactions.Any, coupons.Any, contentPages.Any, metafields.Any,
			orderFields.Any, variantFields.Any, productFields.Any, categoryFields.Any, customerFields.Any,
			scripts.Any, providers.Any, carriers.Any, carrierOptions.Any, subscriptions.Any, charges.Any, stores.Any,
		},
		Events: events(),
		Saved: platform.Saved{
			Unwrap: unwrap, Pending: isPending, Announce: announce, Invent: inventFor, Shapes: shapes(), OtherForm: otherForm,
			PartKeys: []string{"location_id", "variant_id", "code", "payment_method_type"},
		},
		Unfired: []string{
			"cart/created", "cart/updated", "fulfillment/updated", "navigation/updated",
			"fulfillment_order/label_created", "fulfillment_order/label_deleted",
		},
		Webhooks: platform.Webhooks{
			Sample: "order/paid", OneEventEach: true, Marks: []string{"store_id"}, Recognize: recognize,
			NewID: func(s *platform.Shop) string { return itoa(nextID(s, "webhook", 8_400_001)) },
		},
		Policies:  policies(),
		Scenarios: scenarios,
		Rates:     rateCalls,
		Checks:    checks(),
	}
}

func rateHeaders(header http.Header, remaining int, reset time.Duration) {
	header["x-rate-limit-limit"] = []string{strconv.Itoa(bucketSize)}
	header["x-rate-limit-remaining"] = []string{strconv.Itoa(remaining)}
	header["x-rate-limit-reset"] = []string{itoa(reset.Milliseconds())}
}
