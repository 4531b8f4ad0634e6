package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
)

func (c *cli) runCommand() *cobra.Command {
	var verify bool
	cmd := &cobra.Command{
		Use: "run [flags] -- COMMAND [ARG...]", Short: "Run a command whose platform traffic goes to Tillhook", Args: takes(1, -1),
		Long: "Runs a command with the variables of \"tillhook env\", passes signals on to all its processes, and exits as it does.\n" +
			"Unless --url or TILLHOOK_URL names a server, one runs in memory for as long as the command.",
		Example: "  tillhook run --verify -- npm test\n  tillhook run --seed 1 --no-tunnel --catch api.mailer.example -- pytest",
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if c.namedURL() == "" {
				err = c.throwaway(cmp.Or(lastValue(c.given, "addr"), "127.0.0.1:0"))
			} else {
				err = c.refuseUnusedSettings()
			}
			if err != nil {
				return err
			}
			release, err := c.catchHosts(cmd.Context())
			if err != nil {
				return err
			}
			defer release()
			return c.runChild(cmd.Context(), args, verify)
		},
	}
	cmd.Flags().SetInterspersed(false) // the command's flags are its own
	cmd.Flags().StringVar(&c.url, "url", "", "use the server at this `URL` (default $TILLHOOK_URL)")
	cmd.Flags().BoolVar(&verify, "verify", false, "fail if the command called a route that is not emulated, or left a stub unused")
	c.addSettings(cmd, "addr", "strict", "forward", "forward-keep-host", "no-tunnel", "catch", "max-body", "keep", "admin-token")
	c.addSettings(cmd, throwawaySettings...)
	cmd.Flags().Lookup("addr").Usage = "listen on `HOST:PORT` (default: a free port on 127.0.0.1)"
	return cmd
}

// runChild runs a command, and then says what became of its calls.
func (c *cli) runChild(ctx context.Context, args []string, verify bool) error {
	var before, after api.Gaps
	var newest api.Rows
	if err := cmp.Or(c.get(ctx, "/api/gaps", &before), c.get(ctx, "/api/requests?kind=all&limit=1", &newest)); err != nil {
		return err
	}
	ch, err := c.prepare(ctx, args)
	if err != nil {
		return err
	}
	ch.Stdin, ch.Stdout, ch.Stderr = os.Stdin, os.Stdout, os.Stderr
	code := c.supervise(ch)
	ctx = context.WithoutCancel(ctx)
	c.printHintsAfter(ctx, append(newest.Requests, api.Row{})[0].ID)
	err = c.get(ctx, fmt.Sprint("/api/gaps?after=", before.Mark), &after)
	if err == nil && after.Calls == before.Calls && ch.Process != nil {
		c.err.note("no call reached Tillhook; if the command made one to a platform, it may have gone to the real host, " +
			"as it does when a script replaces NODE_OPTIONS or the proxy variables, or a client ignores them")
	}
	if err != nil {
		after.Gaps = []string{"cannot tell: " + err.Error()}
	}
	if verify && len(after.Gaps) > 0 {
		c.err.block(c.err.paint(red, "tillhook: "), "  ", "--verify failed:\n"+strings.Join(after.Gaps, "\n"))
		code = cmp.Or(code, exitFailure)
	}
	return code
}

// supervise runs a child to its end, ends what it has left behind, and returns its exit code as shells report it.
func (c *cli) supervise(ch *child) exitCode {
	const cannotRun, notFound, bySignal = 126, 127, 128
	signals := make(chan os.Signal, 4)
	notifyOfEndings(signals)
	defer signal.Stop(signals)
	c.supervising.Store(true)
	defer c.supervising.Store(false)
	if err := ch.start(); err != nil {
		ch.stop()
		if c.err.block("tillhook: ", "", err.Error()); errors.Is(err, exec.ErrNotFound) || errors.Is(err, os.ErrNotExist) {
			return notFound
		}
		return cannotRun
	}
	var last os.Signal
	for ch.alive.Err() == nil || len(signals) > 0 {
		select {
		case last = <-signals:
			if !typed(last) { // or it has had it, and many programs take a second Ctrl-C as "quit now"
				ch.signal(last.(syscall.Signal))
			}
		case <-ch.alive.Done():
		}
	}
	switch last {
	case nil:
		ch.stop(syscall.SIGTERM)
	case syscall.SIGTERM:
		ch.stop(0)
	default: // a shell has its background jobs ignore Ctrl-C
		ch.stop(0, syscall.SIGTERM)
	}
	if status, ok := ch.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return exitCode(bySignal + int(status.Signal()))
	}
	return exitCode(ch.ProcessState.ExitCode())
}
