// Package check audits a running receiver. It sends what a platform sends on a bad day, and
// reports only what can be seen from outside.
package check

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/mock/internal/delivery"
	"github.com/tillhook/tillhook/mock/internal/fault"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Auditor runs checks from one server.
type Auditor struct {
	Shops    *platform.Shops
	Engine   *delivery.Engine
	Timeline *timeline.Timeline
	Faults   *fault.Set
	Client   *outbound.Client
}

// probe is one question.
type probe struct {
	name, title string
	applies     func(*audit) bool
	run         func(*trial)
	// why and fix may name the platform as {platform}, and its rules as {success}, {timeout} and {signature}.
	why, fix string
}

// audit is one check of one receiver.
type audit struct {
	*Auditor
	ctx      context.Context
	want     api.Check
	platform *platform.Platform
	policy   *platform.Policy
	key      string // that signs
	events   []string
	// subject is the event that the probes use when any will do.
	subject  string
	patience time.Duration
}

const (
	defaultPatience = 2 * time.Second
	maxPatience     = 10 * time.Minute
)

// Run puts every probe that applies to the receiver.
func (au *Auditor) Run(ctx context.Context, want api.Check) (api.Report, error) {
	a, err := au.prepare(ctx, want)
	if err != nil {
		return api.Report{}, err
	}
	chosen, err := a.choose()
	if err != nil {
		return api.Report{}, err
	}
	report := api.Report{Platform: want.Platform, URL: want.URL, Passed: true}
	unreachable := ""
	for _, p := range chosen {
		t := &trial{audit: a, result: api.Probe{Name: p.name, Title: p.title, Why: a.fill(p.why), Fix: a.fill(p.fix), Requests: []int64{}}}
		if started := time.Now(); unreachable != "" {
			t.result.Sent = "nothing"
			t.conclude(api.NotObservable, "not tried: %s", unreachable)
		} else {
			p.run(t)
			t.result.DurationMS = float64(time.Since(started).Microseconds()) / 1000
			unreachable = t.unreachable
		}
		if t.err != nil {
			return report, t.err
		}
		report.Probes, report.Passed = append(report.Probes, t.result), report.Passed && t.result.Verdict != api.Fail
	}
	return report, nil
}

func (au *Auditor) prepare(ctx context.Context, want api.Check) (a *audit, err error) {
	a = &audit{Auditor: au, ctx: ctx, want: want, patience: cmp.Or(time.Duration(want.Patience), defaultPatience)}
	if a.platform, err = au.Shops.Platforms.Find(want.Platform); err != nil {
		return nil, err
	}
	if a.patience > maxPatience {
		return nil, api.Invalid("patience is at most %s", api.Duration(maxPatience))
	}
	for _, url := range []string{want.URL, cmp.Or(want.StateURL, want.URL)} {
		if _, err := outbound.ParseURL(url); err != nil {
			return nil, err
		}
	}
	for _, name := range want.Events {
		if _, err := a.platform.Event(name); err != nil {
			return nil, err
		}
	}
	err = au.Shops.View(ctx, a.platform, string(want.Account), func(s *platform.Shop) error {
		a.want.Account = api.ID(s.Account.ID)
		as := s.OneOff(a.trigger(""))
		a.policy, a.key = s.Policy(as.Edition), cmp.Or(as.Secret, s.Account.Secret)
		return nil
	})
	if a.events = want.Events; len(a.events) == 0 {
		a.events = a.platform.Checks.Events
	}
	if a.subject = a.platform.Checks.Pair[0]; !slices.Contains(a.events, a.subject) {
		a.subject = a.events[0]
	}
	return a, err
}

func (a *audit) choose() (chosen []probe, err error) {
	var names []string
	for _, p := range probes() {
		if p.applies != nil && !p.applies(a) {
			continue
		}
		if names = append(names, p.name); len(a.want.Probes) == 0 || slices.Contains(a.want.Probes, p.name) {
			chosen = append(chosen, p)
		}
	}
	for _, name := range a.want.Probes {
		if !slices.Contains(names, name) {
			return nil, api.Unknown("probe for "+a.platform.Title, name, names)
		}
	}
	return chosen, nil
}

func (a *audit) trigger(event string) api.Trigger {
	return api.Trigger{Platform: a.platform.Name, Event: event, Account: a.want.Account, To: a.want.URL, Edition: a.want.Edition, Secret: a.want.Secret}
}

func (a *audit) fill(text string) string {
	return strings.NewReplacer(
		"{platform}", a.platform.Title, "{success}", a.policy.Success(), "{timeout}", api.Duration(a.policy.Timeout).String(),
		"{signature}", values.Deref(a.policy.Signature).Header,
	).Replace(text)
}
