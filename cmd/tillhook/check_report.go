package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
)

// reportView is a check's report, and what is needed to show it.
type reportView struct {
	api.Report
	verbose, requireEvidence bool
	inspector                string // its URL
	temporary                bool   // the server, and so the inspector, ends with the command
}

func (p *printer) report(v reportView) {
	for _, receiver := range v.Receivers {
		p.words(p.paint(bold, receiver.URL))
		p.block("  ", "  ", strings.Join(receiver.Learnt(), "\n"))
	}
	if len(v.Advice) > 0 {
		p.words(p.paint(dim, "To see more:"))
	}
	for _, advice := range v.Advice {
		p.words(" ", p.paint(dim, advice))
	}
	for _, receiver := range v.Receivers {
		p.raw("\n")
		if len(v.Receivers) > 1 {
			p.words(p.paint(bold, receiver.URL))
		}
		p.probes(v, slices.DeleteFunc(slices.Clone(v.Probes), func(probe api.Probe) bool { return probe.URL != receiver.URL }))
	}
	if len(v.FailedCalls) > 0 {
		p.raw("\n")
		p.words(p.paint(bold, "The app's calls that failed"))
	}
	for _, call := range v.FailedCalls {
		p.words(" ", p.paint(plain, call.String()), p.paint(dim, fmt.Sprintf("(#%d)", call.RequestID)))
	}
	if len(v.OutsideHosts) > 0 {
		p.raw("\n")
		p.words(p.paint(bold, "Outside hosts that the app turned to"))
	}
	for _, outside := range v.OutsideHosts {
		remedy := "it cannot be caught"
		if outside.Catchable {
			remedy = "--catch " + outside.Host + " would stand in for it"
		}
		p.words(" ", p.paint(plain, outside.Host+":"), p.paint(dim, remedy))
	}
	p.raw("\n")
	if v.temporary && !v.Passed {
		p.words(p.paint(dim, "The links end with the temporary server. To follow them, start "+program()+" first and check again."))
	}
	p.line("%s", v.tally())
	p.line("%s", v.Summary)
}

func (v reportView) tally() string {
	counts, warnings := map[string]int{}, 0
	for _, probe := range v.Probes {
		counts[probe.Verdict]++
		if probe.Warning != "" {
			warnings++
		}
	}
	text := fmt.Sprintf("%d passed, %d failed, %d not observable", counts[api.Pass], counts[api.Fail], counts[api.NotObservable])
	if warnings > 0 {
		text += fmt.Sprintf(" (%d with a warning)", warnings)
	}
	return text
}

const probeIndent = "     "

// probes prints those of one URL. The ones that are not observable come last, together for each reason.
func (p *printer) probes(v reportView, probes []api.Probe) {
	var reasons []string
	groups := map[string][]api.Probe{}
	for _, probe := range probes {
		if probe.Verdict != api.NotObservable || probe.Warning != "" || v.verbose {
			p.probe(v, probe)
			continue
		}
		if groups[probe.Got] == nil {
			reasons = append(reasons, probe.Got)
		}
		groups[probe.Got] = append(groups[probe.Got], probe)
	}
	for _, reason := range reasons {
		if group := groups[reason]; len(group) == 1 {
			p.probe(v, group[0])
		} else {
			p.unobservable(group)
		}
	}
}

func (p *printer) unobservable(group []api.Probe) {
	var names, remarks []string
	for _, probe := range group {
		names, remarks = append(names, probe.Name), append(remarks, probe.Remarks()...)
	}
	label := p.paint(yellow, "n/a ")
	for line := range slices.Chunk(names, 6) {
		p.words(label, p.paint(bold, strings.Join(line, ", ")))
		label = probeIndent[1:]
	}
	p.words(probeIndent[1:], p.paint(dim, "not observable: "+group[0].Got))
	p.block(probeIndent, probeIndent, strings.Join(slices.Compact(remarks), "\n"))
}

func (p *printer) probe(v reportView, probe api.Probe) {
	labels := map[string]string{api.Pass: p.paint(green, "pass"), api.Fail: p.paint(red, "FAIL"), api.NotObservable: p.paint(yellow, "n/a ")}
	if probe.Warning != "" {
		labels[probe.Verdict] = p.paint(yellow, "warn")
	}
	p.words(labels[probe.Verdict], p.paint(bold, pad(probe.Name, 21)), p.paint(plain, probe.Title))
	switch {
	case probe.Verdict == api.Fail || v.verbose:
		p.block(probeIndent, probeIndent, v.details(probe))
		return
	case probe.Warning != "":
		p.words(probeIndent[1:], p.paint(plain, probe.Warning))
	case probe.Verdict == api.NotObservable:
		p.words(probeIndent[1:], p.paint(dim, "not observable: "+probe.Got))
	default:
		p.words(probeIndent[1:], p.paint(dim, "sent "+probe.Sent+": "+probe.Got))
	}
	p.block(probeIndent, probeIndent, strings.Join(probe.Remarks(), "\n"))
}

// details says all there is about a probe, with a link to its rows and the command that repeats it.
func (v reportView) details(probe api.Probe) string {
	text := probe.String()
	if probe.Verdict != api.Fail {
		text, _, _ = strings.Cut(text, "\nFix:")
	}
	lines := slices.Concat([]string{text}, probe.Remarks())
	if ids := probe.Requests; len(ids) > 0 {
		const mostLinked = 40
		search := "id:" + strings.Join(strings.Fields(strings.Trim(fmt.Sprint(ids[:min(len(ids), mostLinked)]), "[]")), ",")
		lines = append(lines, fmt.Sprintf("Rows: %s/#/requests/%d?q=%s", v.inspector, ids[0], search))
	}
	return strings.Join(append(lines, "Again: "+probe.Repeat), "\n")
}
