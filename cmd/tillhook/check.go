package main

import (
	"encoding/xml"
	"fmt"
	"net/url"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
)

func (c *cli) checkCommand() *cobra.Command {
	var want api.Check
	var junit string
	var verbose bool
	cmd := &cobra.Command{
		Use: "check PLATFORM URL", Short: "Audit a running receiver", Args: takes(2, 2),
		Long: "Sends a receiver what the platform sends on a bad day: duplicates, forgeries, batches, odd bodies.\n" +
			"Exits with 1 if a probe fails. If no server is running, it starts one for the receiver to fetch from.",
		Example: `  tillhook check {platform} http://localhost:3000/webhooks
  tillhook check {platform} http://localhost:3000/webhooks --state-url http://localhost:3000/orders --junit report.xml`,
		ValidArgsFunction: c.completing(nil),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			want.Platform, want.URL = args[0], args[1]
			if c.serverIsDown(cmd.Context()) {
				expected, _ := url.Parse(c.api.URL) // where the receiver is most likely set to fetch from
				if err = c.throwaway(expected.Host); err == nil {
					c.err.note("no server is running, so a temporary one answers at %s", c.api.URL)
				}
			} else {
				err = c.refuseUnusedSettings()
			}
			if err != nil {
				return err
			}
			var report api.Report
			if err := c.slowly(cmd.Context(), "probing", "/api/checks", want, &report); err != nil {
				return err
			}
			if junit == "-" {
				c.out.raw(junitOf(report))
			} else if err = c.show(report, func() { c.out.report(report, verbose) }); err == nil && junit != "" {
				err = os.WriteFile(junit, []byte(junitOf(report)), 0o644)
			}
			if err == nil && !report.Passed {
				return exitCode(exitFailure)
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&want.Events, "event", nil, "an `EVENT` that the receiver handles; repeatable (default: a usual choice)")
	flags.StringSliceVar(&want.Probes, "probe", nil, "run only the probe of this `NAME`; repeatable")
	flags.StringVar(&want.StateURL, "state-url", "", "a `URL` that shows the receiver's state, to compare before and after")
	flags.StringVar(&want.Secret, "secret", "", "the signing `KEY` that the receiver expects")
	flags.StringVar(&want.Edition, "edition", "", "judge by the rules of this `EDITION`")
	flags.Var(duration{&want.Patience}, "patience", "how long to wait for what the receiver does after answering (default 2s)")
	flags.StringVar(&junit, "junit", "", "write JUnit XML to `FILE`; - prints it instead of the report")
	flags.BoolVarP(&verbose, "verbose", "v", false, "explain the probes that pass, too")
	accountFlag(cmd, &want.Account)
	c.addSettings(cmd, throwawaySettings...)
	return c.client(cmd)
}

func (p *printer) report(report api.Report, verbose bool) {
	labels := map[string]string{api.Pass: p.paint(green, "pass"), api.Fail: p.paint(red, "FAIL"), api.NotObservable: p.paint(yellow, "n/a ")}
	counts := map[string]int{}
	for _, probe := range report.Probes {
		if counts[probe.Verdict]++; len(probe.Requests) == 0 && strings.HasPrefix(probe.Got, "not tried") {
			continue // the one failure says it all
		}
		p.words(labels[probe.Verdict], p.paint(bold, pad(probe.Name, 21)), p.paint(plain, probe.Title))
		switch {
		case probe.Verdict == api.Fail || verbose:
			p.block("     ", "     ", probe.String())
		case probe.Verdict == api.NotObservable:
			p.words("    ", p.paint(dim, "not observable: "+probe.Got))
		default:
			p.words("    ", p.paint(dim, "sent "+probe.Sent+": "+probe.Got))
		}
	}
	p.raw("\n")
	p.line("%d passed, %d failed, %d not observable", counts[api.Pass], counts[api.Fail], counts[api.NotObservable])
}

func junitOf(report api.Report) string {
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
	}
	type suite struct {
		Name     string     `xml:"name,attr"`
		Tests    int        `xml:"tests,attr"`
		Failures int        `xml:"failures,attr"`
		Skipped  int        `xml:"skipped,attr"`
		Cases    []testCase `xml:"testcase"`
	}
	s := suite{Name: "tillhook check " + report.Platform + " " + report.URL, Tests: len(report.Probes)}
	for _, probe := range report.Probes {
		test := testCase{Name: probe.Name, Class: "tillhook." + report.Platform, Seconds: fmt.Sprintf("%.3f", probe.DurationMS/1000)}
		switch probe.Verdict {
		case api.Fail:
			test.Failure, s.Failures = &remark{probe.Title + ": " + probe.Got, probe.String()}, s.Failures+1
		case api.NotObservable:
			test.Skipped, s.Skipped = &remark{Message: "not observable: " + probe.Got}, s.Skipped+1
		}
		s.Cases = append(s.Cases, test)
	}
	text, _ := xml.MarshalIndent(struct {
		XMLName xml.Name `xml:"testsuites"`
		Suite   suite    `xml:"testsuite"`
	}{Suite: s}, "", "  ")
	return xml.Header + string(text) + "\n"
}
