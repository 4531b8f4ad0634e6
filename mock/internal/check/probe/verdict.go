// Package probe holds the questions that a check puts to a receiver.
//
// A probe sees the receiver's profile, and can make a record, send it and wait. It declares the evidence
// that a pass needs, and returns its verdict. Without that evidence, [Probe.Try] does not let a pass stand.
package probe

import (
	"fmt"
	"slices"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/check/learn"
	"github.com/tillhook/tillhook/mock/internal/check/rig"
)

// Verdict is what a probe concludes from one trial.
type Verdict struct {
	Word, Got string
	Fix       string // in place of the probe's own
	// Warning says that something was seen which only the app's author can judge. Changes are the lines of the state that show it.
	Warning  bool
	Changes  []string
	Optional bool // it is not observable, but need not be even where evidence is required
	Sure     bool // it has shown on two records already, and is not repeated
	// Pending, if set, stands in for all the above: the verdict takes a long wait, which other probes may share.
	Pending *Pending
}

// Pending is a verdict that is still to come.
type Pending struct {
	Settled func() bool // reports that there is no more to wait for
	Verdict func() Verdict
}

func pass(format string, args ...any) Verdict {
	return Verdict{Word: api.Pass, Got: fmt.Sprintf(format, args...)}
}

func fail(format string, args ...any) Verdict {
	return Verdict{Word: api.Fail, Got: fmt.Sprintf(format, args...)}
}

// Unseen is the verdict "not observable".
func Unseen(format string, args ...any) Verdict {
	return Verdict{Word: api.NotObservable, Got: fmt.Sprintf(format, args...)}
}

func warn(changes []string, format string, args ...any) Verdict {
	v := Unseen(format, args...)
	v.Warning, v.Changes, v.Optional = true, changes, true
	return v
}

func (v Verdict) sure() Verdict {
	v.Sure = true
	return v
}

func (v Verdict) optional() Verdict {
	v.Optional = true
	return v
}

// Rank orders verdicts from a pass to a failure.
func (v Verdict) Rank() int {
	return slices.Index([]bool{v.Word == api.Pass, v.Word == api.NotObservable && !v.Warning, v.Warning, true}, true)
}

// Evidence is something that has been seen of an ordinary event. Each kind includes the first.
type Evidence int

// The kinds of evidence.
const (
	nothing      Evidence = iota
	acknowledged          // its answer is a success
	worked                // its record was fetched, stored or sent on
	kept                  // stored or sent on
	stored
	fetchedByID
)

// lacks returns why there is no such evidence, or "". Probes that lack the same get the same words.
func (t *Trial) lacks(e Evidence) string {
	if e == nothing {
		return ""
	}
	ordinary, usual := t.ordinary(), t.usual()
	byID := slices.ContainsFunc(t.app.Calls(ordinary), func(call rig.Call) bool { return !call.Listed })
	switch {
	case !ordinary.Answer.Accepted:
		return fmt.Sprintf("even an ordinary %s got %s", t.subject, ordinary.Answer)
	case e == acknowledged:
		return ""
	case t.known.TooLate:
		return fmt.Sprintf("acknowledged only: it works %s after it answers, which is longer than this check waits; use --patience %s, or --worker",
			rounded(t.known.Lag), api.Duration((2*t.known.Lag).Round(time.Second)+time.Second))
	case !usual.Fetched && !usual.Kept():
		return "acknowledged only: nothing shows that it takes an event up"
	case e == fetchedByID && !usual.Fetched:
		return "the receiver fetches nothing"
	case e == fetchedByID && !byID:
		return "the receiver lists records and fetches none by its id, so no fault can be aimed at one record's fetch"
	case (e == kept || e == stored) && !usual.Kept():
		return "fetched only: nothing shows what became of the record"
	case e == stored && !usual.Stored():
		return "nothing was amiss in its outward requests, but no state shows what it stores"
	}
	return ""
}

func rounded(d time.Duration) api.Duration {
	if d > time.Second {
		return api.Duration(d.Round(100 * time.Millisecond))
	}
	return api.Duration(d.Round(time.Millisecond))
}

// Probe is one question.
type Probe struct {
	Name, Title string
	// Why and Fix may name the platform as {platform}, and its rules as {success}, {timeout} and {signature}.
	Why, Fix string
	Applies  func(*rig.Rig) bool // nil: on every platform
	Chances  int                 // how many more tries a failure gets to show again; 0 is one
	Optional bool                // it cannot fail, and is never required

	given Evidence // without which it is not tried
	needs Evidence // for a pass
	run   func(*Trial) Verdict
}

// Try puts the probe once.
func (p Probe) Try(app *rig.Rig, known *learn.Profile, appStores bool) (*Trial, Verdict) {
	t := NewTrial(app, known, p.Name)
	t.appStores = appStores
	if reason := t.lacks(p.given); reason != "" {
		return t, Unseen("%s", reason)
	}
	return t, p.admit(t, p.run(t))
}

// admit lets a pass stand only on the evidence that the probe needs.
func (p Probe) admit(t *Trial, v Verdict) Verdict {
	if pending := v.Pending; pending != nil {
		v.Pending = &Pending{pending.Settled, func() Verdict { return p.admit(t, pending.Verdict()) }}
		return v
	}
	reason := t.lacks(p.needs)
	if v.Word != api.Pass || reason == "" {
		return v
	}
	v = Unseen("%s", reason)
	v.Optional = t.lacks(kept) == "" // an app that is watched only by what it sends has shown all that it can
	return v
}
