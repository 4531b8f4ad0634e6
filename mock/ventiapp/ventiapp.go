// Package ventiapp emulates Ventiapp, a Mexican hub that gathers a seller's orders from many
// sales channels and keeps stock and prices in step across them.
package ventiapp

import (
	"embed"
	"strconv"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

//go:embed scenarios
var scenarios embed.FS

// Platform describes Ventiapp to package mock.
func Platform() *platform.Platform {
	return &platform.Platform{
		Name: "ventiapp", Title: "Ventiapp", Hosts: []string{"ventiapi.azurewebsites.net"},
		API: platform.API{
			Normalize: respell(append(routes(), platform.Route{Path: categoriesPath})), Token: platform.Bearer, Refuse: refuse, Reject: reject,
			Dialect: input.Dialect{AnyCase: true, TrailingCommas: true}, // one of the vendor's own examples has such a comma
			Limit:   &platform.Limit{Burst: 1, Every: callGap},
		},
		Routes:  routes(),
		Missing: []string{categoriesPath},
		Accounts: platform.Accounts{
			Credentials: func(a platform.Account) []api.Credential {
				return []api.Credential{
					{Label: "token", Value: a.Token}, {Label: "username", Value: a.User}, {Label: "password", Value: a.Secret},
				}
			},
			Example:  func(platform.Account) string { return "/api/orders/orders" },
			Setup:    func(s *platform.Shop) { s.SetFlag(sellerFlag, nickname(s.Fake.Business(fake.Mexico).Name)) },
			Fill:     fill,
			Upgrades: []func(*platform.Shop){markSharedCarts},
		},
		Tables: []*platform.AnyTable{orders.Any, bills.Any, products.Any},
		Events: events(),
		Webhooks: platform.Webhooks{
			Sample: orderCreated, OneEventEach: true,
			Marks: []string{"internalStatus", "billingDate", "baseStock"}, Recognize: recognize,
			NewID: func(s *platform.Shop) string { return idText(s.Next("webhook", 1_200_450_001)) },
		},
		Saved: platform.Saved{
			Unwrap: unwrap, Pending: pending, Announce: announce, Shapes: shapes(), OtherForm: otherForm,
			PartKeys: []string{"itemExternalId", "sku", "externalId"}, NewestFirst: []string{orders.Kind, bills.Kind},
		},
		Policies: []platform.Policy{{
			CheckURL: platform.HTTPSOnly,
			Headers:  api.Headers{{Name: "Content-Type", Value: jsonType}},
			Any2xx:   true, Timeout: 30 * time.Second, Login: logInToReceiver,
		}},
		Scenarios: scenarios,
		Checks:    checks(),
	}
}

// Records' dates have no offset. The vendor does not name their zone; its sellers are in this one.
var mexicoCity = values.Zone("America/Mexico_City")

type localFormat struct{}

func (localFormat) Layout() string       { return "2006-01-02T15:04:05" }
func (localFormat) Zone() *time.Location { return mexicoCity() }

type date = values.Time[localFormat]

func dateOf(t time.Time) date { return values.At[localFormat](t) }

func idText(id int64) string { return strconv.FormatInt(id, 10) }

// The bounds on what is stored. They keep every total well within 64 bits of cents.
const (
	maxQuantity = 1_000_000
	maxAmount   = 100_000_000
	maxTotal    = maxQuantity * maxAmount
)
