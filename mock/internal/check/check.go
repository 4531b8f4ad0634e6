// Package check audits a running receiver. It first learns how the receiver works, then sends what
// a platform sends on a bad day, and judges each record by what is seen to happen to it.
//
// This package conducts a check and writes its report. Beneath it, probe holds the questions, learn makes
// the receiver's profile, rig sends and waits, and witness reads text.
package check

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/check/learn"
	"github.com/tillhook/tillhook/mock/internal/check/probe"
	"github.com/tillhook/tillhook/mock/internal/check/rig"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Auditor runs checks from one server.
type Auditor struct {
	Parts rig.Parts

	mu      sync.Mutex
	running []*rig.Rig
}

func (au *Auditor) rigs() []*rig.Rig {
	au.mu.Lock()
	defer au.mu.Unlock()
	return slices.Clone(au.running)
}

// Running lists the checks in progress.
func (au *Auditor) Running() []api.Checking { return values.Map(au.rigs(), (*rig.Rig).Status) }

// announce lists a check as running, until end is called.
func (au *Auditor) announce(app *rig.Rig) (end func()) {
	au.mu.Lock()
	defer au.mu.Unlock()
	au.running = append(au.running, app)
	return func() {
		au.mu.Lock()
		defer au.mu.Unlock()
		au.running = slices.DeleteFunc(au.running, func(other *rig.Rig) bool { return other == app })
	}
}

// Run puts every probe that applies to the receiver or, without a URL, to each one that is subscribed.
func (au *Auditor) Run(ctx context.Context, want api.Check) (report api.Report, err error) {
	started := time.Now()
	var app *rig.Rig
	foreign := func(text string) bool {
		return slices.ContainsFunc(au.rigs(), func(other *rig.Rig) bool { return other != app && other.Names(text) })
	}
	if app, err = rig.New(ctx, au.Parts, want, foreign); err != nil {
		return report, err
	}
	chosen, skipped, err := choose(app)
	if err != nil {
		return report, err
	}
	defer au.announce(app)()
	outside, release := au.Parts.StandIns.Listen()
	err = app.Run(func() { report = examine(app, chosen).report() })
	release()
	for host := range outside {
		report.OutsideHosts = append(report.OutsideHosts, host)
	}
	report.Skipped, report.DurationMS = skipped, milliseconds(time.Since(started))
	report.Summary = summarise(report)
	report.HideKey(want.Secret)
	return report, err
}

// choose returns the probes to put, and the names of those that --skip has taken from them.
func choose(app *rig.Rig) (chosen []probe.Probe, skipped []string, err error) {
	want := app.Want
	var names []string
	for _, p := range probe.All() {
		if p.Applies != nil && !p.Applies(app) {
			continue
		}
		names = append(names, p.Name)
		byDefault := len(want.Probes) == 0 && (p.Name != probe.SecondStore || want.MultiStore)
		switch {
		case !byDefault && !slices.Contains(want.Probes, p.Name):
		case slices.Contains(want.Skip, p.Name):
			skipped = append(skipped, p.Name)
		default:
			chosen = append(chosen, p)
		}
	}
	for _, name := range slices.Concat(want.Probes, want.Skip) {
		if !slices.Contains(names, name) {
			return nil, nil, api.Unknown("probe for "+app.Platform.Title, name, names)
		}
	}
	if chosen == nil {
		return nil, nil, api.Invalid("every probe is skipped, so there is nothing to check")
	}
	return chosen, skipped, nil
}

// examine learns every URL, and then probes each. The events that may end the app come after all that.
func examine(app *rig.Rig, chosen []probe.Probe) *exam {
	if app.Want.Install {
		app.Must(app.Install(app.Account))
	}
	e := &exam{app: app}
	for _, target := range app.Targets() {
		e.profiles = append(e.profiles, learn.Learn(app, target, e.appStores()))
	}
	e.checkState()
	for _, known := range e.profiles {
		for i, p := range chosen {
			app.Announce("%s, probe %d of %d", p.Name, i+1, len(chosen))
			e.put(p, known)
		}
	}
	e.awaitPending()
	e.sendLast()
	return e
}

func milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
