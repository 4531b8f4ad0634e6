package main

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
)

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
			return ask(cmd.Context(), c, http.MethodPost, "/api/subscriptions", want, func(list api.Subscriptions) {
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

func (c *cli) subscriptionsCommand() *cobra.Command {
	return c.client(&cobra.Command{
		Use: "subscriptions [PLATFORM]", Short: "List what is subscribed", Args: takes(0, 1),
		Example: "  tillhook subscriptions {platform}", ValidArgsFunction: c.completing(nil),
		RunE: func(cmd *cobra.Command, args []string) error {
			all, err := c.subscriptions(cmd.Context(), strings.Join(args, ""))
			if err != nil {
				return err
			}
			var rows [][]string
			for _, sub := range slices.Backward(all) {
				rows = append(rows, []string{
					fmt.Sprint("#", sub.ID), sub.Platform + " " + sub.Account, api.Brief(strings.Join(sub.Events, ",")), sub.URL, map[bool]string{true: "disabled"}[sub.Disabled],
				})
			}
			return c.show(api.Subscriptions{Subscriptions: all}, func() {
				if c.out.table(rows); rows == nil {
					c.err.note("nothing is subscribed")
				}
			})
		},
	})
}

func (c *cli) subscriptions(ctx context.Context, platform string) ([]api.Subscription, error) {
	all := []api.Subscription{}
	for cursor := ""; ; {
		var page api.Subscriptions
		err := c.get(ctx, client.Path("/api/subscriptions", "platform", platform, "cursor", cursor), &page)
		if all, cursor = append(all, page.Subscriptions...), page.Next; cursor == "" {
			return all, err
		}
	}
}

func (c *cli) unsubscribeCommand() *cobra.Command {
	return c.client(&cobra.Command{
		Use: "unsubscribe ID | URL", Short: "Delete a subscription, or every one to a URL", Args: takes(1, 1),
		Example: "  tillhook unsubscribe 3\n  tillhook unsubscribe http://localhost:3000/webhooks",
		RunE: func(cmd *cobra.Command, args []string) error {
			all, err := c.subscriptions(cmd.Context(), "")
			if err != nil {
				return err
			}
			var deleted api.Count
			for _, sub := range all {
				if fmt.Sprint(sub.ID) != idOf(args[0]) && sub.URL != args[0] && sub.URL != c.api.URL+args[0] {
					continue
				}
				if err := c.do(cmd.Context(), http.MethodDelete, fmt.Sprint("/api/subscriptions/", sub.ID), nil, nil); err != nil {
					return err
				}
				deleted.Count++
			}
			if deleted.Count == 0 {
				return api.NotFound("no subscription has the id or URL %s; \"tillhook subscriptions\" lists them", args[0])
			}
			return c.show(deleted, func() { c.out.line("%s deleted", plural(deleted.Count, "subscription", "subscriptions")) })
		},
	})
}
