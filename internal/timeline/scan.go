package timeline

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/tillhook/tillhook/internal/store"
)

// A search never holds the database for long. It copies a slice of the history out, lets go, and
// tests those rows in Go. A slice is bounded in the ids that it spans and in the bytes that it copies.
const (
	firstSlice = 128 // ids; a search often needs no more
	sliceIDs   = 4096
	sliceBytes = 512 << 10
)

// span is the ids that a scan looks at, both ends included, and in which order.
type span struct {
	low, high   int64
	oldestFirst bool
}

func below(id int64) span {
	if id == 0 {
		return span{high: math.MaxInt64}
	}
	return span{high: id - 1}
}

// slice is rows that have been copied out of the database.
type slice struct {
	rows []candidate
	// plentiful says that the last slice had so many matches that a sieve would only look at each twice.
	plentiful bool
}

// scan calls found with the id of each match, until that returns false or ctx ends.
func (t *Timeline) scan(ctx context.Context, q Query, left span, found func(id int64) bool) error {
	var s slice
	for width := int64(firstSlice); left.low <= left.high; width = min(2*width, sliceIDs) {
		if err := t.db.Read(ctx, func(tx *store.Tx) error {
			left = s.read(tx, q, left, width)
			return nil
		}); err != nil {
			return err
		}
		matched := 0
		for i := range s.rows {
			matches := q.admits(ctx, &s.rows[i])
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			if !matches {
				continue
			}
			if matched++; !found(s.rows[i].id) {
				return nil
			}
		}
		s.plentiful = matched > firstSlice
	}
	return nil
}

// read fills the slice from the start of a span, and returns the rest of the span.
func (s *slice) read(tx *store.Tx, q Query, left span, width int64) span {
	s.rows = s.rows[:0]
	// Both ends move to rows that exist. That skips gaps, and keeps a scan from chasing new rows for ever.
	const end = `SELECT id FROM requests WHERE id BETWEEN ? AND ? ORDER BY id`
	if !tx.First(end, left.low, left.high).Scan(&left.low) || !tx.First(end+` DESC`, left.low, left.high).Scan(&left.high) {
		return span{low: 1}
	}
	low, high, order := max(left.low, left.high-width), left.high, ` ORDER BY id DESC`
	if left.oldestFirst {
		low, high, order = left.low, min(left.high, left.low+width), ` ORDER BY id`
	}

	var next candidate
	names, dest := []string{"id"}, []any{&next.id}
	for _, c := range q.columns {
		names, dest = append(names, columnNames[c]), append(dest, &next.columns[c])
	}
	if s.plentiful {
		q.word = ""
	}
	sieve, sieveArgs := q.sieve()
	query := `SELECT ` + strings.Join(names, ", ") + ` FROM requests WHERE ` + q.where() + ` AND id BETWEEN ? AND ? AND ` + sieve + order
	copied := 0
	for row := range tx.Query(query, append(q.with(low, high), sieveArgs...)...) {
		row.Scan(dest...)
		s.rows = append(s.rows, next)
		for _, column := range next.columns {
			copied += len(column)
		}
		if copied > sliceBytes {
			low, high = next.id, next.id
			break
		}
	}
	if left.oldestFirst {
		left.low = high + 1
	} else {
		left.high = low - 1
	}
	return left
}

// IDs returns the ids of up to limit matches below an id (0: from the newest), newest first.
func (t *Timeline) IDs(ctx context.Context, q Query, before int64, limit int) ([]int64, error) {
	return t.first(ctx, q, below(before), limit)
}

func (t *Timeline) first(ctx context.Context, q Query, within span, limit int) (ids []int64, err error) {
	err = t.scan(ctx, q, within, func(id int64) bool {
		ids = append(ids, id)
		return len(ids) < limit
	})
	return ids, err
}

// count returns how many matches there are, and the first limit of them that keep accepts.
func (t *Timeline) count(ctx context.Context, q Query, within span, limit int, keep span) (ids []int64, total int, err error) {
	err = t.scan(ctx, q, within, func(id int64) bool {
		if len(ids) < limit && id >= keep.low && id <= keep.high {
			ids = append(ids, id)
		}
		total++
		return true
	})
	return slices.Clip(ids), total, err
}

// countAll is count for the whole history, whose two halves it scans side by side.
func (t *Timeline) countAll(ctx context.Context, q Query, limit int, keep span) (ids []int64, total int, err error) {
	var oldest, newest int64
	if err := t.db.Read(ctx, func(tx *store.Tx) error {
		tx.First(`SELECT id FROM requests ORDER BY id`).Scan(&oldest)
		tx.First(`SELECT id FROM requests ORDER BY id DESC`).Scan(&newest)
		return nil
	}); err != nil {
		return nil, 0, err
	}
	middle := (oldest + newest) / 2
	var older struct {
		sync.WaitGroup
		ids   []int64
		total int
		err   error
	}
	older.Go(func() {
		older.ids, older.total, older.err = t.count(ctx, q, span{low: oldest, high: middle}, limit, keep)
	})
	ids, total, err = t.count(ctx, q, span{low: middle + 1, high: newest}, limit, keep)
	older.Wait()
	ids = append(ids, older.ids...)
	return ids[:min(len(ids), limit)], total + older.total, cmp.Or(err, older.err)
}
