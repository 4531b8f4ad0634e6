package main

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

func (c *cli) runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "run [flags] -- COMMAND [ARG...]", Short: "Run a command whose platform traffic goes to Tillhook", Args: takes(1, -1),
		Long: "Runs a command with the variables of \"tillhook env\", passes signals on to it, and exits as it does.\n" +
			"Unless --url or TILLHOOK_URL names a server, one runs in memory for as long as the command.",
		Example: "  tillhook run -- npm test\n  tillhook run --seed 1 --no-tunnel --catch api.mailer.example -- pytest",
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if c.namedURL() == "" {
				addr := "127.0.0.1:0"
				for _, g := range c.given {
					if g.name == "addr" {
						addr = g.value
					}
				}
				err = c.throwaway(addr)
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
			dir, err := os.MkdirTemp("", "tillhook-")
			if err != nil {
				return err
			}
			defer os.RemoveAll(dir)
			variables, err := c.environment(cmd.Context(), dir)
			if err != nil {
				return err
			}
			child := exec.Command(args[0], args[1:]...)
			child.Stdin, child.Stdout, child.Stderr, child.Env = os.Stdin, os.Stdout, os.Stderr, os.Environ()
			for name, value := range variables {
				child.Env = append(child.Env, name+"="+value)
			}
			defer c.hintsFromNow(cmd.Context())()
			return c.supervise(child)
		},
	}
	cmd.Flags().SetInterspersed(false) // the command's flags are its own
	cmd.Flags().StringVar(&c.url, "url", "", "use the server at this `URL` (default $TILLHOOK_URL)")
	c.addSettings(cmd, "addr", "strict", "forward", "forward-keep-host", "no-tunnel", "catch", "max-body", "keep", "admin-token")
	c.addSettings(cmd, throwawaySettings...)
	cmd.Flags().Lookup("addr").Usage = "listen on `HOST:PORT` (default: a free port on 127.0.0.1)"
	return cmd
}

// warningsTo returns the log of a temporary server. It has no queue, since the command may end at any moment.
func warningsTo(f *folder) *slog.Logger { return slog.New(warnings{to: f}) }

type warnings struct{ to *folder }

func (w warnings) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelWarn }
func (w warnings) WithAttrs([]slog.Attr) slog.Handler               { return w }
func (w warnings) WithGroup(string) slog.Handler                    { return w }

func (w warnings) Handle(_ context.Context, record slog.Record) error {
	w.to.add(problemLine(record))
	return nil
}

// supervise runs a child to its end, and returns its exit code as shells report it.
func (c *cli) supervise(child *exec.Cmd) error {
	const cannotRun, notFound, bySignal = 126, 127, 128
	signals := make(chan os.Signal, 4)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
	defer signal.Stop(signals)
	c.supervising.Store(true)
	defer c.supervising.Store(false)
	if err := child.Start(); err != nil {
		if c.err.block("tillhook: ", "", err.Error()); errors.Is(err, exec.ErrNotFound) || errors.Is(err, os.ErrNotExist) {
			return exitCode(notFound)
		}
		return exitCode(cannotRun)
	}
	ended := make(chan error)
	go func() { ended <- child.Wait() }()
	for {
		select {
		case received := <-signals:
			// A terminal sends Ctrl-C to the child itself, and many programs take a second one as "quit now".
			if received != os.Interrupt || !term.IsTerminal(int(os.Stdin.Fd())) {
				_ = child.Process.Signal(received)
			}
		case err := <-ended:
			if child.ProcessState == nil {
				return err
			}
			if status, ok := child.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
				return exitCode(bySignal + int(status.Signal()))
			}
			return exitCode(child.ProcessState.ExitCode())
		}
	}
}
