package check

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/snippet"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// answer is the receiver's.
type answer struct {
	api.Attempt
	id int64 // in the timeline
}

func (a answer) String() string { return a.atLength(80) }

func (a answer) atLength(quoted int) string {
	switch location := a.Headers.Get("Location"); {
	case a.Error != "":
		return a.Error
	case a.Status/100 == 3 && location != "":
		return fmt.Sprintf("%d, a redirect to %.200s", a.Status, location)
	case !a.Accepted && !a.Base64 && strings.TrimSpace(a.Body) != "":
		return fmt.Sprintf("%d %.*q", a.Status, quoted, strings.TrimSpace(a.Body))
	}
	return fmt.Sprintf("%d in %.0f ms", a.Status, a.DurationMS)
}

// promisesWork reports whether the app will work on the event. It does after a 202, even where the platform counts that as a failure.
func (a answer) promisesWork() bool { return a.Status/100 == 2 }

// busy reports whether a refusal asks for the webhook to be sent again later.
func (a answer) busy() bool {
	return slices.Contains([]int{http.StatusConflict, http.StatusLocked, http.StatusTooManyRequests, http.StatusServiceUnavailable}, a.Status)
}

// post sends a webhook. The timeline shows it under the label.
func (r *receiver) post(w webhook, label string) answer {
	if w.out.Platform == nil || r.stopped() {
		return answer{}
	}
	r.queued.Add(1)
	id, attempt, err := r.Engine.SendOnce(r.ctx, w.out, w.headers, w.body, "probe:"+label)
	r.note(err)
	if attempt.TimedOut {
		r.wasLate.Store(true)
	}
	return answer{attempt, id}
}

// deliver sends a record's webhook, and notes the answer if it is the first.
func (r *receiver) deliver(rec *record, label string) answer {
	a := r.post(rec.webhook, label)
	if rec.answeredAt.IsZero() {
		rec.answer, rec.answeredAt = a, time.Now()
	}
	return a
}

// trial is one probe being put. The first verdict stands.
type trial struct {
	*receiver
	result    api.Probe
	records   []*record
	confirmed bool // its failure has shown on two records already
	crashed   bool // its first webhooks found nobody listening
}

// put runs a probe. A failure counts only if it happens again with new records.
func (r *receiver) put(p probe) api.Probe {
	started := time.Now()
	t := r.try(p)
	if r.wasLate.Load() && t.result.Verdict != api.Pass && !t.confirmed {
		t = t.repeatLate(p)
	}
	if t.result.Verdict == api.Fail && !t.confirmed && r.unreachable == "" {
		t.confirm(p)
	}
	t.result.DurationMS = milliseconds(time.Since(started))
	t.result.Log = r.evidence.log.addErrors(t.result.Log)
	return t.result
}

func (r *receiver) try(p probe) *trial {
	r.wasLate.Store(false)
	t := &trial{receiver: r, result: api.Probe{
		Name: p.name, Title: p.title, URL: r.url, Why: r.fill(p.why), Fix: r.fill(p.fix),
		Sent: "nothing", Requests: []int64{}, Repeat: r.command(p),
	}}
	switch {
	case p.name == acknowledgeProbe:
		p.run(t)
	case r.unreachable != "":
		t.unseen("not tried: %s", r.unreachable)
	case len(r.first) == 0:
		t.unseen("not tried: this URL gets only events that are sent last")
	default:
		p.run(t)
	}
	for _, rec := range t.records {
		t.cite(rec)
	}
	slices.Sort(t.result.Requests)
	t.result.Requests = slices.Compact(t.result.Requests)
	return t
}

// repeatLate repeats a probe in which an answer came too late. A busy machine can cause that, so the second trial counts.
func (t *trial) repeatLate(p probe) *trial {
	again := t.try(p)
	again.result.Requests = append(t.result.Requests, again.result.Requests...)
	if t.wasLate.Load() {
		again.confirmed = again.confirmed || t.result.Verdict == api.Fail
	} else {
		again.remark("once, %s", t.result.Got)
	}
	return again
}

// confirm repeats a probe that failed. A race does not show every time, so it gets more chances.
func (t *trial) confirm(p probe) {
	var again *trial
	for range cmp.Or(p.chances, 1) {
		again = t.try(p)
		t.result.Requests = append(t.result.Requests, again.result.Requests...)
		if again.crashed {
			t.unreachable = "the receiver stopped answering during the probe " + p.name
			t.result.Got += "; it has not answered since"
		}
		if again.result.Verdict == api.Fail || again.crashed {
			return
		}
	}
	t.result.Verdict, t.result.Notes = api.NotObservable, append(t.result.Notes, "once, "+t.result.Got)
	t.result.Got = "it failed with one record, and not with a second"
}

// cite adds the calls and the outward requests about a record to the probe's rows.
func (t *trial) cite(rec *record) {
	for _, call := range t.evidence.callsAbout(rec) {
		t.result.Requests = append(t.result.Requests, call.ID)
	}
	for _, sent := range t.evidence.effectsOf(rec) {
		t.result.Requests = append(t.result.Requests, sent.id)
	}
}

func (r *receiver) fill(text string) string {
	return strings.NewReplacer(
		"{platform}", r.platform.Title, "{success}", r.policy.Success(), "{timeout}", api.Duration(r.policy.Timeout).String(),
		"{signature}", values.Deref(r.policy.Signature).Header,
	).Replace(text)
}

// command returns the command line that repeats one probe.
func (r *receiver) command(p probe) string {
	words := []string{"tillhook", "check", r.platform.Name, r.url, "--probe", p.name}
	patience := ""
	if r.want.Patience != 0 {
		patience = r.want.Patience.String()
	}
	for _, flag := range [][2]string{
		{"--event", strings.Join(r.want.Events, ",")},
		{"--account", string(r.want.Account)},
		{"--edition", r.want.Edition},
		{"--secret", r.want.Secret},
		{"--state-url", r.want.StateURL},
		{"--effects-bin", r.want.EffectsBin},
		{"--patience", patience},
	} {
		if flag[1] != "" {
			words = append(words, flag[:]...)
		}
	}
	return snippet.Command(words)
}

func (t *trial) conclude(verdict, format string, args ...any) {
	if t.result.Verdict == "" {
		t.result.Verdict, t.result.Got = verdict, fmt.Sprintf(format, args...)
	}
}

func (t *trial) pass(format string, args ...any)   { t.conclude(api.Pass, format, args...) }
func (t *trial) fail(format string, args ...any)   { t.conclude(api.Fail, format, args...) }
func (t *trial) unseen(format string, args ...any) { t.conclude(api.NotObservable, format, args...) }

func (t *trial) remark(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(t.result.Notes, note) {
		t.result.Notes = append(t.result.Notes, note)
	}
}

func (t *trial) sending(format string, args ...any) { t.result.Sent = fmt.Sprintf(format, args...) }

func (t *trial) send(rec *record) answer { return t.sendAtOnce(rec)[0] }

func (t *trial) sendAtOnce(records ...*record) []answer {
	answers := make([]answer, len(records))
	var all sync.WaitGroup
	for i, rec := range records {
		all.Go(func() { answers[i] = t.post(rec.webhook, t.result.Name) })
	}
	all.Wait()
	if len(t.records) == 0 {
		t.crashed = !slices.ContainsFunc(answers, func(a answer) bool { return a.Status != 0 || a.TimedOut })
	}
	for i, a := range answers {
		t.result.Requests = append(t.result.Requests, a.id)
		t.records = append(t.records, records[i])
	}
	return answers
}

// mustAccept sends a webhook, and fails the probe unless it is acknowledged.
func (t *trial) mustAccept(what string, rec *record) bool {
	a := t.send(rec)
	if !a.Accepted {
		t.fail("%s got %s", what, a)
	}
	return a.Accepted
}

// ordinary returns the subject's record from the time of learning.
func (r *receiver) ordinary() *record {
	return r.first[slices.IndexFunc(r.first, func(rec *record) bool { return rec.event == r.subject })]
}

// baseline reports whether an ordinary webhook is acknowledged. If not, what the probe asks cannot be told.
func (t *trial) baseline() bool {
	a := t.ordinary().answer
	if !a.Accepted {
		t.unseen("even an ordinary %s got %s", t.subject, a)
	}
	return a.Accepted
}

// visible reports whether anything shows how the receiver processes an event.
func (t *trial) visible() bool {
	why := t.blind()
	if why != "" {
		t.unseen("acknowledged only: %s", why)
	}
	return why == ""
}

// evidenceOf words what shows that a record was processed.
func (t *trial) evidenceOf() string {
	var signs []string
	trace := t.trace()
	for _, sign := range []struct {
		has  bool
		word string
	}{{trace.fetched, "fetched"}, {trace.inState(), "stored"}, {trace.effects > 0, "sent on"}} {
		if sign.has {
			signs = append(signs, sign.word)
		}
	}
	return strings.Replace(strings.Join(signs, " and "), " and ", ", ", max(len(signs)-2, 0))
}

// lost waits for records to be processed. It returns how many were not, and what did not happen to
// them, by the witness that is best placed to tell: the state, else the outward requests, else the calls.
func (t *trial) lost(since mark, records ...*record) (n int, what string) {
	t.finish(since, records...)
	usual := t.trace()
	if usual.counted {
		return max(t.uncounted(since, len(records)), 0), "did not raise the count in the state"
	}
	for _, rec := range t.unfinished(records...) {
		switch f := t.evidence.footprintOf(rec); {
		case usual.inState() && !f.covers(&footprint{shown: usual.shown}, rec):
			n, what = n+1, "never appeared in the state"
		case usual.inState():
		case usual.effects > 0 && f.effects == 0:
			n, what = n+1, "led to no outward request"
		case usual.effects == 0:
			n, what = n+1, "was never fetched"
		}
	}
	if n > 0 && t.evidence.state.problem != "" {
		t.unseen("the state can no longer be read: %s", t.evidence.state.problem)
	}
	return n, what
}

// mustProcess sends an unusual webhook. The probe passes if its record is processed like any other.
func (t *trial) mustProcess(what string, rec *record) {
	since := t.mark()
	if !t.mustAccept(what, rec) || !t.visible() {
		return
	}
	if n, missing := t.lost(since, rec); n > 0 {
		t.fail("%s was acknowledged, but its record %s", what, missing)
	}
	t.pass("acknowledged, and %s", t.evidenceOf())
}

// catchUp sends an ordinary event and waits for it, after which the receiver has dealt with all that
// came before. It reports whether that is so. A state that only counts is then one higher.
func (t *trial) catchUp() bool {
	since, rec := t.mark(), t.fresh()
	if t.post(rec.webhook, t.result.Name).Accepted && t.finish(since, rec) {
		t.settle()
		return true
	}
	t.unseen("an ordinary event that was sent next was not processed either")
	return false
}
