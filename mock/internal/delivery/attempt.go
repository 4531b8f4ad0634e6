package delivery

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/clock"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// job is what an attempt needs to know of its delivery.
type job struct {
	id, subscription int64
	platform         *platform.Platform
	account          string
	edition, url     string
	event, fault     string
	subjects         []string // the ids of its records and events
	head, body       []byte
	login            json.RawMessage

	due     int64 // never, once nothing is scheduled
	tries   int
	resend  bool // the attempt is outside the schedule
	looping bool
	own     *platform.Policy // nil: the platform's
}

func (e *Engine) load(tx *store.Tx, id int64) (j *job, err error) {
	j = &job{id: id}
	var name, subjects string
	if !tx.First(`SELECT d.subscription, d.edition, d.url, coalesce(d.due_at, ?), d.tries, d.login,
			r.platform, r.account, r.event, r.fault, r.head, r.body,
			concat_ws(',', r.resource_id, (SELECT group_concat(event) FROM delivery_events WHERE delivery = d.id))
		FROM deliveries d JOIN requests r USING (id) WHERE id = ?`, int64(never), id).
		Scan(&j.subscription, &j.edition, &j.url, &j.due, &j.tries, (*[]byte)(&j.login),
			&name, &j.account, &j.event, &j.fault, &j.head, &j.body, &subjects) {
		return nil, notFound(id)
	}
	j.subjects = strings.Split(subjects, ",")
	j.platform, err = e.shops.Platforms.Find(name)
	return j, err
}

func notFound(id int64) error { return api.NotFound("there is no delivery %d", id) }

func (e *Engine) policy(j *job) *platform.Policy {
	if j.own != nil {
		return j.own
	}
	return e.shops.Overrides.Policy(j.platform, j.edition)
}

// attempt sends a delivery once. A scheduled attempt bears the time when it was due, even if the
// receiver kept it waiting.
func (e *Engine) attempt(ctx context.Context, j *job) (a api.Attempt) {
	policy := e.policy(j)
	a = api.Attempt{At: clock.Time(j.due), Resent: j.resend}
	if j.resend {
		a.At = e.shops.Clock.Now()
	}
	end := e.causes.begin(j)
	defer func() { end(a.Accepted) }()
	var err error
	if a.Added, err = e.authorise(ctx, j, policy); err != nil {
		a.URL, a.Error = j.url, "logging in to the receiver: "+err.Error()
		return a
	}
	a.Outcome = e.client.Send(ctx, outbound.Request{
		Method: http.MethodPost, URL: j.url, Headers: slices.Concat(wire.ParseHead(j.head).Headers, a.Added), Body: j.body,
		Timeout: policy.Timeout, OwnConnection: j.own != nil,
	})
	a.Accepted = policy.Accepts(a.Outcome)
	if a.Status == http.StatusUnauthorized {
		e.mu.Lock()
		delete(e.logins, string(j.login))
		e.mu.Unlock()
	}
	return a
}

// login is a session with a receiver that wants one.
type login struct {
	headers api.Headers
	expires time.Time
}

func (e *Engine) authorise(ctx context.Context, j *job, policy *platform.Policy) (api.Headers, error) {
	if policy.Login == nil || len(j.login) == 0 {
		return nil, nil
	}
	now := e.shops.Clock.Now()
	e.mu.Lock()
	session := e.logins[string(j.login)]
	e.mu.Unlock()
	if now.Before(session.expires) {
		return session.headers, nil
	}
	headers, ttl, err := policy.Login(j.login, func(r outbound.Request) api.Outcome {
		r.Host, r.Timeout = r.Headers.Get("Host"), policy.Timeout
		return e.client.Send(ctx, r)
	})
	if err = cmp.Or(err, wire.CheckHeaders(headers)); err != nil {
		return nil, err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.logins[string(j.login)] = login{headers, now.Add(ttl)}
	return headers, nil
}

// Resend makes one more attempt now, with the same bytes. If it fails, the schedule goes on as before.
func (e *Engine) Resend(ctx context.Context, id int64) (api.Attempt, error) {
	return e.resend(ctx, id, nil)
}

func (e *Engine) resend(ctx context.Context, id int64, policy *platform.Policy) (api.Attempt, error) {
	ctx, done, err := e.join(ctx)
	if err != nil {
		return api.Attempt{}, err
	}
	defer done()
	var j *job
	if err := e.shops.DB.Read(ctx, func(tx *store.Tx) (err error) {
		j, err = e.load(tx, id)
		return err
	}); err != nil {
		return api.Attempt{}, err
	}
	j.resend, j.own = true, policy
	a := e.attempt(ctx, j)
	if ctx.Err() != nil && a.Error != "" {
		return a, context.Cause(ctx)
	}
	made := &result{job: j, attempt: a}
	err = e.record(made)
	return made.attempt, err
}

// SendOnce delivers a request of the caller's making, with no retries. The timeline shows it
// like any delivery, under the label.
func (e *Engine) SendOnce(ctx context.Context, out platform.Outgoing, headers api.Headers, body []byte, label string) (id int64, a api.Attempt, err error) {
	entry := entryFor(out, headers, body)
	entry.At, entry.State, entry.Fault = e.shops.Clock.Now(), api.Failed, label // until the attempt says otherwise
	if err := e.shops.DB.Write(func(tx *store.Tx) error {
		e.insert(tx, []draft{{out: out, entry: entry, due: never}})
		return nil
	}); err != nil {
		return 0, a, err
	}
	a, err = e.resend(ctx, entry.ID, out.Policy)
	return entry.ID, a, err
}
