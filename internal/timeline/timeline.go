// Package timeline stores every request that passes through the server (caught ones, deliveries
// and calls to the platforms) and lets them be searched and watched.
package timeline

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/wire"
)

// Entry is one stored request.
type Entry struct {
	api.Row
	Detail api.Detail
	Head   []byte
	Body   []byte
	// Generation, if set, is the timeline's when the request arrived. If the timeline has been reset
	// since, Append drops the entry.
	Generation int64

	detail []byte // Detail as JSON, if Append has encoded it
}

// Request returns the entry as the control API shows it.
func (e *Entry) Request() api.Request {
	head := wire.ParseHead(e.Head)
	return api.Request{Row: e.Row, Proto: head.Proto, Headers: head.Headers, Framing: head.Framing(), Detail: e.Detail}
}

// URL returns where the request went.
func (e *Entry) URL() string {
	if !strings.HasPrefix(e.Target, "/") {
		return e.Target
	}
	scheme := "http://"
	if e.Detail.TLS {
		scheme = "https://"
	}
	return scheme + cmp.Or(wire.ParseHead(e.Head).Headers.Get("Host"), "localhost") + e.Target
}

// Limits bound the history, not counting pinned requests and pending deliveries. Zero means no limit.
type Limits struct {
	Rows  int   // of each kind
	Bytes int64 // of all kinds together
}

// Timeline is the history of one server.
type Timeline struct {
	db     *store.DB
	limits Limits

	// Only write transactions, which run one at a time, touch these.
	lastID    int64
	frontiers map[api.Kind]*frontier // of each kind and, under anyKind, of all together

	resets atomic.Int64

	mu       sync.Mutex
	open     *batch
	watchers map[*Watcher]bool
}

// batch is entries that wait to be written together.
type batch struct {
	entries []*Entry
	done    chan struct{}
	err     error
}

// lastIDSetting remembers the highest id while its row is gone. Readers resume after an id,
// so none may be used twice.
const lastIDSetting = "last_request_id"

// Open prepares the timeline.
func Open(db *store.DB, limits Limits) (*Timeline, error) {
	t := &Timeline{db: db, limits: limits, frontiers: map[api.Kind]*frontier{}, watchers: map[*Watcher]bool{}}
	return t, db.Read(context.Background(), func(tx *store.Tx) error {
		t.lastID = lastID(tx)
		return nil
	})
}

// LastID returns the highest id so far.
func (t *Timeline) LastID(ctx context.Context) (id int64, err error) {
	err = t.db.Read(ctx, func(tx *store.Tx) error {
		id = lastID(tx)
		return nil
	})
	return id, err
}

func lastID(tx *store.Tx) (id int64) {
	tx.First(`SELECT max(id) FROM requests`).Scan(&id)
	deleted, _ := tx.Setting(lastIDSetting)
	return max(id, deleted)
}

// Generation counts from 1, and rises with each reset.
func (t *Timeline) Generation() int64 { return t.resets.Load() + 1 }

// Append stores an entry and gives it its id. Entries that arrive while the writer is busy
// share one write.
func (t *Timeline) Append(e *Entry) (err error) {
	// Encoded on the caller's goroutine, since all writes wait for the writer's.
	if e.detail, err = json.Marshal(&e.Detail); err != nil {
		return err
	}
	t.mu.Lock()
	b, leads := t.open, t.open == nil
	if leads {
		b = &batch{done: make(chan struct{})}
		t.open = b
	}
	b.entries = append(b.entries, e)
	t.mu.Unlock()
	if !leads {
		<-b.done
		return b.err
	}
	seal := func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		if t.open == b {
			t.open = nil
		}
	}
	b.err = t.db.Write(func(tx *store.Tx) error {
		tx.Label = "storing requests"
		seal()
		outdated := func(e *Entry) bool { return e.Generation != 0 && e.Generation != t.Generation() }
		t.Add(tx, slices.DeleteFunc(b.entries, outdated)...)
		return nil
	})
	seal() // the write may have failed before it began
	close(b.done)
	return b.err
}

// Add stores entries as part of a larger write, and gives them their ids.
func (t *Timeline) Add(tx *store.Tx, entries ...*Entry) {
	changes := tallies{}
	for _, e := range entries {
		t.lastID++
		e.ID = t.lastID
		detail := e.detail
		if detail == nil {
			detail = tx.Encode(&e.Detail)
		}
		weight := int64(len(e.Head) + len(e.Body) + len(detail))
		tx.Exec(`INSERT INTO requests (id, kind, bin, held, weight, at, method, size, status, attempts, pinned,
				platform, account, event, resource_id, state, signature, fault, hint, target, detail, head, body)
			VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
			e.ID, string(e.Kind), e.Bin, held(e.Row), weight, e.At.UnixMicro(), e.Method, e.Size,
			int64(e.Status), int64(e.Attempts), e.Pinned,
			orNull(e.Platform), orNull(e.Account), orNull(e.Event), orNull(e.ResourceID), orNull(string(e.State)),
			orNull(e.Signature), orNull(e.Fault), orNull(e.Hint), e.Target, detail, e.Head, e.Body)
		if e.Kind == api.Called && e.Detail.CausedBy != 0 {
			tx.Exec(`INSERT INTO delivery_calls (delivery, call) SELECT id, ? FROM deliveries WHERE id = ?`, e.ID, e.Detail.CausedBy)
		}
		changes.add(e.Kind, e.Bin, tally{1, held(e.Row), weight * (1 - held(e.Row))})
	}
	changes.save(tx)
	t.prune(tx)
	tx.OnCommit(t.Notify)
}

// Progress is what may change about a stored row.
type Progress struct {
	Status   int
	Attempts int
	State    api.State
	Hint     string
	Pinned   bool
	Grown    int64 // bytes stored for the row elsewhere
	Detail   *api.Detail
}

// Update lets change amend a row's progress, and reports whether the row exists.
func (t *Timeline) Update(tx *store.Tx, id int64, change func(*Progress)) bool {
	var p Progress
	var row api.Row
	var weight int64
	if !tx.First(`SELECT kind, bin, weight, status, attempts, pinned, state, hint FROM requests WHERE id = ?`, id).
		Scan(&row.Kind, &row.Bin, &weight, &p.Status, &p.Attempts, &p.Pinned, &p.State, &p.Hint) {
		return false
	}
	before := held(api.Row{Pinned: p.Pinned, State: p.State})
	change(&p)
	after := held(api.Row{Pinned: p.Pinned, State: p.State})
	var detail any
	if p.Detail != nil {
		encoded := tx.Encode(p.Detail)
		detail, p.Grown = encoded, p.Grown+int64(len(encoded))
	}
	tx.Exec(`UPDATE requests SET status = ?, attempts = ?, pinned = ?, state = ?, hint = ?, held = ?,
		weight = weight + ?, detail = coalesce(?, detail) WHERE id = ?`,
		p.Status, p.Attempts, p.Pinned, orNull(string(p.State)), orNull(p.Hint), after, p.Grown, detail, id)
	changes := tallies{}
	changes.add(row.Kind, row.Bin, tally{0, after - before, (weight+p.Grown)*(1-after) - weight*(1-before)})
	changes.save(tx)
	if after < before {
		t.frontier(row.Kind).free(id)
		t.frontier(anyKind).free(id)
	}
	tx.OnCommit(func() { t.each(func(w *Watcher) { w.noteUpdate(id) }) })
	return true
}

// Reset goes with a transaction that wipes the database.
func (t *Timeline) Reset(tx *store.Tx) {
	tx.SetSetting(lastIDSetting, t.lastID)
	clear(t.frontiers)
	t.resets.Add(1)
	tx.OnCommit(t.refresh)
}

func held(row api.Row) int64 {
	if row.Pinned || row.State == api.Pending {
		return 1
	}
	return 0
}

// orNull saves the driver a copy for each of the many empty columns.
func orNull(text string) any {
	if text == "" {
		return nil
	}
	return text
}
