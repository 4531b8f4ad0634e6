package main

import (
	"cmp"
	"context"
	"errors"
	"os"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
	"github.com/tillhook/tillhook/internal/version"
	"github.com/tillhook/tillhook/mock"
)

// cli is one run of the program.
type cli struct {
	out, err *printer
	json     bool
	url      string
	given    []given // the server's settings, as they stood on the command line

	api      *client.Client // of the server that the command talks to
	servers  []*mock.Server // started by the command itself
	warnings *folder        // theirs

	supervising atomic.Bool    // a child is running
	interrupts  chan os.Signal // each ends the command's context
}

func (c *cli) close() {
	for _, server := range c.servers {
		_ = server.Close()
	}
	if c.warnings != nil {
		c.warnings.flush()
	}
}

func (c *cli) command() *cobra.Command {
	root := c.serveCommand()
	root.Use, root.Version, root.SilenceUsage, root.SilenceErrors = "tillhook", version.String(), true, true
	root.Long = "Tillhook stands in for commerce platforms and their webhooks, and catches any HTTP request.\nWithout a command, it serves."
	root.Example = `  tillhook
  tillhook subscribe {platform} http://localhost:3000/webhooks
  tillhook trigger {platform} {event}`
	root.Args = onlySubcommands
	root.SetFlagErrorFunc(flagError)

	cobra.EnableCommandSorting = false
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Events:", []*cobra.Command{
			c.triggerCommand(), c.loadCommand(), c.eventsCommand(), c.scenarioCommand(),
			c.subscribeCommand(), c.subscriptionsCommand(), c.unsubscribeCommand(), c.deliveriesCommand(), c.resendCommand(),
		}},
		{"Requests:", []*cobra.Command{c.tailCommand(), c.waitCommand(), c.replayCommand(), c.hintsCommand()}},
		{"Testing an app:", []*cobra.Command{c.checkCommand(), c.ratesCommand(), c.faultCommand(), c.stubCommand(), c.runCommand(), c.envCommand()}},
		{"The server:", []*cobra.Command{c.serveCommand(), c.clockCommand(), c.resetCommand(), c.versionCommand()}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range group.commands {
			cmd.GroupID = group.title
			root.AddCommand(cmd)
		}
	}
	root.AddCommand(c.fixtureCommand())
	help := root.HelpFunc()
	root.SetHelpFunc(func(cmd *cobra.Command, args []string) {
		cmd.Example = c.fillExample(cmd.Example)
		help(cmd, args)
	})
	return root
}

// client completes a command that talks to a server.
func (c *cli) client(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().StringVar(&c.url, "url", "", "the server's `URL` (default $TILLHOOK_URL, or http://"+defaultAddr+")")
	cmd.Flags().BoolVar(&c.json, "json", false, "print JSON")
	c.addSettings(cmd, "admin-token")
	if cmd.ValidArgsFunction == nil {
		cmd.ValidArgsFunction = cobra.NoFileCompletions
	}
	return cmd
}

// takes checks the number of arguments; most < 0 is any.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return api.Invalid("too few arguments; usage: %s", cmd.UseLine())
		case most >= 0 && len(args) > most:
			return api.Invalid("unexpected argument %q; usage: %s", args[most], cmd.UseLine())
		}
		return nil
	}
}

func onlySubcommands(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	var names []string
	for _, sub := range cmd.Commands() {
		if !sub.Hidden {
			names = append(names, sub.Name())
		}
	}
	return api.Unknown("command", args[0], names)
}

func flagError(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return api.Invalid("%v", err)
	}
	// After a mistyped command, its flags are not the mistake.
	if args := cmd.Flags().Args(); !cmd.HasParent() && len(args) > 0 {
		return cmd.Args(cmd, args)
	}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, "--"+f.Name) })
	typed := "--" + unknown.GetSpecifiedName()
	if short := unknown.GetSpecifiedShortnames(); short != "" {
		switch typed = "-" + short; {
		case strings.Contains(cmd.Use, "SEARCH") && strings.Contains(short, ":"):
			return api.Invalid("to negate a search term, put -- before it: %s -- %s", cmd.CommandPath(), typed)
		case short[0] >= '0' && short[0] <= '9':
			return api.Invalid("%s: this cannot be negative", typed)
		}
	}
	return api.Unknown("flag", typed, names)
}

func (c *cli) versionCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "version", Short: "Print the version", Example: "  tillhook version --json", Args: takes(0, 0),
		RunE: func(*cobra.Command, []string) error {
			return c.show(map[string]string{"version": version.String()}, func() { c.out.line("tillhook %s", version.String()) })
		},
	}
	cmd.Flags().BoolVar(&c.json, "json", false, "print JSON")
	return cmd
}

// show prints a result as JSON if that was asked for, and else lets describe print it.
func (c *cli) show(result any, describe func()) error {
	if c.json {
		return c.out.encode(result, "  ")
	}
	describe()
	return nil
}

// showVerdict is show for a result that decides the exit code.
func (c *cli) showVerdict(result any, good bool, describe func()) error {
	if err := c.show(result, describe); err != nil || good {
		return err
	}
	return exitCode(exitFailure)
}

// ask calls the control API, and shows its answer.
func ask[T any](ctx context.Context, c *cli, method, path string, in any, describe func(answer T)) error {
	var answer T
	if err := c.do(ctx, method, path, in, &answer); err != nil {
		return err
	}
	return c.show(answer, func() { describe(answer) })
}

// program returns how to run this program again, for a command that can be pasted.
func program() string {
	if strings.Contains(os.Args[0], "go-build") {
		return "go run ./cmd/tillhook"
	}
	if path, _ := os.Executable(); strings.Contains(path, "node_modules") {
		return "npx tillhook"
	}
	return cmp.Or(os.Args[0], "tillhook")
}
