package control

import (
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

func (c *call) rates(want api.RatesRequest) (any, error) {
	p, err := c.Shops.Platforms.Find(want.Platform)
	if err != nil {
		return nil, err
	}
	calls, account, err := c.Shops.RateCalls(p, want)
	if err != nil {
		return nil, err
	}
	list := api.Quotes{Quotes: []api.Quote{}}
	for _, call := range calls {
		out := platform.Outgoing{
			Platform: p, Account: account, Subscription: platform.Subscription{URL: call.URL},
			Policy: &platform.Policy{Timeout: call.Timeout}, Events: []api.Event{{Name: "shipping rates"}},
		}
		id, attempt, err := c.Engine.SendOnce(c.ctx, out, call.Headers, call.Body, "")
		if err != nil {
			return nil, err
		}
		offered, rejected := call.Judge(attempt.Outcome)
		list.Quotes = append(list.Quotes, api.Quote{
			Carrier: call.Carrier, DeliveryID: id, Offered: append([]string{}, offered...), Rejected: append([]string{}, rejected...),
		})
	}
	return list, nil
}
