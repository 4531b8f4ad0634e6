package platform

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/clock"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Outbox is the delivery queue.
type Outbox interface {
	// Queue adds deliveries and returns their ids.
	Queue(tx *store.Tx, out []Outgoing) []int64
	// Cancel gives up a subscription's pending deliveries, or only those that have been tried.
	Cancel(tx *store.Tx, subscription int64, onlyTried bool, reason string)
	TimersChanged()
}

// Outgoing is one request that a platform wants sent.
type Outgoing struct {
	Platform     *Platform
	Account      string
	Subscription Subscription // with Secret set to the key that signs
	Policy       *Policy
	Events       []api.Event
	At           time.Time
	Cause        int64 // the delivery that the app answered with the write that fired this, or 0

	exact   []byte      // the user's body, if not nil
	headers api.Headers // the user's
}

// Body returns the bytes to send.
func (out Outgoing) Body() []byte {
	if out.exact != nil {
		return out.exact
	}
	return out.Policy.Body(out.Events)
}

// Sign returns the headers of the request with a body: the platform's, those of the subscription
// that do not clash with them, and those of the trigger, which replace any other.
func (out Outgoing) Sign(body []byte, secret string) api.Headers {
	headers := out.Policy.Sign(body, secret)
	for _, h := range out.Subscription.Headers.Without("Host", "Content-Length", "Transfer-Encoding", "Connection") {
		if _, taken := headers.Lookup(h.Name); !taken {
			headers = append(headers, h)
		}
	}
	for _, h := range out.headers {
		headers = headers.Without(h.Name)
	}
	return append(headers, out.headers...)
}

// Occurrence is an event as a platform emits it.
type Occurrence struct {
	Event      string
	ResourceID string
	// Payload is the request's body or, where a policy has a Batch, one element of it. It is
	// serialised at once.
	Payload any
	// ID is the platform's own id for the event, if it has one.
	ID string
	// Withheld, if set, is why the event is recorded but sent to nobody.
	Withheld string
}

// mail is what a transaction has emitted.
type mail struct {
	subscriptions []Subscription // nil until loaded
	quiet         bool
	cause         int64

	// While oneOff is set, it gets the event named in it and nobody else gets anything.
	oneOff *Subscription
	// What the user has given the trigger in progress:
	trigger *Trigger
	body    []byte
	headers api.Headers

	events   []api.Event
	withheld string
	outgoing []Outgoing
	filling  map[int64]int // subscription key to its batch in outgoing
	queued   []int64
}

// Quietly runs fn without emitting events: what it does is background, not news.
func (s *Shop) Quietly(fn func()) {
	defer func(was bool) { s.mail.quiet = was }(s.mail.quiet)
	s.mail.quiet = true
	fn()
}

// Quiet reports whether Emit would do nothing.
func (s *Shop) Quiet() bool { return s.mail.quiet }

// Emit records an event and addresses it to every subscription that wants it. The deliveries
// commit with the transaction.
func (s *Shop) Emit(o Occurrence) {
	if s.mail.quiet {
		return
	}
	if _, err := s.Platform.Event(o.Event); err != nil {
		s.tx.Fail(fmt.Errorf("emitting: %s", err.Error()))
	}
	payload := s.JSON(o.Payload)
	if t := s.mail.trigger; t != nil && t.Event == o.Event && !t.addUsed { // it is about no record
		added, err := addAll(string(payload), t.additions)
		payload, t.addErr = []byte(added), err
	}
	s.emit(o, payload)
}

func (s *Shop) emit(o Occurrence, payload []byte) {
	if o.ID == "" {
		o.ID = "ev_" + s.eventPrefix() + "_" + strconv.FormatInt(s.Next(eventCounter, 1), 10)
	}
	event := api.Event{ID: o.ID, Platform: s.Platform.Name, Account: s.Account.ID, Name: o.Event, ResourceID: o.ResourceID, At: s.Now, Payload: payload}
	s.mail.events = append(s.mail.events, event)
	if s.mail.withheld = cmp.Or(s.mail.withheld, o.Withheld); o.Withheld != "" {
		return
	}
	if s.mail.oneOff != nil {
		s.address(*s.mail.oneOff, event)
		return
	}
	for _, sub := range s.subscribed() {
		s.address(sub, event)
	}
}

const eventCounter = "event"

// eventPrefix tells an account's events from all others'. Only a default account's key is the same on every run.
func (s *Shop) eventPrefix() string {
	if s.Account.Default {
		return strconv.FormatInt(s.Account.Key, 10)
	}
	return strconv.FormatUint(Fingerprint(s.Platform.Name, s.Account.ID), 36)
}

// mostCaused bounds how many of a call's events are listed with it.
const mostCaused = 100

// caused lists what the transaction fired, once it has been posted.
func (s *Shop) caused() (list []api.Caused) {
	for _, e := range s.mail.events[:min(len(s.mail.events), mostCaused)] {
		ids := store.Column[int64](s.tx, `SELECT delivery FROM delivery_events WHERE event = ? ORDER BY delivery`, e.ID)
		list = append(list, api.Caused{ID: e.ID, Name: e.Name, ResourceID: e.ResourceID, Deliveries: ids})
	}
	return list
}

func (s *Shop) address(sub Subscription, event api.Event) {
	if sub.Disabled || !slices.Contains(sub.Events, event.Name) {
		return
	}
	m := &s.mail
	if i, ok := m.filling[sub.Key]; ok && len(m.outgoing[i].Events) < m.outgoing[i].Policy.Batch {
		m.outgoing[i].Events = append(m.outgoing[i].Events, event)
		return
	}
	if m.filling == nil {
		m.filling = map[int64]int{}
	}
	m.filling[sub.Key] = len(m.outgoing)
	sub.Secret = cmp.Or(sub.Secret, s.Account.Secret)
	m.outgoing = append(m.outgoing, Outgoing{
		Platform: s.Platform, Account: s.Account.ID, Subscription: sub, Policy: s.Policy(sub.Edition),
		Events: []api.Event{event}, At: s.Now, Cause: m.cause, exact: m.body, headers: m.headers,
	})
}

// post stores the events and queues their deliveries.
func (s *Shop) post() {
	var last int64
	for _, e := range s.mail.events {
		last = s.tx.Insert(`INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)`, e.ID, e.Platform, e.Account, e.Name, e.ResourceID, e.At.UnixMicro(), []byte(e.Payload))
	}
	if keep := int64(s.shops.KeepEvents); keep > 0 && last > keep {
		s.tx.Exec(`DELETE FROM events WHERE seq <= ?`, last-keep)
	}
	if len(s.mail.outgoing) > 0 {
		s.mail.queued = s.shops.Outbox.Queue(s.tx, s.mail.outgoing)
	}
}

// Events lists up to limit stored events below a cursor, newest first, and the cursor of each.
// Empty filters match all.
func (w *Shops) Events(ctx context.Context, platform, account string, before int64, limit int) ([]api.Event, []int64, error) {
	return w.events(ctx, `? IN ('', platform) AND ? IN ('', account) AND seq < ? ORDER BY seq DESC LIMIT +?`, platform, account, before, limit)
}

// Event finds a stored event.
func (w *Shops) Event(ctx context.Context, id string) (api.Event, error) {
	events, _, err := w.events(ctx, `id = ?`, id)
	if err != nil || len(events) == 0 {
		return api.Event{}, cmp.Or(err, api.NotFound("there is no event %.80q", id))
	}
	return events[0], nil
}

func (w *Shops) events(ctx context.Context, where string, args ...any) (events []api.Event, cursors []int64, err error) {
	events = []api.Event{}
	err = w.DB.Read(ctx, func(tx *store.Tx) error {
		for row := range tx.Query(`SELECT seq, id, platform, account, name, resource_id, at, payload FROM events WHERE `+where, args...) {
			var e api.Event
			var seq, at int64
			row.Scan(&seq, &e.ID, &e.Platform, &e.Account, &e.Name, &e.ResourceID, &at, (*[]byte)(&e.Payload))
			e.At = clock.Time(at)
			events, cursors = append(events, e), append(cursors, seq)
		}
		return nil
	})
	return events, cursors, err
}

// JSON serialises a value as the platform does.
func (p *Platform) JSON(v any) ([]byte, error) { return values.JSON(v, p.EscapeHTML) }
