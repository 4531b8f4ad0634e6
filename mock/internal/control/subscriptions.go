package control

import (
	"cmp"
	"math"
	"strconv"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func (c *call) listSubscriptions(page page) (any, error) {
	subs, err := c.Shops.Subscriptions(c.ctx, c.query.Get("platform"), c.query.Get("account"), page.before, page.limit+1)
	if len(subs) > page.limit {
		return api.Subscriptions{Subscriptions: subs[:page.limit], Next: strconv.FormatInt(subs[page.limit-1].ID, 10)}, err
	}
	return api.Subscriptions{Subscriptions: subs}, err
}

func describeAll(s *platform.Shop, note string, subs ...platform.Subscription) api.Subscriptions {
	describe := func(sub platform.Subscription) api.Subscription { return sub.Describe(s.Platform.Name, s.Account.ID) }
	return api.Subscriptions{Subscriptions: values.Map(subs, describe), Note: note}
}

func (c *call) subscribe(want api.NewSubscription) (any, error) {
	want.URL = c.Resolve(want.URL)
	return c.inShop(c.Shops.Update, want.Platform, string(want.Account), func(s *platform.Shop) (any, error) {
		subs, hint, err := s.Subscribe(want)
		c.hint(hint)
		return describeAll(s, hint, subs...), err
	})
}

func (c *call) hint(text string) {
	if text != "" {
		c.w.Header().Set(wire.HintHeader, wire.Hint(text))
	}
}

func (c *call) onSubscription(fn func(*platform.Shop, platform.Subscription) (any, error)) (any, error) {
	id, err := c.id()
	if err != nil {
		return nil, err
	}
	missing := api.NotFound("there is no subscription %d", id)
	found, err := c.Shops.Subscriptions(c.ctx, "", "", min(id, math.MaxInt64-1)+1, 1)
	if err != nil || len(found) == 0 || found[0].ID != id {
		return nil, cmp.Or(err, missing)
	}
	return c.inShop(c.Shops.Update, found[0].Platform, found[0].Account, func(s *platform.Shop) (any, error) {
		sub, ok := s.Subscription(found[0].PlatformID)
		if !ok {
			return nil, missing
		}
		return fn(s, sub)
	})
}

func (c *call) editSubscription(edit api.SubscriptionEdit) (any, error) {
	edit.URL = c.Resolve(edit.URL)
	return c.onSubscription(func(s *platform.Shop, sub platform.Subscription) (any, error) {
		hint, err := s.EditSubscription(&sub, edit)
		return describeAll(s, hint, sub), err
	})
}

func (c *call) unsubscribe() (any, error) {
	return c.onSubscription(func(s *platform.Shop, sub platform.Subscription) (any, error) {
		s.DeleteSubscription(sub)
		return api.Count{Count: 1}, nil
	})
}
