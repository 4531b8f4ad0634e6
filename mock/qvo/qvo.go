// Package qvo emulates QVO, a Chilean service for card payments and subscriptions.
package qvo

import (
	"embed"
	"path"
	"slices"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

//go:embed scenarios
var scenarios embed.FS

// Platform describes QVO to package mock.
func Platform() *platform.Platform {
	return &platform.Platform{
		Name: "qvo", Title: "QVO", Hosts: []string{"api.qvo.cl", "playground.qvo.cl"}, EscapeHTML: true,
		API: platform.API{
			Normalize: func(p string) string { return path.Clean("/" + p) },
			Token:     token,
			Refuse:    refuse,
			Reject:    reject,
			NotFound:  noRecord,
			Stamps:    []string{"updated_at"},
			Admit:     requireJSON,
			Finish:    allowOrigins,
			Limit:     &platform.Limit{Burst: 100, Every: time.Minute / 100},
		},
		Routes: routes(),
		Accounts: platform.Accounts{
			Credentials: func(a platform.Account) []api.Credential { return []api.Credential{{Label: "token", Value: a.Token}} },
			Example:     func(platform.Account) string { return "/events" },
			Fill:        fill,
		},
		Tables: []*platform.AnyTable{
			browsable(customers), browsable(cards), browsable(inscriptions), browsable(plans), browsable(subscriptions),
			browsable(transactions), withdrawals.Any, subscriptionRequests.Any, events.Any,
		},
		Events: eventTypes(),
		Saved: platform.Saved{
			Unwrap: recordIn, Pending: yetToHappen, Announce: announce, Shapes: shapes(),
			NewestFirst: []string{customers.Kind, cards.Kind, plans.Kind, subscriptions.Kind, transactions.Kind, withdrawals.Kind},
		},
		Webhooks: platform.Webhooks{
			Sample:    paymentSucceeded,
			NewID:     func(s *platform.Shop) string { return newID(s, "whk_") },
			Marks:     []string{"evt_"},
			Recognize: recognize,
		},
		Policies: []platform.Policy{{
			Headers: api.Headers{{Name: "Content-Type", Value: "application/json"}},
			Timeout: 30 * time.Second,
			Retries: slices.Repeat([]time.Duration{time.Hour}, 7*24),
		}},
		Timers: map[string]func(*platform.Shop, string){
			billingTimer: runBilling, webpayTimer: timeOutWebpay, inscriptionTimer: expireInscription, transferTimer: transferWithdrawal,
		},
		Scenarios: scenarios,
		Checks:    checks(),
	}
}
