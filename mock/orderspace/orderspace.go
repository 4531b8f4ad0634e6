// Package orderspace emulates Orderspace, a wholesale ordering platform. Its webhooks carry whole
// records in batches, and each webhook signs with a key of its own.
package orderspace

import (
	"embed"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

//go:embed scenarios
var scenarios embed.FS

// Platform describes Orderspace to package mock.
func Platform() *platform.Platform {
	return &platform.Platform{
		Name: "orderspace", Title: "Orderspace", Hosts: []string{"api.orderspace.com", "identity.orderspace.com"},
		API: platform.API{
			Normalize: normalize, Token: platform.Bearer, Refuse: refuse, Reject: reject, NotFound: noRecord, Finish: finish,
			Limit: &platform.Limit{Burst: 60, Every: time.Second},
		},
		Routes: routes(),
		Accounts: platform.Accounts{
			Credentials: func(a platform.Account) []api.Credential {
				return []api.Credential{{Label: "token", Value: a.Token}, {Label: "client id", Value: a.ClientID}, {Label: "client secret", Value: a.Secret}}
			},
			Example: func(platform.Account) string { return "/v1/webhooks" },
			Setup:   setUp,
			Fill:    fill,
		},
		Tables: []*platform.AnyTable{
			orders.Any, customers.Any, dispatches.Any, invoices.Any, products.Any, levels.Any,
			categories.Any, priceLists.Any, customerGroups.Any, paymentTerms.Any, taxRates.Any, preorderWindows.Any,
		},
		Events: events,
		Saved: platform.Saved{
			Unwrap: recordIn, Complete: takeExcerpt, Pending: pending, Announce: announce, Shapes: shapes(),
			PartKeys:    []string{"order_line_id", "sku", "price_list_id", "product_id", "email_address"},
			NewestFirst: []string{orders.Kind, customers.Kind, dispatches.Kind, invoices.Kind, products.Kind, categories.Kind},
		},
		Webhooks: platform.Webhooks{
			Sample:    orderCreated,
			NewID:     func(s *platform.Shop) string { return newID(s, "wh") },
			NewSecret: func(s *platform.Shop) string { return s.Fake.String(fake.Alnum, 40) },
			Marks:     []string{"event"},
			Recognize: recognize,
		},
		Policies: []platform.Policy{{
			CheckURL:  platform.HTTPSOnly,
			Headers:   api.Headers{{Name: "Content-Type", Value: "application/json"}, {Name: "User-Agent", Value: "Ruby"}},
			Signature: &platform.Signature{Header: "X-Orderspace-Signature", Base64: true},
			Batch:     50,
			Timeout:   30 * time.Second,
			Retries:   values.Map([]int{1, 2, 4, 8, 16, 32, 64, 128, 256}, minutes),
			Disable:   true,
		}},
		Scenarios:  scenarios,
		Checks:     checks(),
		EscapeHTML: true,
	}
}

func minutes(n int) time.Duration { return time.Duration(n) * time.Minute }
