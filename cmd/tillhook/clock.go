package main

import (
	"net/http"
	"time"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
)

func (c *cli) clockCommand() *cobra.Command {
	cmd := c.client(&cobra.Command{
		Use: "clock", Short: "Show the platform time, or advance it", Args: onlySubcommands,
		Example: "  tillhook clock\n  tillhook clock advance 48h",
		RunE: func(cmd *cobra.Command, _ []string) error {
			var clock api.Clock
			if err := c.get(cmd.Context(), "/api/clock", &clock); err != nil {
				return err
			}
			return c.showClock(clock)
		},
	})
	cmd.AddCommand(c.client(&cobra.Command{
		Use: "advance DURATION", Short: "Move the platform time forward", Args: takes(1, 1),
		Long:    "Moves the platform time forward, playing every retry, renewal and expiry on the way at its own time.",
		Example: "  tillhook clock advance 90m\n  tillhook clock advance 7d",
		RunE: func(cmd *cobra.Command, args []string) error {
			by, err := api.ParseDuration(args[0])
			if err != nil {
				return api.Invalid("%v", err)
			}
			var clock api.Clock
			if err := c.slowly(cmd.Context(), "playing what falls due", "/api/clock/advance", api.Advance{By: &by}, &clock); err != nil {
				return err
			}
			return c.showClock(clock)
		},
	}))
	return cmd
}

func (c *cli) showClock(clock api.Clock) error {
	return c.show(clock, func() {
		offset := "real time"
		if clock.Offset > 0 {
			offset = clock.Offset.String() + " ahead"
		}
		if c.out.line("%s (%s)", clock.Now.Format(time.RFC3339), offset); clock.Attempts > 0 {
			c.out.line("%s made on the way", plural(clock.Attempts, "delivery attempt", "delivery attempts"))
		}
		for _, url := range clock.LeftBehind {
			c.err.note("did not wait for %s, which hangs or loops; it catches up in real time", url)
		}
	})
}

func (c *cli) resetCommand() *cobra.Command {
	return c.client(&cobra.Command{
		Use: "reset", Short: "Delete all state, and apply the config again", Args: takes(0, 0), Example: "  tillhook reset",
		RunE: func(cmd *cobra.Command, _ []string) error {
			var health api.Health
			if err := c.do(cmd.Context(), http.MethodPost, "/api/reset", nil, &health); err != nil {
				return err
			}
			return c.show(health, func() { c.out.line("%s is as it was when it first started", health.URL) })
		},
	})
}
