//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/testkit"
)

// realApp is a place for one of testdata/receivers to run in, and a server of its own.
type realApp struct {
	t                      *testing.T
	dir, port, url, server string
}

// newRealApp skips the test unless each of some shell commands succeeds.
func newRealApp(t *testing.T, needs ...string) *realApp {
	t.Parallel()
	for _, need := range append(needs, "command -v ps") {
		if exec.Command("sh", "-c", need).Run() != nil {
			t.Skipf("this machine fails %q", need)
		}
	}
	a := &realApp{t: t, dir: t.TempDir(), server: serve(t, "--memory", "--no-tunnel").url}
	a.port = testkit.SparePort(t)
	a.url = "http://127.0.0.1:" + a.port
	return a
}

const (
	hasSQLite = "sqlite3 -version"
	hasPHP    = "php -m | grep -x curl && php -m | grep -x pdo_sqlite"
)

// command returns "tillhook check" for an app that a shell line starts. That line finds the receivers in $RECEIVERS.
func (a *realApp) command(start string, args ...string) *exec.Cmd {
	receivers, err := filepath.Abs("testdata/receivers")
	require.NoError(a.t, err)
	cmd := exec.Command("tillhook", slices.Concat([]string{"check"}, args, []string{"--", "sh", "-c", "echo $$ > group; " + start})...)
	cmd.Dir, cmd.Env = a.dir, append(os.Environ(), "TILLHOOK_URL="+a.server, "PORT="+a.port, "RECEIVERS="+receivers)
	return cmd
}

// check returns the report, and the names of the probes by verdict.
func (a *realApp) check(start string, args ...string) (report api.Report, verdicts map[string][]string) {
	var complaint bytes.Buffer
	cmd := a.command(start, append(args, "--json")...)
	cmd.Stderr = &complaint
	output, _ := cmd.Output()
	require.NoError(a.t, json.Unmarshal(output, &report), complaint.String())
	assert.Equal(a.t, report.Passed, cmd.ProcessState.Success())
	a.assertGone()
	verdicts = map[string][]string{}
	for _, probe := range report.Probes {
		verdicts[probe.Verdict] = append(verdicts[probe.Verdict], probe.Name)
		if probe.Verdict != api.Pass {
			a.t.Logf("%s %s: %s %s", probe.Verdict, probe.Name, probe.Got, probe.Remarks())
		}
	}
	return report, verdicts
}

// assertGone makes sure that no process is left in the app's group, other than dead ones that nobody has reaped.
func (a *realApp) assertGone() {
	group, err := os.ReadFile(filepath.Join(a.dir, "group"))
	require.NoError(a.t, err)
	assert.EventuallyWithT(a.t, func(t *assert.CollectT) {
		processes, err := exec.Command("ps", "-A", "-o", "pgid=", "-o", "stat=").Output()
		require.NoError(t, err)
		assert.NotRegexp(t, `(?m)^ *`+strings.TrimSpace(string(group))+` +[^Z ]`, string(processes))
	}, 10*time.Second, 20*time.Millisecond)
}

func query(sql string) string { return "sqlite3 -cmd '.timeout 10000' app.db '" + sql + "'" }

func logOf(report api.Report, name string) string {
	return strings.Join(report.Probes[slices.IndexFunc(report.Probes, func(p api.Probe) bool { return p.Name == name })].Log, "\n")
}

func TestCheckInstallsAPythonAppAndFindsItsURL(t *testing.T) {
	a := newRealApp(t, hasSQLite, "python3 -c 'import sqlite3, ssl'")
	report, verdicts := a.check(`python3 "$RECEIVERS/inbox.py"`,
		"tiendanube", "--install="+a.url+"/callback", "--multi-store", "--effects-bin", "mail", "--state-cmd", query("select * from orders"))

	require.Len(t, report.Receivers, 1)
	assert.Equal(t, a.url+"/webhooks", report.Receivers[0].URL)
	assert.Equal(t, []string{"order/created", "order/paid", "order/cancelled"}, report.Receivers[0].ActsOn)
	assert.Len(t, verdicts[api.Pass], len(report.Probes))
	assert.Subset(t, verdicts[api.Pass], []string{"second-store", "stale-event", "duplicate-effect"})
	assert.Contains(t, logOf(report, "fetch-failure"), "HTTP Error 500")
	assert.NotContains(t, logOf(report, "fetch-failure"), "^^^")
}

func TestCheckReadsANodeAppsPage(t *testing.T) {
	a := newRealApp(t, hasSQLite, "node -e fetch")
	report, verdicts := a.check(`node "$RECEIVERS/debounce.mjs"`, "centry", a.url+"/webhooks", "--state-url", a.url)

	assert.Len(t, verdicts[api.Pass], len(report.Probes))
	assert.Subset(t, verdicts[api.Pass], []string{"burst", "duplicate-effect", "fetch-failure"})
}

func TestCheckDoesNotBlameAPHPAppForItsAuditLog(t *testing.T) {
	a := newRealApp(t, hasSQLite, hasPHP)
	_, verdicts := a.check(`php "$RECEIVERS/lines.php"`,
		"orderspace", a.url, "--secret", "lines-key", "--state-cmd", query("select * from lines; select * from audit"),
		"--probe", "processed,signature-wrong,duplicate-effect,concurrent-duplicate,burst")

	assert.Equal(t, map[string][]string{
		api.Pass:          {"processed", "signature-wrong", "burst"},
		api.NotObservable: {"duplicate-effect", "concurrent-duplicate"},
	}, verdicts)
}

func TestCheckShowsAPHPAppsErrorUnderItsProbe(t *testing.T) {
	a := newRealApp(t, hasSQLite, hasPHP)
	// This app stores an order before it answers, so the check needs no patience for what is missing by then.
	report, verdicts := a.check(`php -S 127.0.0.1:$PORT "$RECEIVERS/careless.php"`,
		"ventiapp", a.url, "--patience", "10ms",
		"--event", "orders/updated", "--log", "app.log", "--state-cmd", query("select * from orders"))

	assert.Equal(t, []string{"null-fields"}, verdicts[api.Fail])
	assert.Contains(t, logOf(report, "null-fields"), "TypeError: trim()")
	assert.Empty(t, logOf(report, "burst"))
}

func TestCheckSeesWhatAnAppSendsToAHardCodedHost(t *testing.T) {
	for _, c := range []struct{ need, start, host string }{
		{"node -e fetch", `node "$RECEIVERS/notify.mjs"`, "api.messages.example"},
		{hasPHP, `php -S 127.0.0.1:$PORT "$RECEIVERS/push.php"`, "push.example"},
	} {
		t.Run(c.host, func(t *testing.T) {
			a := newRealApp(t, c.need)
			args := []string{"ventiapp", a.url, "--event", "orders/created", "--probe", "acknowledge,processed,duplicate-effect"}
			_, verdicts := a.check(c.start, append(args, "--catch", c.host)...)
			assert.Equal(t, map[string][]string{api.Pass: {"acknowledge", "processed"}, api.Fail: {"duplicate-effect"}}, verdicts)

			report, verdicts := a.check(c.start, args...)
			assert.Equal(t, []string{"acknowledge"}, verdicts[api.Fail], "the host is caught only as long as the command runs")
			assert.Equal(t, []api.OutsideHost{{Host: c.host, Catchable: true}}, report.OutsideHosts)
		})
	}
}

func TestCheckRunsAPythonAppsJobOnRecordsThatItWants(t *testing.T) {
	a := newRealApp(t, "python3 -c 'import ssl'")
	_, verdicts := a.check(`python3 "$RECEIVERS/invoices.py"`, "ventiapp", a.url, "--event", "orders/created", "--probe", "processed",
		"--catch", "*.tax.example", "--add", "affiliate=FRIEND10", "--worker", `python3 "$RECEIVERS/invoices.py" cron`, "--require-evidence")
	assert.Equal(t, map[string][]string{api.Pass: {"processed"}}, verdicts)
}

func TestCheckSaysWhyAnAppDiedAtStart(t *testing.T) {
	a := newRealApp(t)
	cmd := a.command("sleep 600 & echo DATABASE_URL is not set >&2; exit 3", "qvo", a.url, "--junit", "out/report.xml")
	output, _ := cmd.CombinedOutput()

	assert.Equal(t, exitFailure, cmd.ProcessState.ExitCode())
	assert.Contains(t, string(output), "the app ended (exit status 3) before it could listen at "+a.url)
	assert.Contains(t, string(output), "DATABASE_URL is not set")
	junit, _ := os.ReadFile(filepath.Join(a.dir, "out/report.xml"))
	assert.Regexp(t, `(?s)tests="1" failures="0" skipped="0" errors="1".*<error message="the app ended.*DATABASE_URL`, string(junit))
	a.assertGone()
}

func TestAnInterruptedCheckEndsEvenAnAppThatIgnoresSignals(t *testing.T) {
	a := newRealApp(t)
	cmd := a.command("trap 'touch asked' TERM; touch started; for i in 1 2; do sleep 600 & wait; done", "qvo", a.url)
	require.NoError(t, cmd.Start())
	for _, sign := range []string{"started", "asked"} { // the second Ctrl-C comes while the app is being stopped
		assert.EventuallyWithT(t, func(t *assert.CollectT) {
			assert.FileExists(t, filepath.Join(a.dir, sign))
		}, time.Minute, 20*time.Millisecond)
		_ = cmd.Process.Signal(syscall.SIGINT) // it may have ended already
	}

	require.Error(t, cmd.Wait())
	a.assertGone()
}
