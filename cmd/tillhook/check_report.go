package main

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
)

// reportView is a check's report, and what is needed to show it.
type reportView struct {
	api.Report
	verbose   bool
	inspector string // its URL
	temporary bool   // the server, and so the inspector, ends with the command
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
	counts, url := map[string]int{}, ""
	for _, probe := range v.Probes {
		counts[probe.Verdict]++
		if probe.URL != url {
			url = probe.URL
			p.raw("\n")
			if len(v.Receivers) > 1 {
				p.words(p.paint(bold, url))
			}
		}
		if !strings.HasPrefix(probe.Got, "not tried") { // what was learnt, or the one failure, says it all
			p.probe(v, probe)
		}
	}
	if len(v.FailedCalls) > 0 {
		p.raw("\n")
		p.words(p.paint(bold, "The app's calls that failed"))
	}
	for _, call := range v.FailedCalls {
		p.words(" ", p.paint(plain, call.String()), p.paint(dim, fmt.Sprintf("(#%d)", call.RequestID)))
	}
	p.raw("\n")
	if v.temporary && !v.Passed {
		p.words(p.paint(dim, "The links end with the temporary server. To follow them, start "+program()+" first and check again."))
	}
	p.line("%d passed, %d failed, %d not observable", counts[api.Pass], counts[api.Fail], counts[api.NotObservable])
}

func (p *printer) probe(v reportView, probe api.Probe) {
	const indent = "     "
	labels := map[string]string{api.Pass: p.paint(green, "pass"), api.Fail: p.paint(red, "FAIL"), api.NotObservable: p.paint(yellow, "n/a ")}
	p.words(labels[probe.Verdict], p.paint(bold, pad(probe.Name, 21)), p.paint(plain, probe.Title))
	switch {
	case probe.Verdict == api.Fail || v.verbose:
		p.block(indent, indent, v.details(probe))
		return
	case probe.Verdict == api.NotObservable:
		p.words(indent[1:], p.paint(dim, "not observable: "+probe.Got))
	default:
		p.words(indent[1:], p.paint(dim, "sent "+probe.Sent+": "+probe.Got))
	}
	p.block(indent, indent, strings.Join(probe.Remarks(), "\n"))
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

func (v reportView) junit() string {
	type remark struct {
		Message string `xml:"message,attr"`
		Text    string `xml:",chardata"`
	}
	type testCase struct {
		Name    string  `xml:"name,attr"`
		Class   string  `xml:"classname,attr"`
		Seconds string  `xml:"time,attr"`
		Failure *remark `xml:"failure"`
		Skipped *remark `xml:"skipped"`
		Output  string  `xml:"system-out,omitempty"`
	}
	type totals struct {
		Tests    int    `xml:"tests,attr"`
		Failures int    `xml:"failures,attr"`
		Skipped  int    `xml:"skipped,attr"`
		Errors   int    `xml:"errors,attr"` // a check that cannot be run has no report
		Seconds  string `xml:"time,attr"`
	}
	type suite struct {
		Name string `xml:"name,attr"`
		totals
		Cases []testCase `xml:"testcase"`
	}
	seconds := func(ms float64) string { return fmt.Sprintf("%.3f", ms/1000) }
	s := suite{Name: strings.TrimSpace("tillhook check " + v.Platform + " " + v.URL), totals: totals{Tests: len(v.Probes), Seconds: seconds(v.DurationMS)}}
	for _, probe := range v.Probes {
		test := testCase{Name: probe.Name, Class: "tillhook." + v.Platform, Seconds: seconds(probe.DurationMS)}
		if len(v.Receivers) > 1 {
			test.Name += " at " + probe.URL
		}
		switch probe.Verdict {
		case api.Fail:
			test.Failure = &remark{probe.Title + ": " + probe.Got, v.details(probe)}
			s.Failures++
		case api.NotObservable:
			test.Skipped = &remark{Message: "not observable: " + probe.Got}
			s.Skipped++
		}
		if probe.Verdict != api.Fail {
			test.Output = strings.Join(probe.Remarks(), "\n")
		}
		s.Cases = append(s.Cases, test)
	}
	text, _ := xml.MarshalIndent(struct {
		XMLName xml.Name `xml:"testsuites"`
		totals
		Suite suite `xml:"testsuite"`
	}{totals: s.totals, Suite: s}, "", "  ")
	return xml.Header + string(text) + "\n"
}
