package api

import (
	"fmt"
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
	// Patience is how long to wait for what a receiver does after it has answered.
	Patience Duration `json:"patience,omitempty"`

	// The witnesses, beside the app's calls to the platform:
	StateURL   string `json:"state_url,omitempty"`
	EffectsBin string `json:"effects_bin,omitempty"`
	LogURL     string `json:"log_url,omitempty"`

	// Install plays the merchant who installs the app. InstallURL is the app's OAuth callback, or its first page.
	Install    bool   `json:"install,omitempty"`
	InstallURL string `json:"install_url,omitempty"`
	MultiStore bool   `json:"multi_store,omitempty"` // the app serves several stores
}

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
}

// String says what a probe sent, what came back, why that matters and what to do.
func (p Probe) String() string {
	return fmt.Sprintf("Sent: %s\nGot:  %s\nWhy:  %s\nFix:  %s", Printable(p.Sent), Printable(p.Got), p.Why, p.Fix)
}

// Remarks lists a probe's notes and the app's errors, a line each.
func (p Probe) Remarks() (lines []string) {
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
}

// Learnt says it in sentences.
func (r Receiver) Learnt() (lines []string) {
	switch {
	case r.Subject == "":
		return []string{"It gets only events that are sent last: " + strings.Join(r.Events, ", ") + "."}
	case len(r.ActsOn) == 0:
		lines = append(lines, "It was not seen to act on any event.")
	case r.LagMS == 0:
		lines = append(lines, "It acts on "+strings.Join(r.ActsOn, ", ")+", before or just as it answers.")
	default:
		lag := time.Duration(r.LagMS+1) * time.Millisecond
		lines = append(lines, fmt.Sprintf("It acts on %s, up to %s after it answers.", strings.Join(r.ActsOn, ", "), Duration(lag)))
	}
	if r.Diagnosis != "" {
		lines = append(lines, "Real webhooks fail because "+r.Diagnosis+".")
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
	Receivers   []Receiver   `json:"receivers"`
	Advice      []string     `json:"advice,omitempty"` // what would make more observable
	FailedCalls []FailedCall `json:"failed_calls,omitempty"`
	Probes      []Probe      `json:"probes"`
	DurationMS  float64      `json:"duration_ms"`
}
