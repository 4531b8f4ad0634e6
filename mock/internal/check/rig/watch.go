package rig

import (
	"cmp"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
	"github.com/tillhook/tillhook/mock/internal/gateway"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Call is one of the app's to the platform, about a record.
type Call struct {
	gateway.Called
	At     time.Time
	Listed bool // only its reply names the record
}

// Succeeded reports whether the call got a 2xx.
func (c Call) Succeeded() bool { return c.Status/100 == 2 }

// noteCall links a call to the records that it names or, if it names none, that its reply lists.
func (r *Rig) noteCall(called gateway.Called) {
	target := witness.Unescaped(called.Target)
	if called.Platform != r.Platform.Name || r.foreign(target) {
		return
	}
	call := Call{Called: called, At: time.Now()}
	call.Reply = nil
	r.mu.Lock()
	defer r.mu.Unlock()
	about := r.named(target)
	if len(about) == 0 && call.Method == http.MethodGet && call.Succeeded() {
		listed := strings.ToLower(string(called.Reply))
		call.Listed = true
		about = slices.DeleteFunc(slices.Clone(r.records), func(rec *Record) bool {
			isKnown := len(rec.calls) > 0 && rec.calls[len(rec.calls)-1].Succeeded()
			return isKnown || witness.Count(listed, rec.Markers[witness.ID]) == 0
		})
	}
	for _, rec := range about {
		rec.calls = append(rec.calls, call)
		r.signs++
	}
	gone := call.Status == http.StatusNotFound && slices.ContainsFunc(about, func(rec *Record) bool { return rec.pretend || rec.Data == nil })
	ours := call.Account == "" || call.Account == r.Account.ID || len(about) > 0
	if call.Status/100 != 2 && call.Status/100 != 3 && call.Fault == "" && !gone && ours {
		r.failed = append(r.failed, call.Called)
	}
}

// named returns the records that lower-case text names. The caller holds r.mu.
func (r *Rig) named(text string) []*Record {
	return values.Filter(r.records, func(rec *Record) bool { return rec.Markers.In(text) })
}

// Names reports whether lower-case text names any of the check's records. Any goroutine may call it.
func (r *Rig) Names(text string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.named(text)) > 0
}

// Calls returns the app's calls about a record.
func (r *Rig) Calls(rec *Record) []Call {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(rec.calls)
}

// FailedCalls sums up the calls that failed other than by a probe's design.
func (r *Rig) FailedCalls() (list []api.FailedCall) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, call := range r.failed {
		route := call.Method + " " + call.Route
		i := slices.IndexFunc(list, func(known api.FailedCall) bool { return known.Route == route && known.Status == call.Status })
		if i < 0 {
			i, list = len(list), append(list, api.FailedCall{Route: route, Status: call.Status, Hint: call.Hint, RequestID: call.ID})
		}
		list[i].Count++
	}
	return list
}

// Effect is an outward request about a record.
type Effect struct {
	witness.Effect
	Request int64 // in the timeline
	Bin     string
	Stray   bool // its bin is no witness
}

// StandIns names the witnesses of outward requests: the effects bin and the hosts that are caught.
func (r *Rig) StandIns() []string {
	names := r.parts.StandIns.Patterns()
	if r.Want.EffectsBin != "" {
		names = append(names, "the bin "+r.Want.EffectsBin)
	}
	return names
}

// readEffects reads every bin. One that is no witness proves nothing, but may keep a probe from passing.
func (r *Rig) readEffects() {
	ids, err := r.parts.Timeline.IDs(r.ctx, timeline.OfKind(api.Caught).And(`id > ?`, r.lastRequest), 0, math.MaxInt)
	r.Must(err)
	for _, id := range slices.Backward(ids) {
		r.lastRequest = id
		entry, err := r.parts.Timeline.Get(r.ctx, id)
		if err != nil {
			continue // cleared meanwhile
		}
		stray := entry.Bin != r.Want.EffectsBin && !r.parts.StandIns.Catches(entry.Bin)
		if stray && (entry.Platform != "" || entry.Size > 1<<20) {
			continue // a webhook, or no mail
		}
		headers := wire.ParseHead(entry.Head).Headers
		read := witness.NewEffect(entry.Target, headers, string(content.Text(headers, entry.Body)))
		if !r.foreign(read.Text) {
			r.noteEffect(Effect{read, id, entry.Bin, stray})
		}
	}
}

func (r *Rig) noteEffect(effect Effect) {
	r.mu.Lock()
	defer r.mu.Unlock()
	about := r.named(effect.Text)
	for _, rec := range about {
		if !slices.ContainsFunc(rec.effects, func(earlier Effect) bool { return effect.Repeats(earlier.Effect) }) {
			rec.effects = append(rec.effects, effect)
			r.signs++
		}
	}
	if !effect.Stray {
		r.effects++
		r.namedEffects += min(len(about), 1)
	}
}

// Effects returns the outward requests that name a record. Those with one idempotency key count as one.
func (r *Rig) Effects(rec *Record) []Effect { return slices.Clone(rec.effects) }

// EffectsSeen returns how many outward requests there have been, and how many of them named a record.
func (r *Rig) EffectsSeen() (all, named int) { return r.effects, r.namedEffects }

const readTimeout = 30 * time.Second

// ask calls one of the URLs that show the app, or that run its job.
func (r *Rig) ask(method, url string, timeout time.Duration) (text, problem string) {
	outcome, body := r.parts.Client.SendExact(r.ctx, outbound.Exact{MaxReply: api.MaxState + 1, Request: outbound.Request{
		Method: method, URL: url, Headers: api.Headers{{Name: "Connection", Value: "close"}}, Timeout: timeout,
	}})
	if r.Must(nil); outcome.Error != "" || outcome.Status/100 != 2 {
		return "", describe(api.Attempt{Outcome: outcome}, 300)
	}
	if len(body) > api.MaxState && url == r.Want.StateURL {
		r.Must(api.Invalid("the state is over the limit of %s; let it list only the newest records", humanize.IBytes(api.MaxState)))
	}
	return string(content.Text(outcome.Headers, body)), ""
}

// Look reads the state and the bins afresh, and returns the state.
func (r *Rig) Look() witness.State {
	r.readEffects()
	if r.Want.StateURL == "" {
		return r.state
	}
	text, problem := r.ask(http.MethodGet, r.Want.StateURL, readTimeout)
	if r.stateProblem = problem; problem != "" {
		return r.state // a database may be locked for a moment, and a file may not exist yet
	}
	r.state, r.stateWasRead = witness.NewState(text), true
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, rec := range r.records {
		if !rec.hasShown && !rec.AnsweredAt.IsZero() && r.state.Has(rec.Markers) {
			rec.hasShown = true
			r.signs++
		}
	}
	return r.state
}

// State returns the last state that could be read.
func (r *Rig) State() witness.State { return r.state }

// ShownIn returns the ids of the check's records that a state shows, the oldest first.
func (r *Rig) ShownIn(state witness.State) []string {
	shown := values.Filter(r.records, func(rec *Record) bool { return state.Has(rec.Markers) })
	return values.Distinct(values.Map(shown, func(rec *Record) string { return rec.ID }))
}

// StateProblem returns why the last read of the state failed, or "", and whether any read has worked.
func (r *Rig) StateProblem() (problem string, wasRead bool) { return r.stateProblem, r.stateWasRead }

// Footprint returns what a record has led to, as of the last look.
func (r *Rig) Footprint(rec *Record) witness.Footprint {
	f := witness.Footprint{Fetched: slices.ContainsFunc(r.Calls(rec), Call.Succeeded), Shown: r.state.Shows(rec.Markers)}
	for _, effect := range rec.effects {
		if effect.Stray {
			f.Strays++
		} else {
			f.Effects++
		}
	}
	return f
}

// ActedOn reports whether anything shows that the app has taken up a record.
func (r *Rig) ActedOn(rec *Record) bool { return len(r.Calls(rec)) > 0 || r.Footprint(rec).Kept() }

// AddErrors adds to some lines the errors that the app has logged since the last call.
func (r *Rig) AddErrors(lines []string) []string {
	if r.Want.LogURL == "" {
		return lines
	}
	text, problem := r.ask(http.MethodGet, r.Want.LogURL, readTimeout)
	if r.logProblem = cmp.Or(problem, r.logProblem); problem != "" {
		return lines
	}
	if len(text) < r.logRead { // it was rotated
		r.logRead = 0
	}
	text = text[r.logRead:]
	text = text[:strings.LastIndexByte(text, '\n')+1]
	r.logRead += len(text)
	return witness.AddErrors(lines, text)
}

// LogProblem returns why the log could not be read, or "".
func (r *Rig) LogProblem() string { return r.logProblem }
