package probe

import (
	"fmt"
	"slices"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/tillhook/tillhook/mock/internal/check/learn"
	"github.com/tillhook/tillhook/mock/internal/check/rig"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Trial is one probe being put once. It keeps the account of what was done, and holds no verdict.
type Trial struct {
	Sent     string
	Notes    []string
	Log      []string // the app's errors from before the trial that bear on it
	Requests []int64
	WasLate  bool // an answer came too late
	IsGone   bool // the last attempt to catch up got no answer at all

	app       *rig.Rig
	known     *learn.Profile
	subject   string
	label     string
	appStores bool // the state has shown the work of some URL of the app's
	records   []*rig.Record
	inDoubt   bool // webhooks have been sent since the app last caught up
	unseen    int  // how many webhooks have been sent since the app was last seen to be idle
}

// NewTrial begins one. The timeline shows its webhooks under the label.
func NewTrial(app *rig.Rig, known *learn.Profile, label string) *Trial {
	return &Trial{Sent: "nothing", app: app, known: known, subject: known.Subject, label: label}
}

// Rows returns the trial's rows in the timeline: its webhooks, and the calls and outward requests about its records.
func (t *Trial) Rows() []int64 {
	ids := slices.Clone(t.Requests)
	for _, rec := range t.records {
		for _, call := range t.app.Calls(rec) {
			ids = append(ids, call.ID)
		}
		for _, effect := range t.app.Effects(rec) {
			ids = append(ids, effect.Request)
		}
	}
	return ids
}

func (t *Trial) sending(format string, args ...any) { t.Sent = fmt.Sprintf(format, args...) }

func (t *Trial) remark(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(t.Notes, note) {
		t.Notes = append(t.Notes, note)
	}
}

// cite adds a record that was sent while learning.
func (t *Trial) cite(rec *rig.Record) {
	t.Requests, t.records = append(t.Requests, rec.Answer.Request), append(t.records, rec)
}

func (t *Trial) ordinary() *rig.Record { return t.known.Ordinary(t.subject) }

// usual returns what an ordinary event of the subject leads to.
func (t *Trial) usual() witness.Footprint { return t.known.Traces[t.subject] }

func (t *Trial) policy() *platform.Policy { return t.known.Target.Policy }

func (t *Trial) checks() platform.Checks { return t.app.Platform.Checks }

func (t *Trial) make(event string, how rig.Recipe) *rig.Record {
	return t.app.Fresh(t.known.Target, event, how)
}

// fresh returns an ordinary record for the subject.
func (t *Trial) fresh() *rig.Record { return t.make(t.subject, rig.Recipe{}) }

func (t *Trial) freshOnes(n int) (records []*rig.Record) {
	for range n {
		records = append(records, t.fresh())
	}
	return records
}

func (t *Trial) send(rec *rig.Record) rig.Answer { return t.sendAtOnce(rec)[0] }

func (t *Trial) sendAtOnce(records ...*rig.Record) []rig.Answer {
	answers := t.app.Send(t.label, records...)
	for _, a := range answers {
		t.Requests, t.WasLate = append(t.Requests, a.Request), t.WasLate || a.TimedOut
	}
	t.records, t.unseen = append(t.records, records...), t.unseen+len(records)
	t.inDoubt = true
	return answers
}

// limit is how long the receiver may show nothing before what it has not done counts as never. A
// worker takes its time over a duplicate or a forgery too, and shows nothing meanwhile.
func (t *Trial) limit() time.Duration {
	const mostUnseen = 8
	return max(t.app.Patience, time.Duration(2+min(max(t.unseen, 1), mostUnseen))*t.lag())
}

// lag is how late the receiver works, unless the check has given up on seeing that.
func (t *Trial) lag() time.Duration {
	if t.known.TooLate {
		return 0
	}
	return t.known.Lag
}

func (t *Trial) await(done func() bool) bool { return t.app.Await(t.limit(), done) }

func (t *Trial) settle() { t.app.Settle(t.lag() / 2) }

// mark returns the state before something is sent, if it is one that only counts.
func (t *Trial) mark() witness.State {
	if t.known.Counter == nil {
		return witness.State{}
	}
	return t.app.Look()
}

// uncounted returns how many of n records a state that only counts has yet to count.
func (t *Trial) uncounted(since witness.State, n int) int {
	if t.known.Counter == nil {
		return 0
	}
	return n - t.known.Counter.Added(t.app.State().RiseSince(since))
}

// missing returns how many records have not come as far as ordinary ones of their events, and what the last of them lacks.
func (t *Trial) missing(since witness.State, records ...*rig.Record) (n int, what string) {
	counted := 0
	for _, rec := range records {
		usual := t.known.Traces[rec.Event]
		if lacks := t.app.Footprint(rec).Lacks(usual, rec.Markers); lacks != "" {
			n, what = n+1, lacks
		}
		if usual.Counted {
			counted++
		}
	}
	if uncounted := t.uncounted(since, counted); uncounted > n {
		return uncounted, "did not raise the count in the state"
	}
	return n, what
}

// finish waits until records have been processed, as far as can be seen. It returns what [Trial.missing] then does.
func (t *Trial) finish(since witness.State, records ...*rig.Record) (n int, what string) {
	if t.lacks(worked) != "" {
		return 0, ""
	}
	if t.await(func() bool {
		n, what = t.missing(since, records...)
		return n == 0
	}) {
		t.unseen = 0
	}
	return n, what
}

// lost is the verdict on records that [Trial.finish] has missed. The state is not believed if it cannot be read.
func (t *Trial) lost(what, format string, args ...any) Verdict {
	if problem, _ := t.app.StateProblem(); problem != "" && what == witness.NotStored {
		return Unseen("the state can no longer be read: %s", problem)
	}
	return fail(format+" "+what, args...)
}

// CatchUp sends an ordinary event and waits for it, after which the receiver has dealt with all that came
// before. It returns what went wrong with that event, or "". A state that only counts is then one higher.
func (t *Trial) CatchUp() (problem string) {
	since, rec := t.mark(), t.fresh()
	a := t.app.Send(t.label, rec)[0]
	if t.IsGone = a.Status == 0; !a.Accepted {
		return "got " + a.String()
	}
	if n, what := t.finish(since, rec); n > 0 {
		return "was acknowledged, but its record " + what
	}
	t.unseen, t.inDoubt = 0, false
	t.settle()
	return ""
}

// Recover waits until the app takes an ordinary event again, after all that the trial has sent. An app may
// have a backlog or be restarting, so it gets a few tries. Recover returns what went wrong with the last, or "".
func (t *Trial) Recover() (problem string) {
	if !t.inDoubt || t.known.Unreachable || t.lacks(acknowledged) != "" {
		return ""
	}
	for _, pause := range []time.Duration{t.app.Patience / 4, t.app.Patience, 4 * t.app.Patience} {
		if t.CatchUp() == "" {
			return ""
		}
		t.app.Await(pause, rig.Never)
	}
	return t.CatchUp()
}

// behind is the verdict if the app does not catch up, and the zero Verdict if it does.
func (t *Trial) behind() Verdict {
	if problem := t.CatchUp(); problem != "" {
		return Unseen("an ordinary event that was sent next %s", problem)
	}
	return Verdict{}
}

// given reports whether a step of a probe has reached a verdict.
func (v Verdict) given() bool { return v.Word != "" }

// likeAnyOther sends an unusual webhook, and passes if its record comes as far as an ordinary one.
func (t *Trial) likeAnyOther(what string, rec *rig.Record) Verdict {
	since := t.mark()
	if a := t.send(rec); !a.Accepted {
		return fail("%s got %s", what, a)
	}
	if n, lacks := t.finish(since, rec); n > 0 {
		return t.lost(lacks, "%s was acknowledged, but it", what)
	}
	return pass("acknowledged, and %s", t.usual())
}

// gets reports whether the receiver is sent an event. One that was only guessed must also be accepted.
func (t *Trial) gets(event string) bool {
	rec := t.known.Ordinary(event)
	return rec != nil && (rec.Answer.Accepted || t.known.Target.Origin != rig.Guessed)
}

// pair returns the webhooks of two events about one new record, of which the first was a while ago.
// Its verdict is given if they cannot be sent.
func (t *Trial) pair(first string, second platform.Step) (older, newer *rig.Record, v Verdict) {
	older = t.make(first, rig.Recipe{Staging: platform.Staging{Ago: time.Minute}})
	newer, err := t.app.Then(older, second)
	if err != nil {
		return nil, nil, Unseen("%s cannot follow on such a record: %v", second.Event, err)
	}
	return older, newer, v
}

// needsEvents is the verdict if the receiver is not sent all of some events.
func (t *Trial) needsEvents(events ...string) Verdict {
	for _, event := range events {
		if !t.gets(event) {
			return Unseen("it needs %s, and this URL does not get %s", english.WordSeries(slices.Compact(events), "and"), event)
		}
	}
	return Verdict{}
}

func eventsOf(records []*rig.Record) []string {
	return slices.Compact(values.Map(records, func(rec *rig.Record) string { return rec.Event }))
}
