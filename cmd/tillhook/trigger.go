package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
)

func (c *cli) triggerCommand() *cobra.Command {
	want := api.Trigger{Count: new(1)}
	var sets []string
	var noWait bool
	var own ownFlags
	cmd := &cobra.Command{
		Use: "trigger PLATFORM EVENT", Short: "Fire an event, and show what the receiver answered", Args: takes(2, 2),
		Long: "Makes an event happen on a platform, and shows what was sent and what came back.\n" +
			"Exits with 1 if a receiver does not acknowledge it. With --to it needs no running server.",
		Example: `  tillhook trigger {platform} {event}
  tillhook trigger {platform} {event} --set note='Ring twice' --to http://localhost:3000/webhooks
  tillhook trigger {platform} {event} --count 500
  tillhook trigger {platform} {event} --from saved.json`,
		ValidArgsFunction: c.completing(eventsAt(0, 0)),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			ctx := cmd.Context()
			want.Platform, want.Event = args[0], args[1]
			if want.SetText, err = parseSets(sets); err != nil {
				return err
			}
			if err := own.fill(&want); err != nil {
				return err
			}
			alone := want.To != "" && !strings.HasPrefix(want.To, "/") && c.serverIsDown(ctx)
			if alone {
				c.err.note("no server is running, so the event comes from a temporary one: no retries, and the record cannot be fetched")
				err = c.throwaway("127.0.0.1:0")
			} else {
				err = c.refuseUnusedSettings()
			}
			if err != nil {
				return err
			}
			var fired api.Fired
			if err := c.slowly(ctx, "generating", "/api/events", want, &fired); err != nil {
				return err
			}
			return c.report(ctx, fired, !noWait || alone, len(fired.Events) == 1)
		},
	}
	flags := cmd.Flags()
	flags.StringVar((*string)(&want.ResourceID), "id", "", "the `ID` of the record (default: pick or create one)")
	flags.StringArrayVar(&sets, "set", nil, "override a field of the record: `PATH=VALUE`; repeatable")
	flags.IntVar(want.Count, "count", 1, "fire for `N` records")
	flags.StringVar(&want.To, "to", "", "send to this `URL` instead of the subscribers; /catch/NAME is a bin")
	flags.StringVar(&want.Edition, "edition", "", "with --to: deliver by the rules of this `EDITION`")
	flags.StringVar(&want.Secret, "secret", "", "with --to: sign with this `KEY`")
	flags.BoolVar(&noWait, "no-wait", false, "return once the deliveries are queued")
	own.register(cmd)
	accountFlag(cmd, &want.Account)
	c.addSettings(cmd, throwawaySettings...)
	return c.client(cmd)
}

func accountFlag(cmd *cobra.Command, account *api.ID) {
	cmd.Flags().StringVar((*string)(account), "account", "", "the `ID` of the account (default: the first)")
}

func parseSets(sets []string) (map[string]string, error) {
	values := map[string]string{}
	for _, set := range sets {
		path, value, ok := strings.Cut(set, "=")
		if !ok {
			// The server knows the record, so let it name the nearest paths.
			values[set+api.NoValue] = ""
			continue
		}
		if _, twice := values[path]; twice {
			return nil, api.Invalid("--set %s is given twice", path)
		}
		values[path] = value
	}
	return values, nil
}

// report waits for the first attempts of what was fired, prints them, and fails if one did.
func (c *cli) report(ctx context.Context, fired api.Fired, wait, inFull bool) error {
	deliveries := []api.Delivery{}
	var done atomic.Int64
	stop := c.err.progress(func() string { return fmt.Sprintf("%d of %d deliveries tried", done.Load(), len(fired.Deliveries)) })
	defer stop()
	failures := 0
	for _, id := range fired.Deliveries {
		var d api.Delivery
		path := fmt.Sprint("/api/deliveries/", id)
		err := c.get(ctx, path, &d)
		held := strings.Contains(d.Fault, api.Delay) || strings.Contains(d.Fault, api.Reorder)
		if err == nil && wait && d.State == api.Pending && (!held || len(d.Attempts) > 0) {
			d = api.Delivery{} // or what the second reply leaves out would stay from the first
			err = c.get(ctx, client.Path(path, "wait", "1h"), &d)
		}
		if err != nil {
			return err
		}
		if len(c.servers) > 0 { // the server ends with this command
			d.NextAt, d.Upcoming = time.Time{}, nil
		}
		if deliveries = append(deliveries, d); failed(d) {
			failures++
		}
		done.Add(1)
	}
	stop()
	return c.showVerdict(struct {
		api.Fired
		Deliveries []api.Delivery `json:"deliveries"`
	}{fired, deliveries}, failures == 0, func() { c.describeFired(fired, deliveries, failures, inFull) })
}

func failed(d api.Delivery) bool { return len(d.Attempts) > 0 && d.State != api.Delivered }

func (c *cli) describeFired(fired api.Fired, deliveries []api.Delivery, failures int, inFull bool) {
	const mostInFull, mostListed = 4, 30
	if len(fired.Records) > 0 {
		c.out.loaded(fired.Loaded)
		c.out.line("")
	}
	switch {
	case len(deliveries) == 0:
		events := slices.Concat(fired.Events, fired.Also)
		slices.SortStableFunc(events, func(a, b api.Event) int { return a.At.Compare(b.At) })
		for _, event := range events[:min(len(events), mostListed)] {
			c.out.words(c.out.paint(bold, event.Name), c.out.paint(plain, event.ResourceID))
		}
	case inFull && len(deliveries) <= mostInFull:
		for i, d := range deliveries {
			if i > 0 {
				c.out.line("")
			}
			c.out.delivery(d)
		}
	default:
		listed := 0
		for _, d := range deliveries {
			if listed < mostListed && (failed(d) || len(deliveries) <= mostListed) {
				c.out.row(rowOf(d))
				listed++
			}
		}
	}
	if count := len(fired.Events) + len(fired.Also); !inFull || len(deliveries) > mostInFull {
		c.out.line("%s fired, %s, %d failed", plural(count, "event", "events"), plural(len(deliveries), "delivery", "deliveries"), failures)
	}
	if fired.Note != "" {
		c.err.note("%s", fired.Note)
	}
}

func plural(n int, one, many string) string {
	return fmt.Sprint(n, " ", english.PluralWord(n, one, many))
}
