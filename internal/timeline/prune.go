package timeline

import (
	"context"
	"math"
	"slices"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
)

// tally is a running total. Counting rows instead would make pages slower as history grows.
type tally struct {
	count, held int64
	weight      int64 // of the rows that are not held
}

func (t tally) plus(more tally) tally {
	return tally{t.count + more.count, t.held + more.held, t.weight + more.weight}
}

type tallyKey struct {
	bin  string // empty for the whole kind
	kind api.Kind
}

// tallies are changes to the stored totals.
type tallies map[tallyKey]tally

func (ts tallies) add(kind api.Kind, bin string, change tally) {
	key := tallyKey{bin, kind}
	ts[key] = ts[key].plus(change)
	if bin != "" {
		ts.add(kind, "", change)
	}
}

func (ts tallies) save(tx *store.Tx) {
	for key, change := range ts {
		tx.Exec(`INSERT INTO tallies VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
			SET count = count + excluded.count, held = held + excluded.held, weight = weight + excluded.weight`,
			key.bin, string(key.kind), change.count, change.held, change.weight)
		if change.count < 0 && key.bin != "" {
			tx.Exec(`DELETE FROM tallies WHERE bin = ? AND kind = ? AND count = 0`, key.bin, string(key.kind))
		}
	}
}

// Bins returns how many requests each bin holds.
func Bins(tx *store.Tx) map[string]int {
	bins := map[string]int{}
	for row := range tx.Query(`SELECT bin, count FROM tallies WHERE bin <> ''`) {
		var name string
		var count int
		row.Scan(&name, &count)
		bins[name] = count
	}
	return bins
}

// frontier is how far pruning has come, so that it passes over each held row once and not at every
// write. Every row below floor is held, except those in freed, which were held when it passed them.
type frontier struct {
	floor int64
	freed []int64 // in order
}

const anyKind api.Kind = ""

func (t *Timeline) frontier(kind api.Kind) *frontier {
	if t.frontiers[kind] == nil {
		t.frontiers[kind] = &frontier{}
	}
	return t.frontiers[kind]
}

func (f *frontier) free(id int64) {
	if at, known := slices.BinarySearch(f.freed, id); id < f.floor && !known {
		f.freed = slices.Insert(f.freed, at, id)
	}
}

// prune deletes the oldest rows that are over the limits.
func (t *Timeline) prune(tx *store.Tx) {
	if t.limits == (Limits{}) {
		return
	}
	surplus, weight := map[api.Kind]int64{}, int64(0)
	for row := range tx.Query(`SELECT kind, count - held, weight FROM tallies WHERE bin = ''`) {
		var kind api.Kind
		var free, bytes int64
		row.Scan(&kind, &free, &bytes)
		surplus[kind], weight = free-int64(t.limits.Rows), weight+bytes
	}
	for kind, n := range surplus {
		if n > 0 && t.limits.Rows > 0 {
			n += int64(t.limits.Rows / 10_000 * 20) // a long history is pruned in slices, which is far cheaper
			weight -= t.removeOldest(tx, kind, func(gone tally) bool { return gone.count >= n }).weight
		}
	}
	if over := weight - t.limits.Bytes; over > 0 && t.limits.Bytes > 0 {
		t.removeOldest(tx, anyKind, func(gone tally) bool { return gone.weight >= over })
	}
}

// removeOldest deletes the oldest rows of a kind that are not held, until enough says so.
func (t *Timeline) removeOldest(tx *store.Tx, kind api.Kind, enough func(tally) bool) (gone tally) {
	f, condition := t.frontier(kind), "1"
	if kind != anyKind {
		condition = kindIs(kind)
	}
	tx.OnRollback(func() { clear(t.frontiers) })
	for len(f.freed) > 0 && !enough(gone) {
		one, _ := t.remove(tx, "1", f.freed[0], f.freed[0], enough)
		gone, f.freed = gone.plus(one), f.freed[1:]
	}
	if enough(gone) {
		return gone
	}
	more, last := t.remove(tx, condition, f.floor, math.MaxInt64, func(more tally) bool { return enough(gone.plus(more)) })
	f.floor = last
	return gone.plus(more)
}

// remove deletes the rows between two ids that meet a condition and are not held, oldest first,
// until enough says so. It returns their total and the last one's id.
func (t *Timeline) remove(tx *store.Tx, condition string, from, to int64, enough func(tally) bool) (gone tally, last int64) {
	where := ` FROM requests WHERE ` + condition + ` AND NOT held AND id BETWEEN ? AND ?`
	changes := tallies{}
	for row := range tx.Query(`SELECT id, kind, bin, weight`+where+` ORDER BY id`, from, to) {
		var kind, bin string
		var weight int64
		row.Scan(&last, &kind, &bin, &weight)
		changes.add(api.Kind(kind), bin, tally{count: -1, weight: -weight})
		gone = gone.plus(tally{count: 1, weight: weight})
		if enough(gone) {
			break
		}
	}
	if gone.count == 0 {
		return gone, from
	}
	if changes[tallyKey{kind: api.Sent}].count < 0 {
		tx.Exec(`DELETE FROM deliveries WHERE id IN (SELECT id`+where+`)`, from, last)
	}
	tx.Exec(`DELETE`+where, from, last)
	changes.save(tx)
	if last == t.lastID {
		tx.SetSetting(lastIDSetting, last)
	}
	return gone, last
}

// A clear deletes so many rows, or bytes, in one write. Other writes get their turn in between.
const clearRows, clearBytes = 1000, 8 << 20

// Clear deletes what a query finds, except pinned requests and pending deliveries. It finds them
// all first, so it deletes nothing if ctx ends during the search, and is not stopped after that.
func (t *Timeline) Clear(ctx context.Context, q Query) (count int, err error) {
	ids, err := t.first(ctx, q, span{high: math.MaxInt64, oldestFirst: true}, math.MaxInt)
	if err != nil {
		return 0, err
	}
	defer t.refresh()
	for len(ids) > 0 {
		var gone tally
		if err := t.db.Write(func(tx *store.Tx) error {
			tx.Label = "clearing requests"
			gone, ids = t.clearSome(tx, ids)
			return nil
		}); err != nil {
			return count, err
		}
		count += int(gone.count)
	}
	return count, nil
}

// clearSome deletes the first few of some rows, a run of consecutive ids at a time, and returns the others.
func (t *Timeline) clearSome(tx *store.Tx, ids []int64) (gone tally, rest []int64) {
	enough := func(more tally) bool { return gone.weight+more.weight >= clearBytes }
	for looked := 0; len(ids) > 0 && looked < clearRows && !enough(tally{}); {
		run := 1
		for run < min(len(ids), clearRows) && ids[run] == ids[0]+int64(run) {
			run++
		}
		more, last := t.remove(tx, "1", ids[0], ids[run-1], enough)
		if enough(more) {
			run = int(last-ids[0]) + 1
		}
		gone, ids, looked = gone.plus(more), ids[run:], looked+run
	}
	return gone, ids
}

// Delete deletes one request, even a pinned one.
func (t *Timeline) Delete(id int64) error {
	return t.db.Write(func(tx *store.Tx) error {
		if !t.Update(tx, id, func(p *Progress) { p.Pinned = false }) {
			return notFound(id)
		}
		tx.OnCommit(t.refresh)
		if gone, _ := t.clearSome(tx, []int64{id}); gone.count == 0 {
			return api.Conflict("delivery %d is still pending; delete its subscription to cancel it", id)
		}
		return nil
	})
}

// Pin keeps a request from being pruned or cleared, or lets it go again.
func (t *Timeline) Pin(id int64, pinned bool) error {
	return t.db.Write(func(tx *store.Tx) error {
		if !t.Update(tx, id, func(p *Progress) { p.Pinned = pinned }) {
			return notFound(id)
		}
		return nil
	})
}
