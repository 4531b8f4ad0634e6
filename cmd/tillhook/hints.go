package main

import (
	"context"
	"fmt"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
)

func (c *cli) hintsCommand() *cobra.Command {
	return c.client(&cobra.Command{
		Use: "hints", Short: "List the advice in the timeline, with routes that are not emulated first", Args: takes(0, 0),
		Example: "  tillhook hints",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return ask(cmd.Context(), c, http.MethodGet, "/api/hints", nil, func(list api.Hints) {
				c.out.hints(list.Hints)
				if len(list.Hints) == 0 {
					c.err.note("there are no hints")
				}
			})
		},
	})
}

func (p *printer) hints(hints []api.Hint) {
	for _, hint := range hints {
		look := plain
		if hint.NotEmulated != "" {
			look = yellow
		}
		count, newest := fmt.Sprintf("%4d×", hint.Count), fmt.Sprintf("(#%d)", hint.RequestID)
		p.words(p.paint(bold, count), p.paint(cyan, hint.Platform), p.paint(look, hint.Text), p.paint(dim, newest))
	}
}

// printHintsAfter prints the hints of the timeline's rows after an id.
func (c *cli) printHintsAfter(ctx context.Context, id int64) {
	const shown = 20
	var list api.Hints
	if c.get(ctx, fmt.Sprint("/api/hints?after=", id), &list) != nil || len(list.Hints) == 0 {
		return
	}
	c.err.line("Tillhook gave %s:", plural(len(list.Hints), "hint", "different hints"))
	c.err.hints(list.Hints[:min(len(list.Hints), shown)])
	if len(list.Hints) > shown {
		c.err.line("     and %d more", len(list.Hints)-shown)
	}
}
