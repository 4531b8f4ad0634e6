package main

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
)

type junitSuite struct {
	Name string `xml:"name,attr"`
	junitTotals
	Cases []junitCase `xml:"testcase"`
}

type junitTotals struct {
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Skipped  int    `xml:"skipped,attr"`
	Errors   int    `xml:"errors,attr"`
	Seconds  string `xml:"time,attr"`
}

type junitCase struct {
	Name    string       `xml:"name,attr"`
	Class   string       `xml:"classname,attr"`
	Seconds string       `xml:"time,attr"`
	Failure *junitRemark `xml:"failure"`
	Skipped *junitRemark `xml:"skipped"`
	Error   *junitRemark `xml:"error"`
	Output  string       `xml:"system-out,omitempty"`
}

type junitRemark struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

func junitSeconds(ms float64) string { return fmt.Sprintf("%.3f", ms/1000) }

func (v reportView) junitSuite() junitSuite {
	s := junitSuite{junitTotals: junitTotals{Seconds: junitSeconds(v.DurationMS)}}
	for _, probe := range v.Probes {
		test := junitCase{Name: probe.Name, Seconds: junitSeconds(probe.DurationMS), Output: strings.Join(probe.Remarks(), "\n")}
		if len(v.Receivers) > 1 {
			test.Name += " at " + probe.URL
		}
		switch {
		case probe.Verdict == api.Fail || v.requireEvidence && probe.LacksEvidence():
			test.Failure, test.Output = &junitRemark{probe.Title + ": " + probe.Got, v.details(probe)}, ""
			s.Failures++
		case probe.Warning != "":
			test.Skipped = &junitRemark{Message: "warning: " + probe.Warning}
			s.Skipped++
		case probe.Verdict == api.NotObservable:
			test.Skipped = &junitRemark{Message: "not observable: " + probe.Got}
			s.Skipped++
		}
		s.Cases = append(s.Cases, test)
	}
	for _, name := range v.Skipped {
		s.Cases = append(s.Cases, junitCase{Name: name, Seconds: junitSeconds(0), Skipped: &junitRemark{Message: "left out by --skip"}})
		s.Skipped++
	}
	return s
}

// reportError writes a report of a check that could not be run, so that no older one passes for it. It returns the error.
func (k *checkRun) reportError(cause error) error {
	text := api.WithoutKey(cause.Error(), k.want.Secret)
	message, _, _ := strings.Cut(text, "\n")
	return errors.Join(cause, k.writeJUnit(junitSuite{
		junitTotals: junitTotals{Errors: 1, Seconds: junitSeconds(0)},
		Cases:       []junitCase{{Name: "check", Seconds: junitSeconds(0), Error: &junitRemark{message, text}}},
	}))
}

// writeJUnit does what --junit asks, if anything.
func (k *checkRun) writeJUnit(s junitSuite) error {
	s.Name = strings.TrimSpace("tillhook check " + k.want.Platform + " " + api.WithoutKey(k.want.URL, k.want.Secret))
	s.Tests = len(s.Cases)
	for i := range s.Cases {
		s.Cases[i].Class = "tillhook." + k.want.Platform
	}
	body, _ := xml.MarshalIndent(struct {
		XMLName xml.Name `xml:"testsuites"`
		junitTotals
		Suite junitSuite `xml:"testsuite"`
	}{junitTotals: s.junitTotals, Suite: s}, "", "  ")
	switch text := xml.Header + string(body) + "\n"; k.junit {
	case "":
	case "-":
		k.out.raw(text)
	default:
		if err := cmp.Or(os.MkdirAll(filepath.Dir(k.junit), 0o755), os.WriteFile(k.junit, []byte(text), 0o644)); err != nil {
			return fmt.Errorf("--junit: %w", err)
		}
	}
	return nil
}
