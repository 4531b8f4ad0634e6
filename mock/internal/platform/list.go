package platform

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/store"
)

// All returns every record, oldest first.
func (tb Table[T]) All(s *Shop) []*T { return tb.List(s, Query[T]{Ascending: true}).Records }

// List returns a page. SQLite does as much of the query as the table's Index allows. If that is
// all of it, only the page is decoded. Otherwise the remaining candidates are, a few at a time
// and aside from the database, so that a long list keeps no write waiting.
func (tb Table[T]) List(s *Shop, q Query[T]) Page[T] {
	s.records.flush(s, tb.Kind)
	sel, rest := tb.plan(s, q)
	var seqs []int64
	var page Page[T]
	if len(rest.Where) == 0 && rest.Filter == nil && rest.order() == nil {
		if len(q.Where) == 0 {
			page.Total = s.count(tb.Kind)
		} else if q.Count {
			page.Total = sel.count()
		}
		few := q.Count && page.Total <= fewMatches
		seqs, page.More = cut(sel.seqs(max(q.Offset, 0), q.limit()+1, few), 0, q.limit())
	} else {
		matches := tb.sift(s, sel.seqs(0, -1, false), rest)
		page.Total = len(matches)
		seqs, page.More = cut(matches, q.Offset, q.limit())
	}
	page.Records = []*T{}
	for part := range slices.Chunk(seqs, pageAtOnce) {
		for _, found := range tb.decode(s, part, len(seqs) > pageAtOnce) {
			page.Records = append(page.Records, tb.adopt(s, found))
		}
	}
	return page
}

const (
	siftAtOnce = 64
	pageAtOnce = 200 // a page of up to this many records is read in one snapshot
	// fewMatches is how many records it is quicker to sort than to look for in the order wanted.
	fewMatches = 500
)

// decoded is a stored record.
type decoded[T any] struct {
	seq    int64
	record *T
}

// decode reads records in the order given, and leaves out those that have been deleted meanwhile.
func (tb Table[T]) decode(s *Shop, seqs []int64, aside bool) (all []decoded[T]) {
	var texts [][]byte
	for _, seq := range seqs {
		var text []byte
		if s.tx.First(`SELECT data FROM records WHERE seq = ? AND account = ? AND kind = ?`, seq, s.Account.Key, tb.Kind).Scan(&text) {
			all, texts = append(all, decoded[T]{seq, new(T)}), append(texts, text)
		}
	}
	work := func() {
		for i, text := range texts {
			s.tx.Fail(json.Unmarshal(text, all[i].record))
		}
	}
	if aside {
		s.tx.Aside(work)
	} else {
		work()
	}
	if s.tx.Err() != nil {
		return nil
	}
	return all
}

// adopt returns the transaction's one copy of a record.
func (tb Table[T]) adopt(s *Shop, found decoded[T]) *T {
	if entry, ok := s.records.entries[recordKey{tb.Kind, tb.ID(found.record)}]; ok && entry.record != nil {
		return entry.record.(*T)
	}
	tb.remember(s, found.seq, found.record)
	return found.record
}

// sift returns the candidates that the query admits, in its order. It stops after the page if the rest do not matter.
func (tb Table[T]) sift(s *Shop, candidates []int64, q Query[T]) []int64 {
	order := q.order()
	var matches []decoded[T]
	for part := range slices.Chunk(candidates, siftAtOnce) {
		for _, found := range tb.decode(s, part, true) {
			if !q.admits(found.record) {
				continue
			}
			if order == nil {
				found.record = nil // only its place is needed
			}
			matches = append(matches, found)
		}
		if s.tx.Err() != nil || order == nil && !q.Count && len(matches)-q.Offset > q.limit() {
			break
		}
	}
	if order != nil {
		s.tx.Aside(func() {
			slices.SortStableFunc(matches, func(a, b decoded[T]) int { return order(a.record, b.record) })
		})
	}
	seqs := make([]int64, len(matches))
	for i, match := range matches {
		seqs[i] = match.seq
	}
	return seqs
}

// selection is the part of a query that SQLite answers.
type selection struct {
	tx        *store.Tx
	terms     []term
	args      []any  // the account, the kind, the bounds of seq, and then one for each term
	orderBy   string // a column, or ""
	ascending bool
}

// term is a condition on a column of record_fields.
type term struct {
	column, test string
	equality     bool
}

// plan divides a query into what SQLite does and what is left.
func (tb Table[T]) plan(s *Shop, q Query[T]) (sel selection, rest Query[T]) {
	low, high := int64(0), int64(math.MaxInt64)
	if q.After != "" {
		var after int64
		switch found := s.tx.First(`SELECT seq FROM records WHERE account = ? AND kind = ? AND id = ?`, s.Account.Key, tb.Kind, q.After); {
		case !found.Scan(&after):
			high = 0
		case q.Ascending:
			low = after
		default:
			high = after
		}
	}
	sel = selection{tx: s.tx, args: []any{s.Account.Key, tb.Kind, low, high}, ascending: q.Ascending}
	rest = q
	rest.Where = nil
	for _, c := range q.Where {
		switch column := tb.column(c.field.Name); {
		case column == "":
			rest.Where = append(rest.Where, c)
		case len(c.values) == 1:
			sel.terms = append(sel.terms, term{column, string(c.operator) + " ?", c.operator == Equal})
			sel.args = append(sel.args, c.values[0])
		default:
			sel.terms = append(sel.terms, term{column: column, test: "IN (SELECT value FROM json_each(?))"})
			sel.args = append(sel.args, string(s.tx.Encode(c.values)))
		}
	}
	if q.OrderBy != nil && strings.HasPrefix(tb.column(q.OrderBy.Name), sortedPrefix) {
		sel.orderBy, rest.OrderBy = tb.column(q.OrderBy.Name), nil
	}
	return sel, rest
}

// from returns the query's FROM and WHERE. A plus before a column keeps SQLite from using its index.
func (sel selection) from(mayUseIndex func(term) bool) (sql string, args []any) {
	sql, args = ` FROM record_fields WHERE account = ? AND kind = ?`, slices.Clone(sel.args)
	if len(sel.terms) == 0 && sel.orderBy == "" {
		sql = ` FROM records WHERE account = ? AND kind = ?`
	}
	if args[2] == int64(0) && args[3] == int64(math.MaxInt64) {
		args = slices.Delete(args, 2, 4)
	} else {
		sql += ` AND seq > ? AND seq < ?`
	}
	for _, t := range sel.terms {
		if !mayUseIndex(t) {
			t.column = "+" + t.column
		}
		sql += ` AND ` + t.column + ` ` + t.test
	}
	return sql, args
}

func (sel selection) count() (n int) {
	from, args := sel.from(func(term) bool { return true })
	sel.tx.First(`SELECT count(*)`+from, args...).Scan(&n)
	return n
}

// seqs returns a page of the matches. Unless they are known to be few, it walks an index that is in
// the order wanted, since sorting thousands of them would cost more than the rest of the call.
func (sel selection) seqs(offset, limit int, few bool) []int64 {
	from, args := sel.from(func(t term) bool {
		return few || t.column == sel.orderBy || t.equality && sel.orderBy == ""
	})
	direction := map[bool]string{true: ` ASC`, false: ` DESC`}[sel.ascending]
	order := cmp.Or(sel.orderBy, "seq")
	if sel.orderBy != "" {
		from += ` AND ` + sel.orderBy + ` IS NOT NULL`
		order += direction + `, seq`
	}
	if few && len(sel.terms) > 0 {
		order = "+" + order
	}
	return store.Column[int64](sel.tx, `SELECT seq`+from+` ORDER BY `+order+direction+` LIMIT ? OFFSET ?`, append(args, limit, offset)...)
}
