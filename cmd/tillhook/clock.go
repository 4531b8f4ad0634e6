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
			return ask(cmd.Context(), c, http.MethodGet, "/api/clock", nil, c.out.clock)
		},
	})
	var step api.Advance
	advance := c.client(&cobra.Command{
		Use: "advance DURATION", Short: "Move the platform time forward", Args: takes(1, 1),
		Long:    "Moves the platform time forward, playing every retry, renewal and expiry on the way at its own time.",
		Example: "  tillhook clock advance 90m\n  tillhook clock advance 7d",
		RunE: func(cmd *cobra.Command, args []string) error {
			by, err := api.ParseDuration(args[0])
			if err != nil {
				return api.Invalid("%v", err)
			}
			step.By = &by
			var clock api.Clock
			if err := c.advancing(cmd.Context(), "playing what falls due", "/api/clock/advance", step, &clock); err != nil {
				return err
			}
			defer c.noteLeftBehind(clock.LeftBehind, clock.Loops)
			return c.show(clock, func() { c.out.clock(clock) })
		},
	})
	advance.Flags().Var(duration{&step.Timeout}, "timeout", "how much real time it may take before slow receivers are left behind (default 2m)")
	cmd.AddCommand(advance)
	return cmd
}

func (p *printer) clock(clock api.Clock) {
	state := "real time"
	if clock.Stopped {
		state = "stands still until advanced"
	} else if clock.Offset > 0 {
		state = clock.Offset.String() + " ahead"
	}
	p.line("%s (%s)", clock.Now.Format(time.RFC3339), state)
	if clock.Attempts > 0 {
		p.line("%s made on the way", plural(clock.Attempts, "delivery attempt", "delivery attempts"))
	}
}

func (c *cli) noteLeftBehind(urls, loops []string) {
	for _, line := range api.LeftBehind(urls, loops) {
		c.err.note("%s", line)
	}
	if len(urls) > len(loops) {
		c.err.note("what is left goes on in real time; --timeout gives an advance longer")
	}
}

func (c *cli) resetCommand() *cobra.Command {
	return c.client(&cobra.Command{
		Use: "reset", Short: "Delete all state, and read the config file again", Args: takes(0, 0), Example: "  tillhook reset",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return ask(cmd.Context(), c, http.MethodPost, "/api/reset", nil, func(health api.Health) {
				c.out.line("%s has been reset", health.URL)
				if health.Note != "" {
					c.err.note("%s", health.Note)
				}
			})
		},
	})
}
