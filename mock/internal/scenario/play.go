package scenario

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/mock/internal/delivery"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// Player plays scenarios on one server.
type Player struct {
	Shops  *platform.Shops
	Engine *delivery.Engine
	Own    func() []*Scenario // the user's, which hide built-in ones of the same name
}

// List returns a platform's scenarios.
func (pl *Player) List(p *platform.Platform) ([]*Scenario, error) {
	all, err := builtIn(p)
	for _, own := range pl.Own() {
		if own.platform == p {
			all = append(slices.DeleteFunc(all, func(s *Scenario) bool { return s.Name == own.Name }), own)
		}
	}
	return all, err
}

func (pl *Player) find(run api.Run) (*Scenario, error) {
	if run.Source != "" {
		s, err := Parse(pl.Shops.Platforms, cmp.Or(run.Name, "scenario"), []byte(run.Source), run.Platform, given(run.Variables))
		if err != nil {
			return nil, err
		}
		return s, s.Attach(run.Files)
	}
	platforms := pl.Shops.Platforms
	if run.Platform != "" {
		p, err := platforms.Find(run.Platform)
		if err != nil {
			return nil, err
		}
		platforms = platform.Registry{p}
	}
	var names []string
	var found []*Scenario
	for _, p := range platforms {
		all, err := pl.List(p)
		if err != nil {
			return nil, err
		}
		for _, s := range all {
			if names = append(names, s.Name); s.Name == run.Name {
				found = append(found, s)
			}
		}
	}
	switch len(found) {
	case 0:
		return nil, api.Unknown("scenario", run.Name, names)
	case 1:
		return found[0], nil
	}
	return nil, api.Invalid("several platforms have a scenario %s; name one, such as %s", run.Name, found[0].Platform)
}

// playing is one run of a scenario.
type playing struct {
	*Player
	scenario *Scenario
	run      api.Run
	named    map[string]api.Event
	fired    api.Fired
}

// Play runs a scenario to its end. Each event's first attempts are made before the next step, so
// a receiver that fetches the record sees it as that event left it.
func (pl *Player) Play(ctx context.Context, run api.Run) (api.Fired, error) {
	s, err := pl.find(run)
	if err != nil {
		return api.Fired{}, err
	}
	if err := pl.Shops.View(ctx, s.platform, string(run.Account), func(shop *platform.Shop) error {
		run.Account = api.ID(shop.Account.ID)
		return nil
	}); err != nil {
		return api.Fired{}, err
	}
	p := &playing{pl, s, run, map[string]api.Event{}, api.Fired{Events: []api.Event{}, Deliveries: []int64{}}}
	for i, step := range s.Steps {
		if step.Wait != nil {
			err = p.wait(ctx, step.Wait)
		} else {
			err = p.fire(ctx, step)
		}
		if err != nil && p.fired.Advanced > 0 {
			err = fmt.Errorf("%w; the earlier steps moved the clock forward by %s", err, p.fired.Advanced)
		}
		if err != nil {
			return p.fired, s.at(i, err)
		}
	}
	if len(p.fired.Deliveries) > 0 {
		p.fired.Note = ""
	}
	return p.fired, nil
}

func (p *playing) fire(ctx context.Context, st step) (err error) {
	trigger := api.Trigger{
		Platform: p.scenario.Platform, Account: p.run.Account, Event: st.Event, Count: st.Count,
		Set: map[string]json.RawMessage{}, SetText: map[string]string{},
	}
	expand := func(text string, quote bool) string {
		return reference.ReplaceAllStringFunc(text, func(ref string) string {
			value, failure := p.lookUp(ctx, reference.FindStringSubmatch(ref))
			if err = cmp.Or(err, failure); quote {
				quoted := gjson.AppendJSONString(nil, value)
				return string(quoted[1 : len(quoted)-1])
			}
			return value
		})
	}
	st.fill(&trigger, func(text string) string { return expand(text, true) })
	trigger.ResourceID = api.ID(expand(st.ID, false))
	for path, value := range st.Set {
		if whole := gjson.ParseBytes(value.JSON).Str; value.Plain != "" || whole != "" && reference.FindString(whole) == whole {
			trigger.SetText[path] = expand(cmp.Or(value.Plain, whole), false)
		} else {
			trigger.Set[path] = json.RawMessage(expand(string(value.JSON), true))
		}
	}
	if len(p.fired.Events) == 0 { // the caller's overrides win over the first step's own
		for _, path := range slices.Concat(slices.Collect(maps.Keys(p.run.Set)), slices.Collect(maps.Keys(p.run.SetText))) {
			delete(trigger.Set, path)
			delete(trigger.SetText, path)
		}
		maps.Copy(trigger.Set, p.run.Set)
		maps.Copy(trigger.SetText, p.run.SetText)
	}
	if err != nil {
		return err
	}
	fired, err := p.Shops.Fire(ctx, trigger)
	if err != nil {
		return err
	}
	p.fired.Records = append(p.fired.Records, fired.Records...)
	p.fired.Differences = append(p.fired.Differences, fired.Differences...)
	p.named[st.As] = fired.Events[0]
	p.fired.Events = append(p.fired.Events, fired.Events...)
	p.fired.Also = append(p.fired.Also, fired.Also...)
	p.fired.Deliveries = append(p.fired.Deliveries, fired.Deliveries...)
	p.fired.Note = cmp.Or(p.fired.Note, fired.Note)
	for _, id := range fired.Deliveries {
		// One that cannot be read has been pruned, and one that a fault holds back is for later.
		if d, err := p.Engine.Get(ctx, id); err == nil && !d.NextAt.After(p.Shops.Clock.Now()) {
			if err := p.Engine.Await(ctx, id); ctx.Err() != nil {
				return err
			}
		}
	}
	return nil
}

// lookUp resolves ${name} to a record's id, and ${name.path} to a field of the record as it is now.
func (p *playing) lookUp(ctx context.Context, m []string) (string, error) {
	event, isRecord := p.named[m[1]]
	if !isRecord {
		return m[0], nil // it is text; see step.check
	}
	path := m[2]
	if path == "" {
		return event.ResourceID, nil
	}
	var record api.Record
	kind, err := p.scenario.platform.Event(event.Name)
	if err != nil {
		return "", api.Invalid("cannot read %s: its event is about no record", m[0])
	}
	table, err := p.scenario.platform.Table(kind.Kind)
	if err == nil {
		err = p.Shops.View(ctx, p.scenario.platform, event.Account, func(s *platform.Shop) (err error) {
			record, err = table.Record(s, event.ResourceID)
			return err
		})
	}
	if value := gjson.GetBytes(record.Data, path); value.Type == gjson.String {
		return value.Str, nil
	} else if value.Exists() {
		return value.Raw, nil
	}
	return "", api.Invalid("cannot read %s: %v", m[0], cmp.Or(err, api.Invalid("the %s has no field %s", kind.Kind, path)))
}

// mostTimed bounds how many events of one wait are reported.
const mostTimed = 1000

// wait advances the clock, and adds what happened in the account meanwhile, such as renewals.
func (p *playing) wait(ctx context.Context, by *api.Duration) error {
	name, account := p.scenario.Platform, string(p.run.Account)
	_, newest, err := p.Shops.Events(ctx, name, account, math.MaxInt64, 1)
	if err != nil {
		return err
	}
	before := p.Shops.Clock.Now()
	clock, err := p.Engine.Advance(ctx, api.Advance{By: by, Timeout: p.run.Timeout})
	if err != nil {
		return err
	}
	p.fired.Advanced += *by
	expired, err := p.Shops.TokensExpired(ctx, before, clock.Now)
	if err != nil {
		return err
	}
	p.fired.ExpiredTokens += expired
	p.fired.LeftBehind = slices.Compact(slices.Sorted(slices.Values(append(p.fired.LeftBehind, clock.LeftBehind...))))
	p.fired.Loops = slices.Compact(slices.Sorted(slices.Values(append(p.fired.Loops, clock.Loops...))))
	events, cursors, err := p.Shops.Events(ctx, name, account, math.MaxInt64, mostTimed)
	for i, event := range slices.Backward(events) {
		if len(newest) > 0 && cursors[i] <= newest[0] {
			continue
		}
		event.Payload = nil
		p.fired.Also = append(p.fired.Also, event)
		page, err := p.Engine.List(ctx, delivery.Filter{Query: timeline.OfKind(api.Sent), EventID: event.ID}, 0, mostTimed)
		if err != nil {
			return err
		}
		for _, d := range slices.Backward(page.Deliveries) {
			p.fired.Deliveries = append(p.fired.Deliveries, d.ID)
		}
	}
	return err
}
