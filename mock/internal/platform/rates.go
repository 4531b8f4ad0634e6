package platform

import (
	"time"

	"github.com/tillhook/tillhook/internal/api"
)

// RateCall is what a checkout asks of one shipping carrier.
type RateCall struct {
	Carrier string // its name
	URL     string
	Headers api.Headers
	Body    []byte
	Timeout time.Duration
	// Judge reads the carrier's answer as the platform would. It runs outside any transaction.
	Judge func(answer api.Outcome) (offered, rejected []string)
}

// RateCalls returns the calls that a checkout would make, and the account that it is in.
func (w *Shops) RateCalls(p *Platform, want api.RatesRequest) (calls []RateCall, account string, err error) {
	if p.Rates == nil {
		return nil, "", api.Invalid("%s asks no app for shipping rates", p.Title)
	}
	overrides, err := overridesOf(api.Trigger{SetText: want.SetText})
	if err != nil {
		return nil, "", err
	}
	err = w.Update(p, string(want.Account), func(s *Shop) (err error) {
		account = s.Account.ID
		t := &Trigger{Shop: s, Event: "a request for rates", id: string(want.Carrier), overrides: overrides, picked: map[string]bool{}}
		s.Quietly(func() { calls, err = p.Rates(t) })
		return t.explain(err)
	})
	return calls, account, err
}
