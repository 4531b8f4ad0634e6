package delivery

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// draft is a delivery about to be stored.
type draft struct {
	out   platform.Outgoing
	entry *timeline.Entry
	due   int64 // never, for one that is not to be sent
	yield int64 // microseconds for which it waits to be overtaken
}

// yielding is a delivery that waits for the next one to its URL.
type yielding struct{ id, until int64 }

// Queue implements [platform.Outbox].
func (e *Engine) Queue(tx *store.Tx, outs []platform.Outgoing) []int64 {
	var drafts []draft
	for _, out := range outs {
		drafts = append(drafts, e.plan(out)...)
	}
	ids := e.insert(tx, drafts)
	firstDue := map[string]int64{}
	var pending []int64
	for _, d := range drafts {
		if url := d.out.Subscription.URL; d.due != never {
			firstDue[url] = min(cmp.Or(firstDue[url], never), d.due)
			pending = append(pending, d.entry.ID)
			e.reorder(tx, url, d)
		}
	}
	if len(pending) > 0 && outs[0].Cause != 0 {
		// Linked before the commit, since a lane that is reading the queue may take them the moment it is made.
		e.causes.link(outs[0].Cause, pending)
		tx.OnRollback(func() { e.causes.forget(pending...) })
	}
	tx.OnCommit(func() {
		e.mu.Lock()
		defer e.mu.Unlock()
		for url, due := range firstDue {
			e.note(url, due)
		}
		e.progress()
	})
	return ids
}

// reorder lets a delivery overtake the one that waits for it, or else makes it wait if it
// should. So when the fault hits every delivery, they swap in pairs.
func (e *Engine) reorder(tx *store.Tx, url string, d draft) {
	waiting, ok := e.yielding[url]
	delete(e.yielding, url)
	switch {
	case ok && waiting.until > d.due:
		e.mu.Lock()
		defer e.mu.Unlock()
		e.overtaking[d.entry.ID] = waiting.id
	case d.yield > 0:
		e.yielding[url] = yielding{d.entry.ID, d.due + d.yield}
		tx.Exec(`UPDATE deliveries SET due_at = ? WHERE id = ?`, d.due+d.yield, d.entry.ID)
	}
}

// overtaken returns the delivery that waits for this one to go first, or 0.
func (e *Engine) overtaken(id int64) int64 {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.overtaking[id]
}

// releaseOvertaken makes the delivery that waited for this one due at the same time. It has the lower id, so it is next.
func (e *Engine) releaseOvertaken(tx *store.Tx, j *job) {
	waiting := e.overtaken(j.id)
	if waiting == 0 {
		return
	}
	tx.Exec(`UPDATE deliveries SET due_at = min(due_at, ?) WHERE id = ? AND tries = 0`, j.due, waiting)
	tx.OnCommit(e.outdate)
	tx.OnCommit(func() {
		e.mu.Lock()
		defer e.mu.Unlock()
		delete(e.overtaking, j.id)
		e.note(j.url, j.due)
	})
}

// plan signs a request and lets the faults in force have their way with it.
func (e *Engine) plan(out platform.Outgoing) []draft {
	hits, body, secret := e.faults.OnDelivery(out), out.Body(), out.Subscription.Secret
	if hits.Has(api.CorruptSignature) {
		secret = "not " + secret
	}
	headers := out.Sign(body, secret)
	if hits.Has(api.OmitSignature) {
		headers = headers.Without(out.Policy.Signature.Header)
	}
	d := draft{out: out, entry: entryFor(out, headers, body), due: out.At.UnixMicro()}
	d.entry.Fault = hits.Label()
	if f, ok := hits.Get(api.Delay); ok {
		d.due += time.Duration(f.Delay).Microseconds()
	}
	if f, ok := hits.Get(api.Reorder); ok {
		d.yield = time.Duration(f.Delay).Microseconds()
	}
	if hits.Has(api.Drop) {
		d.due, d.entry.State, d.entry.Hint = never, api.Cancelled, "dropped on purpose, by a fault"
	}
	if !hits.Has(api.Duplicate) && !hits.Has(api.ConcurrentDuplicate) {
		return []draft{d}
	}
	twin := d
	twin.entry = new(*d.entry)
	return []draft{d, twin}
}

func entryFor(out platform.Outgoing, headers api.Headers, body []byte) *timeline.Entry {
	sightings := make([]platform.Sighting, len(out.Events))
	for i, event := range out.Events {
		sightings[i] = platform.Sighting{Event: event.Name, ResourceID: event.ResourceID}
	}
	entry := &timeline.Entry{Body: body, Row: api.Row{
		Kind: api.Sent, At: out.At, Method: "POST", Target: out.Subscription.URL, Size: int64(len(body)),
		Platform: out.Platform.Name, Account: out.Account, State: api.Pending,
	}}
	entry.Detail.CausedBy = out.Cause
	entry.Event, entry.ResourceID = platform.Labels(sightings)

	// The head is laid out as net/http writes it: three headers first, the rest by name.
	head := wire.Head{Method: entry.Method, Target: "/", Proto: "HTTP/1.1"}
	if u, err := outbound.ParseURL(entry.Target); err == nil {
		head.Target, head.Headers = u.RequestURI(), api.Headers{{Name: "Host", Value: u.Host}}
	}
	if agent, ok := headers.Lookup("User-Agent"); ok {
		head.Headers = append(head.Headers, api.Header{Name: "User-Agent", Value: agent})
	}
	rest := headers.Without("User-Agent")
	slices.SortStableFunc(rest, func(a, b api.Header) int { return strings.Compare(a.Name, b.Name) })
	head.Headers = append(append(head.Headers, api.Header{Name: "Content-Length", Value: strconv.Itoa(len(body))}), rest...)
	entry.Head = head.Bytes()
	return entry
}

func (e *Engine) insert(tx *store.Tx, drafts []draft) []int64 {
	entries, ids := make([]*timeline.Entry, len(drafts)), make([]int64, len(drafts))
	for i, d := range drafts {
		entries[i] = d.entry
	}
	e.timeline.Add(tx, entries...)
	for i, d := range drafts {
		ids[i] = d.entry.ID
		sub := d.out.Subscription
		tx.Exec(`INSERT INTO deliveries VALUES (?, ?, ?, ?, ?, 0, ?)`, ids[i], sub.Key, sub.Edition, sub.URL, dueColumn(d.due), []byte(sub.Login))
		for position, event := range d.out.Events {
			if event.ID != "" { // a request that is no webhook has none
				tx.Exec(`INSERT INTO delivery_events VALUES (?, ?, ?)`, ids[i], position, event.ID)
			}
		}
	}
	return ids
}

func dueColumn(due int64) any {
	if due == never {
		return nil
	}
	return due
}

// Cancel implements [platform.Outbox].
func (e *Engine) Cancel(tx *store.Tx, subscription int64, onlyTried bool, reason string) {
	ids := store.Column[int64](tx, `UPDATE deliveries INDEXED BY deliveries_due SET due_at = NULL
		WHERE due_at IS NOT NULL AND subscription = ? AND (tries > 0 OR NOT ?) RETURNING id`, subscription, onlyTried)
	for _, id := range ids {
		e.timeline.Update(tx, id, func(p *timeline.Progress) { p.State, p.Hint = api.Cancelled, "cancelled: "+reason })
	}
	tx.OnCommit(func() { e.causes.forget(ids...) })
	tx.OnCommit(e.outdate)
}
