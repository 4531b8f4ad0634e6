package timeline

import (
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

type tallyKey struct {
	bin  string // empty for the whole kind
	kind api.Kind
}

// tallies are changes to the stored totals.
type tallies map[tallyKey]tally

func (ts tallies) add(kind api.Kind, bin string, change tally) {
	key := tallyKey{bin, kind}
	sum := ts[key]
	ts[key] = tally{sum.count + change.count, sum.held + change.held, sum.weight + change.weight}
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
	floor := int64(math.MaxInt64)
	for kind, n := range surplus {
		if n > 0 && t.limits.Rows > 0 {
			n += int64(t.limits.Rows / 10_000 * 20) // a long history is pruned in slices, which is far cheaper
			gone, last := t.remove(tx, kindIs(kind), t.floors[kind], nil, func(gone tally) bool { return gone.count >= n })
			weight -= gone.weight
			t.floors[kind] = last
			tx.OnRollback(func() { clear(t.floors) })
		}
		floor = min(floor, t.floors[kind])
	}
	if over := weight - t.limits.Bytes; over > 0 && t.limits.Bytes > 0 {
		t.remove(tx, "1", floor, nil, func(gone tally) bool { return gone.weight >= over })
	}
}

// remove deletes the rows from an id on that meet a condition and are not held, oldest first,
// until enough says so. It returns their total and the last one's id.
func (t *Timeline) remove(tx *store.Tx, condition string, from int64, args []any, enough func(tally) bool) (gone tally, last int64) {
	where := ` FROM requests WHERE ` + condition + ` AND NOT held AND id >= ?`
	args = append(slices.Clip(args), from)
	changes := tallies{}
	for row := range tx.Query(`SELECT id, kind, bin, weight`+where+` ORDER BY id`, args...) {
		var kind, bin string
		var weight int64
		row.Scan(&last, &kind, &bin, &weight)
		changes.add(api.Kind(kind), bin, tally{-1, 0, -weight})
		if gone = (tally{gone.count + 1, 0, gone.weight + weight}); enough(gone) {
			break
		}
	}
	if gone.count == 0 {
		return gone, from
	}
	where, args = where+` AND id <= ?`, append(args, last)
	if changes[tallyKey{kind: api.Sent}].count < 0 {
		tx.Exec(`DELETE FROM deliveries WHERE id IN (SELECT id`+where+`)`, args...)
	}
	tx.Exec(`DELETE`+where, args...)
	changes.save(tx)
	if last == t.lastID {
		tx.SetSetting(lastIDSetting, last)
	}
	return gone, last
}

// Clear deletes what a query finds, except pinned requests and pending deliveries.
func (t *Timeline) Clear(q Query) (count int, err error) {
	err = t.db.Write(func(tx *store.Tx) error {
		count = t.clear(tx, q.where(), q.args...)
		return nil
	})
	return count, err
}

// Delete deletes one request, even a pinned one.
func (t *Timeline) Delete(id int64) error {
	return t.db.Write(func(tx *store.Tx) error {
		if !t.Update(tx, id, func(p *Progress) { p.Pinned = false }) {
			return notFound(id)
		}
		if t.clear(tx, "id = ?", id) == 0 {
			return api.Conflict("delivery %d is still pending; delete its subscription to cancel it", id)
		}
		return nil
	})
}

func (t *Timeline) clear(tx *store.Tx, condition string, args ...any) int {
	gone, _ := t.remove(tx, condition, 0, args, func(tally) bool { return false })
	tx.SetSetting(lastIDSetting, t.lastID)
	tx.OnCommit(t.refresh)
	return int(gone.count)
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
