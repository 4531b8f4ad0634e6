package main

import (
	"math"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
)

func (c *cli) eventsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "events [PLATFORM]", Short: "List the events that can be fired", Args: takes(0, 1),
		Example: "  tillhook events {platform}", ValidArgsFunction: c.completing(nil),
		RunE: func(_ *cobra.Command, args []string) error {
			type event struct {
				Platform string `json:"platform"`
				api.EventType
			}
			var names []string
			var events []event
			var rows [][]string
			for _, p := range c.platforms() {
				if names = append(names, p.Name); len(args) == 1 && args[0] != p.Name {
					continue
				}
				for _, e := range p.Events {
					events, rows = append(events, event{p.Name, e}), append(rows, []string{p.Name, e.Name, e.Summary}[len(args):])
				}
			}
			if events == nil {
				return api.Unknown("platform", args[0], names)
			}
			return c.show(map[string]any{"events": events}, func() { c.out.table(rows) })
		},
	}
	return c.client(cmd)
}

func (c *cli) subscribeCommand() *cobra.Command {
	var want api.NewSubscription
	cmd := &cobra.Command{
		Use: "subscribe PLATFORM URL [EVENT...]", Short: "Subscribe a URL to some events, or to all", Args: takes(2, -1),
		Long: "Registers a webhook, as the platform's own API would. What is subscribed already is left as it is.",
		Example: `  tillhook subscribe {platform} http://localhost:3000/webhooks {event}
  tillhook subscribe {platform} /catch/demo`,
		ValidArgsFunction: c.completing(eventsAt(1, math.MaxInt)),
		RunE: func(cmd *cobra.Command, args []string) error {
			want.Platform, want.URL, want.Events = args[0], args[1], args[2:]
			var list api.Subscriptions
			if err := c.do(cmd.Context(), http.MethodPost, "/api/subscriptions", want, &list); err != nil {
				return err
			}
			return c.show(list, func() {
				var events []string
				for _, sub := range list.Subscriptions {
					events = append(events, sub.Events...)
				}
				first, named := list.Subscriptions[0], strings.Join(events, ", ")
				if len(events) > 5 {
					named = plural(len(events), "event", "events")
				}
				if c.out.line("%s sends %s to %s", first.Platform, named, first.URL); first.Secret != "" {
					c.out.line("signing key: %s", first.Secret)
				}
				if list.Note != "" {
					c.err.note("%s", list.Note)
				}
			})
		},
	}
	cmd.Flags().StringVar(&want.Edition, "edition", "", "subscribe under this `EDITION` of the platform")
	cmd.Flags().StringVar(&want.Secret, "secret", "", "the signing `KEY`, where each webhook has its own")
	accountFlag(cmd, &want.Account)
	return c.client(cmd)
}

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
			if args = append(args, "", ""); strings.Contains(args[0], ".") && args[1] == "" {
				args = slices.Insert(args, 0, "") // a file names its own platform
			}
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
			if err := c.slowly(cmd.Context(), "playing", "/api/scenarios/run", run, &fired); err != nil {
				return err
			}
			return c.report(cmd.Context(), fired, true, false)
		},
	}
	cmd.Flags().StringArrayVar(&sets, "set", nil, "override a field in the first step: `PATH=VALUE`; repeatable")
	accountFlag(cmd, &run.Account)
	return c.client(cmd)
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
