// Package check audits a running receiver. It first learns how the receiver works, then sends what
// a platform sends on a bad day, and judges each record by what is seen to happen to it.
package check

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/mock/internal/delivery"
	"github.com/tillhook/tillhook/mock/internal/fault"
	"github.com/tillhook/tillhook/mock/internal/gateway"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// Auditor runs checks from one server.
type Auditor struct {
	Shops    *platform.Shops
	Engine   *delivery.Engine
	Gateway  *gateway.Gateway
	Timeline *timeline.Timeline
	Faults   *fault.Set
	Client   *outbound.Client
	// Server answers the requests that a merchant's browser would make to a platform.
	Server http.Handler

	mu      sync.Mutex
	running []*api.Checking
}

// audit is one check of one app, which may have several URLs.
type audit struct {
	*Auditor
	ctx      context.Context
	want     api.Check
	platform *platform.Platform
	account  platform.Account
	patience time.Duration
	status   *api.Checking // guarded by Auditor.mu

	scratch   *platform.Scratch
	evidence  *evidence
	receivers []*receiver

	errMu sync.Mutex
	err   error // the first failure of Tillhook's own, after which nothing is sent
}

const (
	defaultPatience = 2 * time.Second
	maxPatience     = 10 * time.Minute
)

// Running lists the checks in progress.
func (au *Auditor) Running() []api.Checking {
	au.mu.Lock()
	defer au.mu.Unlock()
	list := []api.Checking{}
	for _, status := range au.running {
		list = append(list, *status)
	}
	return list
}

// Run puts every probe that applies to the receiver or, without a URL, to each one that is subscribed.
func (au *Auditor) Run(ctx context.Context, want api.Check) (api.Report, error) {
	started := time.Now()
	a, err := au.prepare(ctx, want)
	if err != nil {
		return api.Report{}, err
	}
	defer a.announce()()
	a.evidence = a.watch()
	defer a.evidence.stop()
	if a.want.Install {
		if err := a.install(a.account); err != nil {
			return api.Report{}, err
		}
	}
	if err := a.findReceivers(); err != nil {
		return api.Report{}, err
	}
	chosen, err := a.choose()
	if err != nil {
		return api.Report{}, err
	}

	if a.scratch, err = au.Shops.NewScratch(a.platform, a.account.ID); err != nil {
		return api.Report{}, err
	}
	report := a.examine(chosen)
	report.DurationMS = milliseconds(time.Since(started))
	a.note(a.scratch.End())
	return report, cmp.Or(context.Cause(ctx), a.err)
}

func (au *Auditor) prepare(ctx context.Context, want api.Check) (a *audit, err error) {
	a = &audit{Auditor: au, ctx: ctx, want: want, patience: cmp.Or(time.Duration(want.Patience), defaultPatience)}
	if a.platform, err = au.Shops.Platforms.Find(want.Platform); err != nil {
		return nil, err
	}
	if a.patience > maxPatience {
		return nil, api.Invalid("patience is at most %s", api.Duration(maxPatience))
	}
	for _, url := range []string{want.URL, want.StateURL, want.LogURL, want.InstallURL} {
		if _, err := outbound.ParseURL(url); err != nil && url != "" {
			return nil, err
		}
	}
	for _, name := range want.Events {
		if _, err := a.platform.Event(name); err != nil {
			return nil, err
		}
	}
	if _, err := a.platform.Edition(want.Edition); err != nil {
		return nil, err
	}
	if want.MultiStore && !a.platform.Accounts.SharedApp {
		return nil, api.Invalid("on %s an app's credentials belong to one account, so there is no second store to try", a.platform.Title)
	}
	a.want.Install = want.Install || want.InstallURL != ""
	return a, au.Shops.View(ctx, a.platform, string(want.Account), func(s *platform.Shop) error {
		a.account = s.Account
		return nil
	})
}

// announce lists the audit as running, until end is called.
func (a *audit) announce() (end func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.status = &api.Checking{Platform: a.platform.Name, URL: a.want.URL, Doing: "starting"}
	a.running = append(a.running, a.status)
	return func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.running = slices.DeleteFunc(a.running, func(status *api.Checking) bool { return status == a.status })
	}
}

func (a *audit) doing(format string, args ...any) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.status.Doing = fmt.Sprintf(format, args...)
}

func (a *audit) note(err error) {
	a.errMu.Lock()
	defer a.errMu.Unlock()
	a.err = cmp.Or(a.err, err)
}

func (a *audit) stopped() bool {
	a.errMu.Lock()
	defer a.errMu.Unlock()
	return a.err != nil || a.ctx.Err() != nil
}

func (a *audit) choose() (chosen []probe, err error) {
	var names []string
	for _, p := range probes() {
		named := slices.Contains(a.want.Probes, p.name)
		if p.applies != nil && !p.applies(a) {
			continue
		}
		names = append(names, p.name)
		if named || len(a.want.Probes) == 0 && (p.name != secondStoreProbe || a.want.MultiStore) {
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

// examine learns every receiver, and then probes each. The events that may end the app come after all that.
func (a *audit) examine(chosen []probe) api.Report {
	for _, r := range a.receivers {
		r.learn()
	}
	if err := a.evidence.state.neverRead(); err != nil {
		a.note(err)
	}
	report := api.Report{Platform: a.platform.Name, URL: a.want.URL, Passed: true, Probes: []api.Probe{}}
	for _, r := range a.receivers {
		for i, p := range chosen {
			a.doing("%s, probe %d of %d", p.name, i+1, len(chosen))
			report.Probes = append(report.Probes, r.put(p))
		}
	}
	for _, r := range a.receivers {
		report.Receivers = append(report.Receivers, r.describe())
	}
	report.FailedCalls, report.Advice = a.evidence.failedCalls(), a.advice()
	for i := range report.Probes {
		result := &report.Probes[i]
		if result.Name == acknowledgeProbe {
			a.receiverAt(result.URL).sendLast(result)
		}
		report.Passed = report.Passed && result.Verdict != api.Fail
	}
	return report
}

func milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
