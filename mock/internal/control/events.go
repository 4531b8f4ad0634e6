package control

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/mock/internal/delivery"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

func (c *call) trigger(want api.Trigger) (any, error) {
	if want.To = c.Resolve(want.To); want.To == "" && (want.Secret != "" || want.Edition != "") {
		return nil, api.Invalid("secret and edition go with to; each subscription has its own")
	}
	fired, err := c.Shops.Fire(c.ctx, want)
	if err == nil {
		c.hint(fired.Note)
	}
	return fired, err
}

func (c *call) compose(want api.Trigger) (any, error) {
	want.To = c.Resolve(want.To)
	out, loaded, err := c.Shops.Compose(want)
	if err != nil {
		return nil, err
	}
	body := out.Body()
	return api.Composed{Events: out.Events, Headers: out.Sign(body, out.Subscription.Secret), Content: api.ContentOf(body), Loaded: loaded}, nil
}

func (c *call) listEvents(page page) (any, error) {
	events, cursors, err := c.Shops.Events(c.ctx, c.query.Get("platform"), c.query.Get("account"), page.before, page.limit+1)
	if len(events) > page.limit {
		return api.Events{Events: events[:page.limit], Next: strconv.FormatInt(cursors[page.limit-1], 10)}, err
	}
	return api.Events{Events: events}, err
}

func (c *call) getEvent() (any, error) { return c.Shops.Event(c.ctx, c.vars["id"]) }

func (c *call) listScenarios(platforms platform.Registry) (any, error) {
	list := api.Scenarios{Scenarios: []api.Scenario{}}
	for _, p := range platforms {
		scenarios, err := c.Player.List(p)
		if err != nil {
			return nil, err
		}
		for _, s := range scenarios {
			list.Scenarios = append(list.Scenarios, s.Describe())
		}
	}
	return list, nil
}

func (c *call) runScenario(run api.Run) (any, error) { return c.Player.Play(c.ctx, run) }

func (c *call) listDeliveries(page page) (any, error) {
	q, err := timeline.Search(c.query.Get("q"), "", string(api.Sent), "", c.Shops.Clock.Now())
	if err != nil {
		return nil, err
	}
	filter := delivery.Filter{Query: q, Platform: c.query.Get("platform"), Account: c.query.Get("account"), EventID: c.query.Get("event_id")}
	return c.Engine.List(c.ctx, filter, page.before, page.limit)
}

// getDelivery can first wait for an attempt. It answers with the delivery however that ends.
func (c *call) getDelivery(id int64) (any, error) {
	patience, err := c.duration("wait", 0)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(c.ctx, patience)
	defer cancel()
	if err := c.Engine.Await(ctx, id); err != nil && !errors.Is(err, context.DeadlineExceeded) {
		return nil, err
	}
	return c.Engine.Get(c.ctx, id)
}

const longestWait = time.Hour

func (c *call) duration(name string, fallback time.Duration) (time.Duration, error) {
	if c.query.Get(name) == "" {
		return fallback, nil
	}
	switch d, err := api.ParseDuration(c.query.Get(name)); {
	case err != nil:
		return 0, api.Invalid("%s: %v", name, err)
	case time.Duration(d) > longestWait:
		return 0, api.Invalid("%s is at most %s", name, api.Duration(longestWait))
	default:
		return time.Duration(d), nil
	}
}

func (c *call) resend(id int64) (any, error) {
	if _, err := c.Engine.Resend(c.ctx, id); err != nil {
		return nil, err
	}
	return c.Engine.Get(c.ctx, id)
}

func (c *call) platformLog(page page) (any, error) {
	p, err := c.Shops.Platforms.Find(c.vars["platform"])
	if err != nil {
		return nil, err
	}
	return c.Engine.Log(c.ctx, p, c.query.Get("account"), page.before, page.limit)
}
