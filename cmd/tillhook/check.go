package main

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
	"github.com/tillhook/tillhook/internal/snippet"
)

// checkRun is one use of "tillhook check".
type checkRun struct {
	*cli
	want                     api.Check
	stateCmd, logFile        string
	install, worker          string
	sets, adds               []string
	from, junit              string
	verbose, requireEvidence bool
	app                      []string // the command that starts it
}

// byRedirectURL is the value of a bare --install.
const byRedirectURL = "redirect_url"

func (c *cli) checkCommand() *cobra.Command {
	k := &checkRun{cli: c}
	cmd := &cobra.Command{
		Use: "check PLATFORM [URL] [-- COMMAND...]", Short: "Audit a receiver",
		Long: "Sends a receiver what the platform sends on a bad day, and judges by what happens to each record.\n" +
			"Without a URL, it checks every one that the app has subscribed. With a command, it starts the app first and stops it after.\n" +
			"Exits with 1 if a probe fails. If no server is running, it starts one for the receiver to fetch from.",
		Example: `  tillhook check {platform} http://localhost:3000/webhooks -- npm start
  tillhook check {platform} http://localhost:3000/webhooks --state-cmd 'sqlite3 app.db "select * from orders"' --junit report.xml`,
		ValidArgsFunction: c.completing(nil),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := k.readArguments(cmd, args); err != nil {
				return k.reportError(err)
			}
			report, err := k.run(cmd.Context())
			if err != nil {
				return k.reportError(err)
			}
			for i, probe := range report.Probes {
				report.Probes[i].Repeat = k.repeat(cmd, probe)
			}
			report.HideKey(k.want.Secret)
			return k.print(cmd.Context(), report)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&k.want.StateURL, "state-url", "", "a `URL` that lists what the app has stored")
	flags.StringVar(&k.stateCmd, "state-cmd", "", "a shell `COMMAND` that prints what the app has stored")
	flags.StringVar(&k.want.EffectsBin, "effects-bin", "", "the bin of this `NAME` stands in for the app's mailer or courier")
	flags.Var(pathFlag{&k.logFile}, "log", "show new errors in the app's log `FILE` under the probe that caused them")
	flags.StringVar(&k.install, "install", "", "install the app first; the `URL` is its OAuth callback, if the account has no redirect_url")
	flags.Lookup("install").NoOptDefVal = byRedirectURL
	flags.StringVar(&k.want.InstallStart, "install-start", "", "install the app from its own page at this `URL`; --install names the callback")
	flags.StringVar(&k.worker, "worker", "", "a shell `COMMAND` that runs the app's periodic job once; the check runs it while it waits")
	flags.StringArrayVar(&k.sets, "set", nil, "override a field of every record: `PATH=VALUE`; repeatable")
	flags.StringArrayVar(&k.adds, "add", nil, "give every record a field that Tillhook lacks: `PATH=JSON`; repeatable")
	flags.StringVar(&k.from, "from", "", "make every record a copy of the one in `FILE`, with ids of its own")
	flags.BoolVar(&k.want.MultiStore, "multi-store", false, "the app serves several stores, so try a second one")
	flags.StringSliceVar(&k.want.Events, "event", nil, "an `EVENT` that the receiver handles; repeatable (default: those it is subscribed to)")
	flags.StringSliceVar(&k.want.Probes, "probe", nil, "run only the probe of this `NAME`; repeatable")
	flags.StringSliceVar(&k.want.Skip, "skip", nil, "leave out the `PROBE` of this name; repeatable")
	flags.BoolVar(&k.requireEvidence, "require-evidence", false, "exit with 1 also if a probe is not observable for want of a witness")
	flags.StringVar(&k.want.Secret, "secret", "", "the signing `KEY` that the receiver expects")
	flags.StringVar(&k.want.Edition, "edition", "", "judge by the rules of this `EDITION`")
	flags.Var(duration{&k.want.Patience}, "patience", "how long to wait for what the receiver does after answering (default 2s)")
	flags.Var(pathFlag{&k.junit}, "junit", "write JUnit XML to `FILE`; - prints it instead of the report")
	flags.BoolVarP(&k.verbose, "verbose", "v", false, "explain the probes that pass, too")
	accountFlag(cmd, &k.want.Account)
	c.addSettings(cmd, append([]string{"catch", "forward", "forward-keep-host", "no-tunnel"}, throwawaySettings...)...)
	return c.client(cmd)
}

func (k *checkRun) readArguments(cmd *cobra.Command, args []string) (err error) {
	if dash := cmd.ArgsLenAtDash(); dash >= 0 {
		args, k.app = args[:dash], args[dash:]
		if len(k.app) == 0 {
			return api.Invalid("after -- comes the command that starts the app, such as npm start")
		}
	}
	if k.install == byRedirectURL && len(args) == 3 { // "--install URL", without the equals sign
		args, k.install = args[:2], args[2]
	}
	if err := takes(1, 2)(cmd, args); err != nil {
		return err
	}
	if k.stateCmd != "" && k.want.StateURL != "" {
		return api.Invalid("--state-url and --state-cmd contradict each other")
	}
	k.want.Platform, k.want.URL = k.platformNamed(args[0]), strings.Join(args[1:], "")
	k.want.Install = k.install+k.want.InstallStart != ""
	if k.install != byRedirectURL {
		k.want.InstallURL = k.install
	}
	if k.want.SetText, err = parseSets(k.sets); err != nil {
		return err
	}
	if k.want.Add, err = parseAdds(k.adds); err != nil || k.from == "" {
		return err
	}
	k.want.Record, err = client.ReadJSON(k.from)
	return err
}

func (k *checkRun) run(ctx context.Context) (report api.Report, err error) {
	if err := k.findServer(ctx); err != nil {
		return report, err
	}
	release, err := k.catchHosts(ctx)
	if err != nil {
		return report, err
	}
	defer func() { report.OutsideHosts = release() }() // with those that the app turned to as it started
	witnesses := &witnesses{stateCmd: k.stateCmd, workerCmd: k.worker, output: new(output)}
	if k.worker != "" {
		job, err := k.prepare(ctx, shellCommand(k.worker))
		if err != nil {
			return report, err
		}
		defer job.stop() // it never starts, and only lends its variables
		witnesses.env = job.Env
	}
	if k.logFile != "" {
		witnesses.log = tail(k.logFile)
	}
	if k.app != nil {
		// The app is in a process group of its own, so it would outlive a second Ctrl-C that ended this process at once.
		k.supervising.Store(true)
		defer k.supervising.Store(false)
		app, err := k.startApp(ctx)
		if err != nil {
			return report, err
		}
		defer app.stop()
		witnesses.output = &app.output
	}
	if witnesses.log == nil && (k.app != nil || k.worker != "") {
		witnesses.log = witnesses.output.text
	}
	stop, err := witnesses.serve(&k.want)
	if err != nil {
		return report, err
	}
	defer stop()
	defer k.err.progress(func() string { return k.status(ctx) })()
	if err := k.do(ctx, http.MethodPost, "/api/checks", k.want, &report); err != nil {
		return report, err
	}
	if _, err := os.Stat(k.logFile); k.logFile != "" && err != nil {
		k.err.note("--log: %v", err)
	}
	return report, nil
}

func (k *checkRun) findServer(ctx context.Context) error {
	if err := k.connect(); err != nil {
		return err
	}
	if !k.serverIsDown(ctx) {
		return k.refuseUnusedSettings()
	}
	expected, _ := url.Parse(k.api.URL) // where the receiver is most likely set to fetch from
	err := k.throwaway(expected.Host)
	if err == nil {
		k.err.note("no server is running, so a temporary one answers at %s", k.api.URL)
	}
	return err
}

func (k *checkRun) status(ctx context.Context) string {
	var list api.Checks
	_ = k.get(ctx, "/api/checks", &list) // the check itself reports a server that has gone
	for _, running := range slices.Backward(list.Checks) {
		if running.Platform == k.want.Platform && running.URL == k.want.URL {
			return running.Doing
		}
	}
	return "checking"
}

// repeat returns this command line for one probe alone.
func (k *checkRun) repeat(cmd *cobra.Command, probe api.Probe) string {
	words := []string{"check", k.want.Platform, probe.URL, "--probe", probe.Name}
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		switch value := flag.Value.String(); flag.Name {
		case "probe", "skip", "junit", "json", "verbose", "require-evidence":
		case "set", "add":
			for _, each := range flag.Value.(pflag.SliceValue).GetSlice() {
				words = append(words, "--"+flag.Name, each)
			}
		case "secret":
			words = append(words, "--secret", "KEY")
		case "event":
			words = append(words, "--event", strings.Join(k.want.Events, ","))
		case "install":
			words = append(words, strings.TrimSuffix("--install="+k.want.InstallURL, "="))
		case "multi-store":
			words = append(words, "--multi-store="+value)
		default:
			if _, isSetting := flag.Value.(recorder); !isSetting {
				words = append(words, "--"+flag.Name, value)
			}
		}
	})
	for _, g := range k.given {
		if g.name != "admin-token" { // a report may end up in a CI log
			words = append(words, g.source+"="+g.value)
		}
	}
	if k.app != nil {
		words = slices.Concat(words, []string{"--"}, k.app)
	}
	return program() + " " + snippet.Command(words)
}

func (k *checkRun) print(ctx context.Context, report api.Report) (err error) {
	var health api.Health
	_ = k.get(ctx, "/api/health", &health)
	view := reportView{
		Report: report, verbose: k.verbose, requireEvidence: k.requireEvidence,
		inspector: cmp.Or(health.URL, k.api.URL), temporary: len(k.servers) > 0,
	}
	lacksEvidence := k.requireEvidence && slices.ContainsFunc(report.Probes, api.Probe.LacksEvidence)
	if k.junit != "-" {
		err = k.show(report, func() { k.out.report(view) })
	}
	if err := cmp.Or(err, k.writeJUnit(view.junitSuite())); err != nil {
		return err
	}
	if lacksEvidence {
		k.err.note("--require-evidence: some probes were not observable")
	}
	if !report.Passed || lacksEvidence {
		return exitCode(exitFailure)
	}
	return nil
}
