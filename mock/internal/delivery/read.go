package delivery

import (
	"cmp"
	"context"
	"encoding/json"
	"math"
	"strconv"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/clock"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// listedReply is how much of each reply a list shows. One delivery may have hundreds of attempts.
const listedReply = 1024

// Filter selects deliveries. Its empty fields match all.
type Filter struct {
	Query    timeline.Query
	Platform string
	Account  string
	EventID  string
}

// List returns a page of deliveries below an id (0: from the newest), newest first.
func (e *Engine) List(ctx context.Context, f Filter, before int64, limit int) (page api.Deliveries, err error) {
	q := f.Query
	if f.Platform != "" {
		q = q.And(`platform = ?`, f.Platform)
	}
	if f.Account != "" {
		q = q.And(`account = ?`, f.Account)
	}
	if f.EventID != "" {
		q = q.And(`id IN (SELECT delivery FROM delivery_events WHERE event = ?)`, f.EventID)
	}
	page.Deliveries = []api.Delivery{}
	ids, err := e.timeline.IDs(ctx, q, before, limit+1)
	if err != nil {
		return page, err
	}
	if len(ids) > limit {
		ids, page.Next = ids[:limit], strconv.FormatInt(ids[limit-1], 10)
	}
	err = e.shops.DB.Read(ctx, func(tx *store.Tx) error {
		for _, id := range ids {
			if d, _, err := e.describe(tx, id, listedReply); err == nil { // or it was pruned meanwhile
				d.Headers, d.Body = nil, ""
				page.Deliveries = append(page.Deliveries, d)
			}
			tx.Yield() // each may have hundreds of attempts
		}
		return nil
	})
	return page, err
}

// Get returns a delivery with its request, and when the attempts still to come are due.
func (e *Engine) Get(ctx context.Context, id int64) (d api.Delivery, err error) {
	err = e.shops.DB.Read(ctx, func(tx *store.Tx) (err error) {
		var j *job
		if d, j, err = e.describe(tx, id, math.MaxInt); err != nil {
			return err
		}
		d.Calls, d.MoreCalls = callsOf(tx, j)
		if j.due == never {
			return nil
		}
		retries := e.policy(j).Retries
		d.Upcoming = []time.Time{d.NextAt}
		for i, gap := range retries[min(j.tries, len(retries)):] {
			d.Upcoming = append(d.Upcoming, d.Upcoming[i].Add(gap))
		}
		return nil
	})
	return d, err
}

// Await waits until a delivery has been tried and no retry is due now, or until it is no longer pending.
func (e *Engine) Await(ctx context.Context, id int64) error {
	watcher := e.timeline.Watch()
	defer watcher.Close()
	for {
		var j *job
		if err := e.shops.DB.Read(ctx, func(tx *store.Tx) (err error) {
			j, err = e.load(tx, id)
			return err
		}); err != nil {
			return err
		}
		if j.due == never || j.tries > 0 && j.due > e.now() {
			return nil
		}
		if err := watcher.AwaitUpdate(ctx, id); err != nil {
			return err
		}
	}
}

func (e *Engine) describe(tx *store.Tx, id int64, replyLimit int) (api.Delivery, *job, error) {
	d, j, err := e.outline(tx, id)
	if err != nil {
		return d, nil, err
	}
	d.EventIDs = store.Column[string](tx, `SELECT event FROM delivery_events WHERE delivery = ? ORDER BY position`, id)
	for row := range tx.Query(`SELECT data FROM attempts WHERE delivery = ? ORDER BY seq`, id) {
		var a api.Attempt
		row.Scan(store.JSON(&a))
		a.Clip(replyLimit)
		a.Log = platformLog(tx, j.platform, d, a)
		d.Attempts = append(d.Attempts, a)
	}
	return d, j, nil
}

// outline returns a delivery without its events and attempts.
func (e *Engine) outline(tx *store.Tx, id int64) (api.Delivery, *job, error) {
	j, err := e.load(tx, id)
	rows := timeline.Rows(tx, []int64{id})
	if len(rows) == 0 || err != nil {
		return api.Delivery{}, nil, cmp.Or(err, notFound(id))
	}
	row := rows[0]
	d := api.Delivery{
		ID: id, Platform: row.Platform, Account: row.Account, Edition: j.edition, SubscriptionID: j.subscription, URL: j.url,
		Event: row.Event, ResourceID: row.ResourceID, State: row.State, CreatedAt: row.At, Fault: row.Fault, Hint: row.Hint,
		Attempts: []api.Attempt{}, Headers: wire.ParseHead(j.head).Headers, Body: string(j.body),
	}
	var detail api.Detail
	tx.First(`SELECT detail FROM requests WHERE id = ?`, id).Scan(store.JSON(&detail))
	d.CausedBy = detail.CausedBy
	if j.due != never {
		d.NextAt = clock.Time(j.due)
	}
	return d, j, nil
}

func platformLog(tx *store.Tx, p *platform.Platform, d api.Delivery, a api.Attempt) json.RawMessage {
	if p.Webhooks.Log == nil {
		return nil
	}
	return tx.Encode(p.Webhooks.Log(d, a))
}

// Log returns a page of a platform's own delivery log, newest first. An empty account matches all.
func (e *Engine) Log(ctx context.Context, p *platform.Platform, account string, before int64, limit int) (page api.Log, err error) {
	if p.Webhooks.Log == nil {
		return page, api.NotFound("%s keeps no delivery log of its own; see /api/deliveries?platform=%s", p.Title, p.Name)
	}
	page.Log = []json.RawMessage{}
	err = e.shops.DB.Read(ctx, func(tx *store.Tx) error {
		var seq, id int64
		for row := range tx.Query(`SELECT a.seq, a.delivery, a.data FROM attempts a CROSS JOIN requests r ON r.id = a.delivery
			WHERE r.platform = ? AND ? IN ('', r.account) AND a.seq < ? ORDER BY a.seq DESC`, p.Name, account, before) {
			if len(page.Log) == limit {
				page.Next = strconv.FormatInt(seq, 10)
				break
			}
			var a api.Attempt
			row.Scan(&seq, &id, store.JSON(&a))
			d, _, err := e.outline(tx, id)
			if err != nil {
				return err
			}
			page.Log = append(page.Log, platformLog(tx, p, d, a))
		}
		return nil
	})
	return page, err
}
