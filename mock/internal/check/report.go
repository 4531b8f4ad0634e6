package check

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/snippet"
	"github.com/tillhook/tillhook/mock/internal/check/learn"
	"github.com/tillhook/tillhook/mock/internal/check/probe"
	"github.com/tillhook/tillhook/mock/internal/check/rig"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func (e *exam) report() api.Report {
	report := api.Report{Platform: e.app.Platform.Name, URL: e.app.Want.URL, Passed: true, FailedCalls: e.app.FailedCalls(), Advice: e.advice()}
	report.Receivers = values.Map(e.profiles, e.describeReceiver)
	for _, r := range e.results {
		report.Probes = append(report.Probes, e.describeResult(r))
		report.Passed = report.Passed && r.Word != api.Fail
	}
	return report
}

func (e *exam) describeResult(r *result) api.Probe {
	question, policy := r.question, r.known.Target.Policy
	fill := strings.NewReplacer(
		"{platform}", e.app.Platform.Title, "{success}", policy.Success(), "{timeout}", api.Duration(policy.Timeout).String(),
		"{signature}", values.Deref(policy.Signature).Header,
	).Replace
	p := api.Probe{
		Name: question.Name, Title: question.Title, URL: r.known.Target.URL, Why: fill(question.Why), Fix: fill(cmp.Or(r.Fix, question.Fix)),
		Verdict: r.Word, Sent: r.Sent, Got: r.Got, Changes: r.Changes, Notes: r.Notes, Log: r.Log,
		Optional: r.Word == api.NotObservable && (r.Optional || question.Optional),
		Repeat:   e.command(r), Requests: []int64{}, DurationMS: milliseconds(r.took),
	}
	if r.Warning {
		p.Warning = r.Got
	}
	for _, t := range r.trials {
		p.Requests = append(p.Requests, t.Rows()...)
	}
	slices.Sort(p.Requests)
	p.Requests = slices.Compact(p.Requests)
	return p
}

// command returns the command line that repeats one probe.
func (e *exam) command(r *result) string {
	want := e.app.Want
	words := []string{"tillhook", "check", e.app.Platform.Name, r.known.Target.URL, "--probe", r.question.Name}
	flag := func(name, value string) {
		if value != "" {
			words = append(words, name, value)
		}
	}
	flag("--event", strings.Join(want.Events, ","))
	flag("--account", string(want.Account))
	flag("--edition", want.Edition)
	flag("--state-url", want.StateURL)
	flag("--effects-bin", want.EffectsBin)
	if want.Secret != "" {
		flag("--secret", "KEY")
	}
	if want.Patience != 0 {
		flag("--patience", want.Patience.String())
	}
	for _, path := range slices.Sorted(maps.Keys(want.SetText)) {
		flag("--set", path+"="+want.SetText[path])
	}
	for _, path := range slices.Sorted(maps.Keys(want.Set)) {
		flag("--set", path+"="+gjson.ParseBytes(want.Set[path]).String())
	}
	for _, path := range slices.Sorted(maps.Keys(want.Add)) {
		flag("--add", path+"="+string(want.Add[path]))
	}
	if want.Record != nil {
		flag("--from", "FILE")
	}
	if want.WorkerURL != "" {
		flag("--worker", "COMMAND")
	}
	return snippet.Command(words)
}

// describeReceiver says what was learnt, and what the verdicts rest on.
func (e *exam) describeReceiver(known *learn.Profile) api.Receiver {
	to, usual := known.Target, known.Traces[known.Subject]
	d := api.Receiver{
		URL: to.URL, Events: slices.Concat(to.Events, to.Last), EventsFrom: to.Origin, Edition: to.Policy.Edition,
		Subject: known.Subject, ActsOn: known.ActsOn(), Witnesses: []string{}, LagMS: milliseconds(known.Lag),
		OutcomeSeen: slices.ContainsFunc(slices.Collect(maps.Values(known.Traces)), witness.Footprint.Kept),
		Diagnosis:   values.Deref(known.Diagnosis).Finding,
	}
	if usual.Fetched {
		d.Witnesses = append(d.Witnesses, "its calls to "+e.app.Platform.Title)
	}
	if usual.Counted {
		d.Witnesses = append(d.Witnesses, "a count in its state")
	} else if usual.Stored() {
		d.Witnesses = append(d.Witnesses, "its state, which shows the record's "+strings.Join(usual.Paths(), ", "))
	}
	if slices.ContainsFunc(known.First, func(rec *rig.Record) bool { return known.Traces[rec.Event].Effects > 0 }) {
		d.Witnesses = append(d.Witnesses, "its requests to "+english.WordSeries(e.app.StandIns(), "and"))
	}
	return d
}

// advice says what would make more observable.
func (e *exam) advice() (advice []string) {
	app, want := e.app, e.app.Want
	some := func(is func(*learn.Profile) bool) bool { return slices.ContainsFunc(e.profiles, is) }
	advise := func(when bool, format string, args ...any) {
		if when {
			advice = append(advice, fmt.Sprintf(format, args...))
		}
	}
	if !some(func(known *learn.Profile) bool { return !known.Unreachable }) {
		return nil
	}
	advise(want.StateURL == "", "--state-url or --state-cmd would show whether each record is stored, and stored once")
	advise(some(func(known *learn.Profile) bool { return known.Unsteady }),
		"the state changes, but shows neither a record's id nor a steady count; let it list the records")

	all, named := app.EffectsSeen()
	advise(len(app.StandIns()) == 0, "--catch HOST or --effects-bin would show whether mail or other outward requests go out twice")
	advise(all > 0 && named == 0, "%s", probe.UnreadEffects(app))
	advise(all == 0 && want.EffectsBin != "", "the bin %s got no request; point the app's mailer or courier at /catch/%[1]s", want.EffectsBin)
	advise(all == 0 && want.EffectsBin == "" && len(app.StandIns()) > 0,
		"%s got no request; if a periodic job sends them, use --worker", english.WordSeries(app.StandIns(), "and"))

	advise(app.WorkerProblem() != "", "the last run of the periodic job failed: %s", app.WorkerProblem())
	advise(want.LogURL == "", "--log, or starting the app after --, would show its errors under the probe that caused them")
	advise(app.LogProblem() != "", "the log could not be read: %s", app.LogProblem())
	isSilent := some(func(known *learn.Profile) bool {
		return len(known.First) > 0 && (known.TooLate || len(known.Traces) == 0)
	})
	advise(isSilent && (app.Platform.Checks.FetchBack || want.StateURL != ""),
		"--patience or --worker is the remedy if the app works more than %s after it answers", api.Duration(2*app.Patience))
	advise(app.Platform.Accounts.SharedApp && !want.MultiStore, "--multi-store would try a second store, if the app serves several")
	return advice
}

// summarise says in one sentence what was and was not shown.
func summarise(report api.Report) string {
	names := func(is func(api.Probe) bool) []string {
		list := values.Distinct(values.Map(values.Filter(report.Probes, is), func(p api.Probe) string { return p.Name }))
		if most := 3; len(list) > most+1 {
			list = append(list[:most], fmt.Sprintf("%d more", len(list)-most))
		}
		return list
	}
	clauses := []string{"saw nothing but the app's answers"}
	if slices.ContainsFunc(report.Receivers, func(r api.Receiver) bool { return r.OutcomeSeen }) {
		clauses[0] = "saw what became of the events"
	} else if slices.ContainsFunc(report.Receivers, func(r api.Receiver) bool { return len(r.ActsOn) > 0 }) {
		clauses[0] = "saw the app's calls but not what became of the events"
	}
	add := func(format string, list []string) {
		if len(list) > 0 {
			clauses = append(clauses, fmt.Sprintf(format, english.WordSeries(list, "and")))
		}
	}
	if report.Passed {
		clauses = append(clauses, "found no fault")
	}
	add("found a fault at %s", names(func(p api.Probe) bool { return p.Verdict == api.Fail }))
	add("leaves %s for you to judge", names(func(p api.Probe) bool { return p.Warning != "" }))
	add("could not show %s", names(func(p api.Probe) bool {
		return p.Verdict == api.NotObservable && p.Warning == "" && p.Got != onlyLast
	}))
	add("skipped %s", report.Skipped)
	return "The check " + strings.Join(clauses[:len(clauses)-1], "; ") + "; and " + clauses[len(clauses)-1] + "."
}
