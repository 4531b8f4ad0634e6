// Package rig is the hands and eyes of a check. It makes records, sends their webhooks, and waits on
// the witnesses. It judges nothing, and it is the only part of a check that reaches the server's state.
package rig

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
	"github.com/tillhook/tillhook/mock/internal/delivery"
	"github.com/tillhook/tillhook/mock/internal/fault"
	"github.com/tillhook/tillhook/mock/internal/gateway"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/standin"
)

// Parts are those of the server that a check works with.
type Parts struct {
	Shops    *platform.Shops
	Engine   *delivery.Engine
	Gateway  *gateway.Gateway
	Timeline *timeline.Timeline
	Faults   *fault.Set
	Client   *outbound.Client
	StandIns *standin.Set
	// Server answers the requests that a merchant's browser would make to a platform.
	Server http.Handler
}

// Rig serves one check of one app, which may have several URLs. One goroutine drives it, inside [Rig.Run].
type Rig struct {
	// These never change.
	Want     api.Check
	Platform *platform.Platform
	Account  platform.Account
	Patience time.Duration

	parts    Parts
	ctx      context.Context
	foreign  func(text string) bool // it names a record of another check
	doing    atomic.Value
	scratch  *platform.Scratch
	shape    shape
	cleanups []func() error

	state        witness.State
	stateWasRead bool
	stateProblem string // why the last read failed, or ""
	counter      func(witness.State) int
	logRead      int // bytes so far
	logProblem   string
	lastRequest  int64
	effects      int // how many outward requests there have been
	namedEffects int // and how many of those named a record
	workerRuns   int
	workerRan    bool   // without failing, at least once
	workerFailed string // how its last run did, or ""

	mu      sync.Mutex // guards these, and the calls of each record, which the app's calls add to
	records []*Record
	failed  []gateway.Called
	signs   int // how many calls, outward requests and appearances in the state there have been of any record
}

const (
	defaultPatience = 2 * time.Second
	maxPatience     = 10 * time.Minute
)

// New checks what is asked. foreign reports whether lower-case text names a record of another check.
func New(ctx context.Context, parts Parts, want api.Check, foreign func(text string) bool) (r *Rig, err error) {
	want.Install = want.Install || want.InstallURL+want.InstallStart != ""
	r = &Rig{Want: want, Patience: cmp.Or(time.Duration(want.Patience), defaultPatience), parts: parts, ctx: ctx, foreign: foreign}
	r.Announce("starting")
	if r.Platform, err = parts.Shops.Platforms.Find(want.Platform); err != nil {
		return nil, err
	}
	if r.Patience > maxPatience {
		return nil, api.Invalid("patience is at most %s", api.Duration(maxPatience))
	}
	for _, url := range []string{want.URL, want.StateURL, want.LogURL, want.WorkerURL, want.InstallURL, want.InstallStart} {
		if _, err := outbound.ParseURL(url); err != nil && url != "" {
			return nil, err
		}
	}
	for _, name := range want.Events {
		if _, err := r.Platform.Event(name); err != nil {
			return nil, err
		}
	}
	if _, err := r.Platform.Edition(want.Edition); err != nil {
		return nil, err
	}
	if want.MultiStore && !r.Platform.Accounts.SharedApp {
		return nil, api.Invalid("on %s an app's credentials belong to one account, so there is no second store to try", r.Platform.Title)
	}
	return r, parts.Shops.View(ctx, r.Platform, string(want.Account), func(s *platform.Shop) error {
		r.Account = s.Account
		return nil
	})
}

// abort is what a rig panics with when the check cannot go on: it was cancelled, or Tillhook itself
// has failed. Run turns it into an error, so that no probe has to ask after each step.
type abort struct{ error }

// Must ends the check with an error, unless that is nil.
func (r *Rig) Must(err error) {
	if err = cmp.Or(context.Cause(r.ctx), err); err != nil {
		panic(abort{err})
	}
}

// Run starts to watch the app, calls examine, and then deletes all that the check has made.
func (r *Rig) Run(examine func()) (err error) {
	defer func() {
		for _, cleanup := range r.cleanups {
			err = cmp.Or(err, cleanup())
		}
	}()
	defer func() {
		switch reason := recover().(type) {
		case nil:
		case abort:
			err = reason.error
		default:
			panic(reason)
		}
	}()
	r.lastRequest, err = r.parts.Timeline.LastID(r.ctx)
	r.Must(err)
	defer r.parts.Gateway.Listen(r.noteCall)()
	defer r.parts.StandIns.AnswerJSON(r.Want.EffectsBin)()
	r.scratch, err = r.parts.Shops.NewScratch(r.Platform, r.Account.ID)
	r.Must(err)
	r.cleanups = append(r.cleanups, r.scratch.End)
	r.readShape()
	examine()
	return context.Cause(r.ctx)
}

// Announce says what the check is doing, for those who wait for it.
func (r *Rig) Announce(format string, args ...any) { r.doing.Store(fmt.Sprintf(format, args...)) }

// Status returns that. Any goroutine may call it.
func (r *Rig) Status() api.Checking {
	return api.Checking{Platform: r.Platform.Name, URL: r.Want.URL, Doing: r.doing.Load().(string)}
}

// Platforms returns all that the server emulates.
func (r *Rig) Platforms() platform.Registry { return r.parts.Shops.Platforms }

// Policy returns the delivery rules in force for an edition.
func (r *Rig) Policy(edition string) *platform.Policy {
	return r.parts.Shops.Overrides.Policy(r.Platform, edition)
}

// KindOf returns the kind of record that an event is about.
func (r *Rig) KindOf(event string) string {
	e, _ := r.Platform.Event(event)
	return e.Kind
}

// AboutMain reports whether an event is about the platform's main record, such as an order.
func (r *Rig) AboutMain(event string) bool {
	return r.KindOf(event) == r.KindOf(r.Platform.Checks.Pair[0])
}
