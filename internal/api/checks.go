package api

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// Check audits a running receiver.
type Check struct {
	Platform string   `json:"platform"`
	URL      string   `json:"url,omitempty"` // empty: every one that is subscribed
	Events   []string `json:"events,omitempty"`
	Account  ID       `json:"account,omitempty"`
	Edition  string   `json:"edition,omitempty"`
	Secret   string   `json:"secret,omitempty"`
	Probes   []string `json:"probes,omitempty"` // empty: all that apply
	Skip     []string `json:"skip,omitempty"`
	// Patience is how long to wait for what a receiver does after it has answered.
	Patience Duration `json:"patience,omitempty"`

	// These are as in a [Trigger], for every record of the kind. Each copy of Record gets ids of its own.
	Set     map[string]json.RawMessage `json:"set,omitempty"`
	SetText map[string]string          `json:"set_text,omitempty"`
	Add     map[string]json.RawMessage `json:"add,omitempty"`
	Record  json.RawMessage            `json:"record,omitempty"`
	// A POST to WorkerURL runs the app's periodic job once.
	WorkerURL string `json:"worker_url,omitempty"`

	// The witnesses, beside the app's calls to the platform:
	StateURL   string `json:"state_url,omitempty"`
	EffectsBin string `json:"effects_bin,omitempty"`
	LogURL     string `json:"log_url,omitempty"`

	// Install plays the merchant who installs the app. InstallURL is the app's OAuth callback, or its first page.
	Install      bool   `json:"install,omitempty"`
	InstallURL   string `json:"install_url,omitempty"`
	InstallStart string `json:"install_start,omitempty"` // the app's own install page
	MultiStore   bool   `json:"multi_store,omitempty"`   // the app serves several stores
}

// MaxState is the most of an app's state that a check reads, in bytes.
const MaxState = 64 << 20

// Checking is a check in progress.
type Checking struct {
	Platform string `json:"platform"`
	URL      string `json:"url"`
	Doing    string `json:"doing"`
}

// Checks lists them.
type Checks struct {
	Checks []Checking `json:"checks"`
}

// The verdicts of a probe.
const (
	Pass          = "pass"
	Fail          = "fail"
	NotObservable = "not_observable"
)

// Probe is the result of one question put to a receiver.
type Probe struct {
	Name       string   `json:"name"`
	Title      string   `json:"title"`
	URL        string   `json:"url"`
	Verdict    string   `json:"verdict"`
	Sent       string   `json:"sent"`
	Got        string   `json:"got"`
	Why        string   `json:"why"`
	Fix        string   `json:"fix"`
	Notes      []string `json:"notes,omitempty"` // what is risky, but no failure
	Log        []string `json:"log,omitempty"`   // the app's errors meanwhile
	Repeat     string   `json:"repeat"`          // the command that runs just this probe
	Requests   []int64  `json:"request_ids"`
	DurationMS float64  `json:"duration_ms"`

	// Warning is what was seen that only the app's author can judge. The verdict is then NotObservable.
	Warning  string   `json:"warning,omitempty"`
	Changes  []string `json:"changes,omitempty"`  // the lines of the state that it is about
	Optional bool     `json:"optional,omitempty"` // it need not be observable even where evidence is required
}

// LacksEvidence reports whether the probe fails a check that requires evidence, for want of it.
func (p Probe) LacksEvidence() bool { return p.Verdict == NotObservable && !p.Optional }

// String says what a probe sent, what came back, why that matters and what to do.
func (p Probe) String() string {
	return fmt.Sprintf("Sent: %s\nGot:  %s\nWhy:  %s\nFix:  %s", Printable(p.Sent), Printable(p.Got), p.Why, p.Fix)
}

// Remarks lists a probe's changed lines, its notes and the app's errors, a line each.
func (p Probe) Remarks() (lines []string) {
	for _, line := range p.Changes {
		lines = append(lines, Printable(line))
	}
	for _, note := range p.Notes {
		lines = append(lines, "Note: "+Printable(note))
	}
	for _, line := range p.Log {
		lines = append(lines, "Log:  "+Printable(strings.ReplaceAll(line, "\t", "    ")))
	}
	return lines
}

// Receiver is what a check learnt about one URL.
type Receiver struct {
	URL        string   `json:"url"`
	Events     []string `json:"events"`
	EventsFrom string   `json:"events_from"` // "named", "subscribed" or "guessed"
	ActsOn     []string `json:"acts_on"`
	Subject    string   `json:"subject"` // the event that most probes use
	LagMS      float64  `json:"lag_ms"`
	Witnesses  []string `json:"witnesses"`
	Diagnosis  string   `json:"diagnosis,omitempty"`
	// OutcomeSeen says that the state or an outward request showed what became of an event.
	OutcomeSeen bool   `json:"outcome_seen"`
	Edition     string `json:"edition,omitempty"` // whose rules it was judged by
}

// Learnt says it in sentences.
func (r Receiver) Learnt() (lines []string) {
	switch {
	case r.Subject == "":
		return []string{"It gets only events that are sent last: " + strings.Join(r.Events, ", ") + "."}
	case len(r.ActsOn) == 0:
		lines = append(lines, "Nothing showed what became of the events. It was not seen to act on any event.")
	case !r.OutcomeSeen:
		lines = append(lines, "Nothing showed what became of the events. It was only seen to call the API about "+strings.Join(r.ActsOn, ", ")+".")
	case r.LagMS == 0:
		lines = append(lines, "It acts on "+strings.Join(r.ActsOn, ", ")+", before or just as it answers.")
	default:
		lag := time.Duration(r.LagMS+1) * time.Millisecond
		lines = append(lines, fmt.Sprintf("It acts on %s, up to %s after it answers.", strings.Join(r.ActsOn, ", "), Duration(lag)))
	}
	if r.Diagnosis != "" {
		lines = append(lines, "Real webhooks fail because "+r.Diagnosis+".")
	}
	if r.Edition != "" {
		lines = append(lines, "It is judged by the rules of the "+r.Edition+" edition.")
	}
	if len(r.Witnesses) == 0 {
		return append(lines, "The probes use "+r.Subject+". The verdicts rest on its answers alone.")
	}
	return append(lines, "The probes use "+r.Subject+". The verdicts rest on its answers; "+strings.Join(r.Witnesses, "; ")+".")
}

// FailedCall sums up the app's calls to one route that failed alike, other than by a probe's design.
type FailedCall struct {
	Route     string `json:"route"`
	Status    int    `json:"status"`
	Count     int    `json:"count"`
	Hint      string `json:"hint,omitempty"` // of the first
	RequestID int64  `json:"request_id"`     // likewise
}

func (c FailedCall) String() string {
	return strings.TrimSuffix(fmt.Sprintf("%d × %s got %d: %s", c.Count, c.Route, c.Status, c.Hint), ": ")
}

// Report is the result of a check.
type Report struct {
	Platform    string       `json:"platform"`
	URL         string       `json:"url"`
	Passed      bool         `json:"passed"`
	Summary     string       `json:"summary"` // one sentence on what was and was not shown
	Receivers   []Receiver   `json:"receivers"`
	Advice      []string     `json:"advice,omitempty"` // what would make more observable
	FailedCalls []FailedCall `json:"failed_calls,omitempty"`
	Probes      []Probe      `json:"probes"`
	DurationMS  float64      `json:"duration_ms"`

	Skipped      []string      `json:"skipped,omitempty"`       // the probes that were left out
	OutsideHosts []OutsideHost `json:"outside_hosts,omitempty"` // that the app turned to, and that were not caught
}

// HideKey writes KEY wherever the report has a signing key, since it may end up in a public log.
func (r *Report) HideKey(key string) {
	hide := func(texts ...*string) {
		for _, text := range texts {
			*text = WithoutKey(*text, key)
		}
	}
	hide(&r.URL)
	for i := range r.Receivers {
		hide(&r.Receivers[i].URL)
	}
	for i := range r.FailedCalls {
		hide(&r.FailedCalls[i].Hint)
	}
	for i := range r.Probes {
		p := &r.Probes[i]
		hide(&p.URL, &p.Got, &p.Warning, &p.Repeat)
		for _, lines := range [][]string{p.Notes, p.Log, p.Changes} {
			for i := range lines {
				hide(&lines[i])
			}
		}
	}
}

// WithoutKey returns a text with KEY in place of a key. A short key counts only as a word of its own.
func WithoutKey(text, key string) string {
	if key == "" {
		return text
	}
	if len(key) >= 8 {
		return strings.ReplaceAll(text, key, "KEY")
	}
	return regexp.MustCompile(`(^|[^\w-])`+regexp.QuoteMeta(key)+`($|[^\w-])`).ReplaceAllString(text, "${1}KEY${2}")
}
