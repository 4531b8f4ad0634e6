// Package centry emulates Centry, a Chilean hub that keeps a company's products and orders in
// step across marketplaces. Its webhooks carry only an id, so receivers fetch the record.
package centry

import (
	"embed"
	"slices"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

//go:embed scenarios
var scenarios embed.FS

// attempts are five minutes apart, so the last comes just short of 48 hours after the first.
const attempts = 576

// Platform describes Centry to package mock.
func Platform() *platform.Platform {
	return &platform.Platform{
		Name: "centry", Title: "Centry", Hosts: []string{"www.centry.cl", "test.centry.cl"},
		API: platform.API{
			Normalize: normalize, Token: accessToken, Refuse: refuse, Reject: reject, NotFound: noRecord, Admit: admit,
			Stamps: []string{"updated_at", "version"},
		},
		Routes:  routes(),
		Missing: missingRoutes(),
		Accounts: platform.Accounts{
			Settings: []api.Setting{{
				Name: companyShape, Default: "object", Choices: []string{"object", "array"},
				Summary: "Whether company_info.json is an object, as real clients read it, or an array of one, as the vendor's docs show it",
			}},
			Credentials: func(a platform.Account) []api.Credential {
				return []api.Credential{{Label: "access token", Value: a.Token}, {Label: "client id", Value: a.ClientID}, {Label: "client secret", Value: a.Secret}}
			},
			Example:  func(platform.Account) string { return apiBase + "webhooks.json" },
			Setup:    setUp,
			Fill:     fill,
			Upgrades: []func(*platform.Shop){addLookUps, addMainWarehouse, upgradeOrders, upgradeProducts},
		},
		Tables: []*platform.AnyTable{
			orders.Any, products.Any, variantDetails.Any, stocks.Any, warehouses.Any, integrations.Any, companies.Any,
			sizes.Any, colors.Any, brands.Any, categories.Any, genders.Any, attributes.Any,
		},
		Events: events(),
		Saved: platform.Saved{
			Pending: yetToHappen, Announce: announce, Shapes: shapes(), OtherForm: otherForm,
			PartKeys: []string{"sku", "category_attribute_id"},
		},
		Webhooks: platform.Webhooks{Sample: orderSaved, NewID: newWebhookID, Marks: []string{"topic"}, Recognize: recognize, Log: logAttempt},
		Policies: []platform.Policy{{
			Headers: api.Headers{{Name: "Content-Type", Value: "application/json"}, {Name: "User-Agent", Value: "Ruby"}},
			Timeout: 15 * time.Second,
			Retries: slices.Repeat([]time.Duration{5 * time.Minute}, attempts-1),
		}},
		Scenarios:  scenarios,
		Checks:     checks(),
		EscapeHTML: true,
	}
}
