package main

import (
	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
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
				if names = append(names, p.Name); len(args) == 1 && !p.Is(args[0]) {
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
