package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
)

func (c *cli) ratesCommand() *cobra.Command {
	var want api.RatesRequest
	var sets []string
	cmd := &cobra.Command{
		Use: "rates PLATFORM [CARRIER]", Short: "Ask a shipping carrier's callback for rates, as the checkout would", Args: takes(1, 2),
		Long: "Asks the carriers that an app has registered, or one by id or name, to price an invented cart.\n" +
			"Shows each answer, and what the platform would reject in it. Exits with 1 if it would reject anything.",
		Example:           "  tillhook rates {platform}\n  tillhook rates {platform} --set destination.postal_code=5000",
		ValidArgsFunction: c.completing(nil),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			want.Platform, want.Carrier = args[0], api.ID(append(args, "")[1])
			if want.SetText, err = parseSets(sets); err != nil {
				return err
			}
			var list api.Quotes
			if err := c.slowly(cmd.Context(), "waiting for the carrier", "/api/rates", want, &list); err != nil {
				return err
			}
			deliveries := make([]api.Delivery, len(list.Quotes))
			for i, quote := range list.Quotes {
				if err := c.get(cmd.Context(), fmt.Sprint("/api/deliveries/", quote.DeliveryID), &deliveries[i]); err != nil {
					return err
				}
			}
			rejected := slices.ContainsFunc(list.Quotes, func(q api.Quote) bool { return len(q.Rejected) > 0 })
			return c.showVerdict(list, !rejected, func() {
				for i, quote := range list.Quotes {
					c.out.quote(quote, deliveries[i])
				}
			})
		},
	}
	cmd.Flags().StringArrayVar(&sets, "set", nil, "override a field of the request: `PATH=VALUE`; repeatable")
	accountFlag(cmd, &want.Account)
	return c.client(cmd)
}

func (p *printer) quote(quote api.Quote, d api.Delivery) {
	d.ResourceID, d.Hint = "from "+quote.Carrier, ""
	p.delivery(d)
	for _, option := range quote.Offered {
		p.words(p.paint(green, "offered: "), p.paint(plain, option))
	}
	for _, reason := range quote.Rejected {
		p.words(p.paint(red, "rejected:"), p.paint(plain, reason))
	}
}
