package timeline

import (
	"context"
	"slices"
	"strconv"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/clock"
	"github.com/tillhook/tillhook/internal/store"
)

const rowColumns = `id, kind, at, bin, method, target, size, status, attempts, pinned,
	platform, account, event, resource_id, state, signature, fault, hint`

func scanRow(row store.Row, more ...any) (r api.Row) {
	var at int64
	row.Scan(append([]any{
		&r.ID, &r.Kind, &at, &r.Bin, &r.Method, &r.Target, &r.Size, &r.Status, &r.Attempts, &r.Pinned,
		&r.Platform, &r.Account, &r.Event, &r.ResourceID, &r.State, &r.Signature, &r.Fault, &r.Hint,
	}, more...)...)
	r.At = clock.Time(at)
	return r
}

// Rows returns the rows with the given ids, leaving out those that are gone.
func Rows(tx *store.Tx, ids []int64) []api.Row {
	found := make([]api.Row, 0, len(ids))
	for _, id := range ids {
		for row := range tx.Query(`SELECT `+rowColumns+` FROM requests WHERE id = ?`, id) {
			found = append(found, scanRow(row))
		}
	}
	return found
}

func (t *Timeline) rows(ctx context.Context, ids []int64) ([]api.Row, error) {
	found := []api.Row{}
	for part := range slices.Chunk(ids, firstSlice) {
		if err := t.db.Read(ctx, func(tx *store.Tx) error {
			found = append(found, Rows(tx, part)...)
			return nil
		}); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// Get returns a whole entry, or nil.
func Get(tx *store.Tx, id int64) *Entry {
	for row := range tx.Query(`SELECT `+rowColumns+`, detail, head, body FROM requests WHERE id = ?`, id) {
		var e Entry
		e.Row = scanRow(row, store.JSON(&e.Detail), &e.Head, &e.Body)
		return &e
	}
	return nil
}

// Get returns a whole entry.
func (t *Timeline) Get(ctx context.Context, id int64) (e *Entry, err error) {
	err = t.db.Read(ctx, func(tx *store.Tx) error {
		if e = Get(tx, id); e == nil {
			return notFound(id)
		}
		return nil
	})
	return e, err
}

// Request returns an entry without its body.
func (t *Timeline) Request(ctx context.Context, id int64) (request api.Request, err error) {
	err = t.db.Read(ctx, func(tx *store.Tx) error {
		var e Entry
		for row := range tx.Query(`SELECT `+rowColumns+`, detail, head FROM requests WHERE id = ?`, id) {
			e.Row = scanRow(row, store.JSON(&e.Detail), &e.Head)
		}
		if e.ID == 0 {
			return notFound(id)
		}
		request = e.Request()
		const latest = ` AND id < ? ORDER BY id DESC LIMIT 1`
		if !tx.First(`SELECT id FROM requests WHERE resource_id = ? AND +kind = ? AND +bin = ? AND platform = ? AND account IS ?`+latest,
			e.ResourceID, string(e.Kind), e.Bin, e.Platform, orNull(e.Account), id).Scan(&request.Previous) && e.Kind == api.Caught {
			tx.First(`SELECT id FROM requests WHERE kind = 'caught' AND bin = ?`+latest, e.Bin, id).Scan(&request.Previous)
		}
		return nil
	})
	return request, err
}

func notFound(id int64) error {
	return api.NotFound("there is no request %d; it may have been deleted or pruned", id)
}

// List returns a page of matches below an id (0: from the newest), newest first.
func (t *Timeline) List(ctx context.Context, q Query, before int64, limit int) (page api.Rows, err error) {
	var ids []int64
	if len(q.conditions)+len(q.tests) > 0 { // counting reads every row, so one pass does both jobs
		ids, page.Total, err = t.countAll(ctx, q, limit+1, below(before))
	} else {
		err = t.db.Read(ctx, func(tx *store.Tx) error {
			newest := `SELECT id FROM requests WHERE ` + q.where() + ` AND id <= ? ORDER BY id DESC LIMIT +?`
			ids = store.Column[int64](tx, newest, q.with(below(before).high, limit+1)...)
			tx.First(`SELECT sum(count) FROM tallies WHERE bin = ? AND `+q.kindCondition(), q.bin).Scan(&page.Total)
			return nil
		})
	}
	if err != nil {
		return page, err
	}
	if len(ids) > limit {
		ids = ids[:limit]
		page.Next = strconv.FormatInt(ids[limit-1], 10)
	}
	page.Requests, err = t.rows(ctx, ids)
	return page, err
}
