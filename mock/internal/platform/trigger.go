package platform

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/mock/internal/problem"
)

// Trigger is a request to make an event happen.
//
// An event's Fire finds its record with [Table.Pick] or makes a new one, changes it, applies the
// user's overrides with [Table.Set] or [Override], stores it, and emits.
type Trigger struct {
	*Shop
	Event string

	id        string
	overrides []override
	additions []addition
	addUsed   bool
	addErr    error
	namedKind string // of the record that the id turned out to name
	idUsed    bool
	setUsed   bool
	picked    map[string]bool // by the earlier firings of a bulk trigger
}

// ID returns the id of the record that the user named, or "".
func (t *Trigger) ID() string {
	t.idUsed = true
	return t.id
}

// Impossible is Fire's error for a step that the shop's state does not allow.
func Impossible(format string, args ...any) error { return api.Conflict(format, args...) }

// Pick is [Table.Pick].
func (tb *AnyTable) Pick(t *Trigger, unfit func(record any) string, create func(*Shop) any) (record any, err error) {
	if id := t.ID(); id != "" {
		if !tb.About(t.Shop, id) {
			const advice = "%s has no %s %.80s in account %s; leave the id out to have one picked or created"
			return nil, api.NotFound(advice, t.Platform.Title, tb.Kind, id, t.Account.ID)
		}
		record = tb.Get(t.Shop, id)
		if why := unfit(record); why != "" {
			return nil, Impossible("%s cannot happen to %s %s: %s", t.Event, tb.Kind, id, why)
		}
		t.namedKind = tb.Kind
		return record, nil
	}
	// When a record last had to be made for this event, no older one would do, so the search ends there.
	lastMade := tb.Kind + " made for " + t.Event
	for _, id := range t.records.Recent(tb.Kind) {
		if t.scratch != nil {
			break // each of its events is about a new record
		}
		if record = tb.Get(t.Shop, id); record != nil && !t.picked[id] && unfit(record) == "" {
			t.picked[id] = true
			return record, nil
		}
		if id == t.Flag(lastMade) {
			break
		}
	}
	t.Quietly(func() { record = create(t.Shop) })
	t.SetFlag(lastMade, tb.ID(record))
	t.picked[tb.ID(record)] = true
	return record, nil
}

const (
	maxCount = 100_000
	// A larger trigger commits in parts of this size, so that deliveries start early and other
	// writes get their turn. It is a multiple of every batch size.
	triggerPart = 250
)

// Fire makes an event happen, as many times as asked.
func (w *Shops) Fire(ctx context.Context, want api.Trigger) (api.Fired, error) {
	fired := api.Fired{Events: []api.Event{}, Deliveries: []int64{}}
	f, err := w.prepare(want)
	if err != nil {
		return fired, err
	}
	write := w.DB.Write
	if f.count > 1 {
		write = w.DB.WriteLong
	}
	for left := f.count; left > 0; left -= triggerPart {
		var shop *Shop
		part := func(s *Shop) error {
			shop = s
			if want.To != "" {
				s.mail.oneOff = s.OneOff(want)
			}
			if err := f.fire(s, min(left, triggerPart)); err != nil {
				return err
			}
			fired.Note = strings.Trim(s.whyUnsent(want.Event)+"; "+s.noteOnDates(f.event.Kind), "; ")
			return nil
		}
		err := context.Cause(ctx)
		if err == nil {
			err = write(func(tx *store.Tx) error { return w.Within(tx, f.platform, string(want.Account), part) })
		}
		if err != nil && left < f.count {
			err = fmt.Errorf("%w (after %d events were fired)", err, f.count-left)
		}
		if err != nil {
			return fired, err
		}
		for _, event := range shop.mail.events {
			if event.Payload = nil; event.Name == want.Event {
				fired.Events = append(fired.Events, event)
			} else {
				fired.Also = append(fired.Also, event)
			}
		}
		fired.Deliveries = append(fired.Deliveries, shop.mail.queued...)
	}
	fired.Loaded = f.loaded
	return fired, nil
}

// Compose makes an event happen once, and returns its request to the caller instead of sending it.
func (w *Shops) Compose(want api.Trigger) (out Outgoing, loaded api.Loaded, err error) {
	f, err := w.prepare(want)
	if err != nil {
		return out, loaded, err
	}
	err = w.Update(f.platform, string(want.Account), func(s *Shop) (err error) {
		out, err = f.compose(s, want)
		return err
	})
	return out, f.loaded, err
}

func (f *firing) compose(s *Shop, want api.Trigger) (out Outgoing, err error) {
	if batch := max(s.Policy(want.Edition).Batch, 1); f.count > batch {
		return out, api.Invalid("one %s request carries at most %d of them, not %d events", f.platform.Title, batch, f.count)
	}
	if f.body != nil && f.count > 1 {
		return out, api.Invalid("a body is one request, so it cannot be composed %d times", f.count)
	}
	s.mail.oneOff = s.OneOff(want)
	if err := f.fire(s, f.count); err != nil {
		return out, err
	}
	if len(s.mail.outgoing) == 0 {
		return out, api.Conflict("%s", s.whyUnsent(want.Event))
	}
	out, s.mail.outgoing = s.mail.outgoing[0], nil
	return out, nil
}

// firing is a trigger that has been checked.
type firing struct {
	platform *Platform
	event    *Event
	count    int
	trigger  Trigger

	record  json.RawMessage
	body    []byte
	headers api.Headers
	loaded  api.Loaded
}

func (w *Shops) prepare(want api.Trigger) (f *firing, err error) {
	f = &firing{trigger: Trigger{Event: want.Event, id: string(want.ResourceID), picked: map[string]bool{}}}
	if f.platform, err = w.Platforms.Find(want.Platform); err != nil {
		return nil, err
	}
	if f.event, err = f.platform.Event(want.Event); err != nil && want.Body != nil {
		f.event, err = anyEvent(want.Event)
	}
	if err != nil {
		return nil, err
	}
	if _, err = f.platform.Edition(want.Edition); err != nil {
		return nil, err
	}
	f.count = *cmp.Or(want.Count, new(1))
	if f.count < 1 || f.count > maxCount {
		return nil, api.Invalid("count must be from 1 to %d, not %d", maxCount, f.count)
	}
	if want.To != "" {
		if _, err = outbound.ParseURL(want.To); err != nil {
			return nil, err
		}
	}
	if f.trigger.overrides, err = overridesOf(want); err != nil {
		return nil, err
	}
	return f, f.takeOwn(want)
}

func (f *firing) fire(s *Shop, times int) error {
	t := &f.trigger
	t.Shop = s
	s.inventing()
	if s.scratch == nil && (t.id != "" || !t.Plain()) {
		s.subjectKnown = false // the user may have named a check's record
	}
	s.tx.Label = "firing " + t.Event + " on " + f.platform.Title
	s.mail.trigger, s.mail.headers = t, f.headers
	if f.record != nil {
		return f.fireSaved(s)
	}
	for range times {
		if f.body != nil {
			f.sendBody(s)
			continue
		}
		before := len(s.mail.events)
		if err := f.event.Fire(t); err != nil {
			return t.explain(err)
		}
		switch {
		case t.addErr != nil:
			return t.addErr
		case t.id != "" && !t.idUsed:
			return api.Invalid("%s takes no record id", t.Event)
		case len(t.overrides) > 0 && !t.setUsed:
			return api.Invalid("%s has no fields to set", t.Event)
		case !slices.ContainsFunc(s.mail.events[before:], func(e api.Event) bool { return e.Name == t.Event }):
			return fmt.Errorf("%s's %s did not emit itself", f.platform.Title, t.Event)
		}
	}
	return nil
}

// explain words a record's problem for the user of a trigger. Other errors are worded already.
func (t *Trigger) explain(err error) error {
	switch _, isProblem := errors.AsType[*problem.Problem](err); {
	case !isProblem:
		return err
	case t.Plain():
		return api.Invalid("%s", problem.Advice(err))
	}
	return api.Invalid("cannot set that: %s", problem.Advice(err))
}

// OneOff stands in for a subscription to want.To. If that URL has a real one, it is signed alike.
func (s *Shop) OneOff(want api.Trigger) *Subscription {
	var like Subscription
	for _, sub := range s.subscribed() {
		if sub.URL == want.To {
			like = sub
		}
	}
	return &Subscription{
		URL: want.To, Events: []string{want.Event}, Login: like.Login, Headers: like.Headers,
		Edition: cmp.Or(want.Edition, like.Edition, s.Platform.Policies[0].Edition), Secret: cmp.Or(want.Secret, like.Secret),
	}
}

// whyUnsent explains an event that goes to nobody, or returns "".
func (s *Shop) whyUnsent(event string) string {
	for _, out := range s.mail.outgoing {
		if slices.ContainsFunc(out.Events, func(e api.Event) bool { return e.Name == event }) {
			return ""
		}
	}
	if s.mail.withheld != "" {
		return event + " was not sent: " + s.mail.withheld
	}
	for _, sub := range s.subscribed() {
		if slices.Contains(sub.Events, event) {
			return fmt.Sprintf("%s was not sent: the webhook %s was disabled after its retries ran out; update it to enable it again", event, sub.ID)
		}
	}
	return fmt.Sprintf("nothing is subscribed to %s on %s, so it was not sent; subscribe a URL, or name one to send it to", event, s.Platform.Title)
}
