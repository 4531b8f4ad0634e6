package main

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
)

func (c *cli) deliveriesCommand() *cobra.Command {
	var platform, eventID string
	var limit int
	cmd := &cobra.Command{
		Use: "deliveries [ID | SEARCH...]", Short: "List deliveries, or show one with its attempts",
		Example: `  tillhook deliveries
  tillhook deliveries state:pending platform:{platform}
  tillhook deliveries 42`,
		RunE: func(cmd *cobra.Command, args []string) error {
			search := strings.Join(args, " ")
			if id, err := strconv.ParseUint(strings.TrimPrefix(search, "#"), 10, 63); err == nil {
				return ask(cmd.Context(), c, http.MethodGet, fmt.Sprint("/api/deliveries/", id), nil, c.out.delivery)
			}
			path := client.Path("/api/deliveries", "q", search, "platform", platform, "event_id", eventID, "limit", strconv.Itoa(limit))
			return ask(cmd.Context(), c, http.MethodGet, path, nil, func(list api.Deliveries) {
				for _, d := range slices.Backward(list.Deliveries) {
					c.out.row(rowOf(d))
				}
				if len(list.Deliveries) == 0 {
					c.err.note("there are no such deliveries")
				} else if list.Next != "" {
					c.err.note("these are the newest %d; --limit shows more", limit)
				}
			})
		},
	}
	cmd.Flags().StringVar(&platform, "platform", "", "only those of the `PLATFORM`")
	cmd.Flags().StringVar(&eventID, "event-id", "", "only those of the event with this `ID`")
	cmd.Flags().IntVar(&limit, "limit", 20, "list the newest `N`")
	_ = cmd.RegisterFlagCompletionFunc("platform", func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		return c.completing(nil)(cmd, nil, typed)
	})
	return c.client(cmd)
}

func (c *cli) resendCommand() *cobra.Command {
	return c.client(&cobra.Command{
		Use: "resend ID", Short: "Try a delivery once more, with the same bytes", Args: takes(1, 1), Example: "  tillhook resend 42",
		RunE: func(cmd *cobra.Command, args []string) error {
			var d api.Delivery
			if err := c.slowly(cmd.Context(), "waiting for the receiver", "/api/deliveries/"+idOf(args[0])+"/resend", nil, &d); err != nil {
				return err
			}
			return c.showVerdict(d, d.Attempts[len(d.Attempts)-1].Accepted, func() { c.out.delivery(d) })
		},
	})
}

// idOf takes an id as the listings print it, too.
func idOf(arg string) string { return url.PathEscape(strings.TrimPrefix(arg, "#")) }

func rowOf(d api.Delivery) api.Row {
	row := api.Row{
		ID: d.ID, Kind: api.Sent, At: d.CreatedAt, Method: "POST", Target: d.URL, Platform: d.Platform, Event: d.Event, ResourceID: d.ResourceID,
		State: d.State, Attempts: len(d.Attempts), Fault: d.Fault, Hint: d.Hint,
	}
	if len(d.Attempts) > 0 {
		row.Status = d.Attempts[len(d.Attempts)-1].Status
	}
	return row
}

// delivery prints a request and its latest attempts.
func (p *printer) delivery(d api.Delivery) {
	const shown = 5
	p.words(p.paint(bold, api.Brief(d.Event)), p.paint(plain, api.Brief(d.ResourceID)), p.paint(dim, fmt.Sprint("delivery #", d.ID)))
	p.words(p.paint(cyan, "→ POST "+d.URL))
	for _, h := range d.Headers.Without("Host", "Content-Length") {
		p.words(" ", p.paint(dim, h.Name+": "+h.Value))
	}
	p.body(api.Content{Body: d.Body})
	if len(d.Attempts) > shown {
		p.words(p.paint(dim, "… "+plural(len(d.Attempts)-shown, "earlier attempt", "earlier attempts")))
	}
	// With one attempt, the calls stand where they happened: before the answer, or after it.
	early := 0
	for len(d.Attempts) == 1 && early < len(d.Calls) && !d.Calls[early].AfterAnswer {
		early++
	}
	p.calls(d.Calls[:early], d.MoreCalls)
	for _, a := range d.Attempts[max(len(d.Attempts)-shown, 0):] {
		var remarks []string
		if len(d.Attempts) > 1 {
			remarks = append(remarks, fmt.Sprintf("(attempt %d, %s)", a.Number, a.At.Local().Format(time.DateTime)))
		}
		if a.URL != d.URL {
			remarks = append(remarks, "from "+a.URL)
		}
		p.outcome(a.Outcome, a.Accepted, strings.Join(remarks, " "))
	}
	if early == 0 {
		p.calls(d.Calls, d.MoreCalls)
	} else {
		p.calls(d.Calls[early:], 0)
	}
	if d.CausedBy != 0 {
		p.words(p.paint(dim, fmt.Sprintf("fired by a call that the app made about delivery #%d", d.CausedBy)))
	}
	if d.Fault != "" {
		p.note("injected on purpose: %s", d.Fault)
	}
	if d.Hint != "" && d.Fault != api.Drop && (len(d.Attempts) == 0 || d.Hint != d.Attempts[len(d.Attempts)-1].Error) {
		p.note("%s", d.Hint)
	}
	if len(d.Upcoming) > 0 {
		p.words(p.paint(dim, fmt.Sprintf("%s left, the next at %s", plural(len(d.Upcoming), "attempt", "attempts"), d.NextAt.Local().Format(time.DateTime))))
	}
}

// calls prints the latest of the calls that an app made about a delivery, and the events that they fired.
func (p *printer) calls(calls []api.Call, earlier int) {
	const shown = 10
	if len(calls) == 0 {
		return
	}
	if earlier += max(len(calls)-shown, 0); earlier > 0 {
		p.words(p.paint(dim, "… "+plural(earlier, "earlier call", "earlier calls")))
	}
	for _, call := range calls[max(len(calls)-shown, 0):] {
		verdict, when := red, ""
		if call.Status/100 == 2 {
			verdict = plain
		}
		if call.AfterAnswer {
			when = ", after answering"
		}
		p.words("↳", p.paint(verdict, call.String()), p.paint(dim, fmt.Sprintf("(call #%d%s)", call.ID, when)))
		for _, event := range call.Events {
			sent := "no subscriber"
			if len(event.Deliveries) > 0 {
				sent = fmt.Sprint("delivery #", event.Deliveries[0])
			}
			p.words("    fired", p.paint(bold, event.Name), p.paint(plain, event.ResourceID), p.paint(dim, "("+sent+")"))
		}
	}
}
