package main

import (
	"context"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
)

func (c *cli) scenarioCommand() *cobra.Command {
	var run api.Run
	var sets []string
	cmd := &cobra.Command{
		Use: "scenario [PLATFORM] [NAME | FILE]", Short: "Play a story of several events, or list the stories", Args: takes(0, 2),
		Long: "Plays a built-in scenario or a YAML file of your own, advancing the clock between its events.\nExits with 1 if a receiver does not acknowledge one.",
		Example: `  tillhook scenario
  tillhook scenario {platform} {scenario}
  tillhook scenario stories/late-payment.yaml`,
		ValidArgsFunction: c.completing(func(p api.Platform, args []string) (names []string) {
			var list api.Scenarios
			_ = c.builtIn("/api/scenarios?platform="+p.Name, &list)
			for _, s := range list.Scenarios {
				if len(args) == 0 {
					names = append(names, cobra.CompletionWithDesc(s.Name, s.Summary))
				}
			}
			return names
		}),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if len(args) == 1 && !slices.ContainsFunc(c.platforms(), func(p api.Platform) bool { return p.Is(args[0]) }) {
				args = []string{"", args[0]} // a file names its platform, and a name may belong to only one
			}
			args = append(args, "", "")
			if run.Platform, run.Name = args[0], args[1]; run.Name == "" {
				return c.listScenarios(cmd, run.Platform)
			}
			if run.SetText, err = parseSets(sets); err != nil {
				return err
			}
			if err := client.LoadScenario(&run); err != nil {
				return err
			}
			var fired api.Fired
			if err := c.advancing(cmd.Context(), "playing", "/api/scenarios/run", run, &fired); err != nil {
				return err
			}
			defer c.noteLeftBehind(fired.LeftBehind, fired.Loops)
			defer c.noteAdvance(cmd.Context(), fired)
			return c.report(cmd.Context(), fired, true, false)
		},
	}
	cmd.Flags().StringArrayVar(&sets, "set", nil, "override a field in the first step: `PATH=VALUE`; repeatable")
	cmd.Flags().Var(duration{&run.Timeout}, "timeout", "how much real time each wait may take (default 2m)")
	accountFlag(cmd, &run.Account)
	return c.client(cmd)
}

// noteAdvance says what a scenario's waits did to the clock, which every account shares.
func (c *cli) noteAdvance(ctx context.Context, fired api.Fired) {
	if fired.Advanced == 0 || c.json {
		return
	}
	moved := "the clock moved forward by " + fired.Advanced.String()
	var clock api.Clock
	if c.get(ctx, "/api/clock", &clock) == nil {
		moved += ", to " + clock.Now.Format(time.RFC3339)
	}
	c.out.line("%s", moved)
	if fired.ExpiredTokens > 0 {
		c.err.note("%s expired on the way, so the app must log in again", plural(fired.ExpiredTokens, "access token", "access tokens"))
	}
}

func (c *cli) listScenarios(cmd *cobra.Command, platform string) (err error) {
	var list api.Scenarios
	if path := client.Path("/api/scenarios", "platform", platform); c.serverIsDown(cmd.Context()) {
		err = c.builtIn(path, &list)
	} else {
		err = c.get(cmd.Context(), path, &list)
	}
	if err != nil {
		return err
	}
	var rows [][]string
	for _, s := range list.Scenarios {
		rows = append(rows, []string{s.Platform + " " + s.Name, s.Summary})
	}
	return c.show(list, func() { c.out.table(rows) })
}
