package records

import (
	"encoding/json"
	"slices"
)

const (
	siftAtOnce = 64
	// PageAtOnce is the length of the longest page that is read in one snapshot.
	PageAtOnce = 200
	// fewMatches is how many records it is quicker to sort than to look for in the order wanted.
	fewMatches = 500
)

// List returns a page. SQLite does as much of the query as the schema's Index allows. If that is
// all of it, only the page is decoded. Otherwise the remaining candidates are, a few at a time
// and aside from the database, so that a long list keeps no write waiting.
func (s *Set) List(schema *Schema, q Query) (page Page) {
	s.flush(schema.Kind)
	sel, rest := s.plan(schema, q)
	var seqs []int64
	if len(rest.Where) == 0 && rest.OrderBy == nil {
		if len(q.Where) == 0 {
			page.Total = s.Count(schema.Kind)
		} else if q.Count {
			page.Total = sel.count()
		}
		few := q.Count && page.Total <= fewMatches || !q.Count && sel.narrow()
		seqs = sel.seqs(max(q.Offset, 0), q.limit()+1, few)
		page.More = len(seqs) > q.limit()
		seqs = seqs[:min(len(seqs), q.limit())]
	} else {
		matches := s.sift(schema, sel.seqs(0, -1, sel.narrow()), rest)
		start, end := q.bounds(len(matches))
		seqs, page.Total, page.More = matches[start:end], len(matches), end < len(matches)
	}
	for part := range slices.Chunk(seqs, PageAtOnce) {
		for _, found := range s.decode(schema, part, len(seqs) > PageAtOnce) {
			page.Records = append(page.Records, s.copyOf(schema, found))
		}
	}
	return page
}

// decoded is a stored record.
type decoded struct {
	seq    int64
	record any
}

// decode reads records in the order given, and leaves out those that have been deleted meanwhile.
func (s *Set) decode(schema *Schema, seqs []int64, aside bool) (all []decoded) {
	var texts [][]byte
	for _, seq := range seqs {
		var text []byte
		if s.tx.First(`SELECT data FROM records WHERE seq = ? AND account = ? AND kind = ?`, seq, s.account, schema.Kind).Scan(&text) {
			all, texts = append(all, decoded{seq, schema.New()}), append(texts, text)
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

// copyOf returns the transaction's one copy of a record.
func (s *Set) copyOf(schema *Schema, found decoded) any {
	if known, ok := s.entries[Key{schema.Kind, schema.ID(found.record)}]; ok && known.record != nil {
		return known.record
	}
	s.remember(schema, found.seq, found.record)
	return found.record
}

// sift returns the candidates that the query admits, in its order. It stops after the page if the rest do not matter.
func (s *Set) sift(schema *Schema, candidates []int64, q Query) (seqs []int64) {
	sortKeys := map[int64]any{}
	for part := range slices.Chunk(candidates, siftAtOnce) {
		for _, found := range s.decode(schema, part, true) {
			if !q.admits(found.record) {
				continue
			}
			seqs = append(seqs, found.seq)
			if q.OrderBy != nil {
				sortKeys[found.seq] = q.OrderBy.stored(found.record)
			}
		}
		pageIsFull := len(seqs)-q.Offset > q.limit()
		if s.tx.Err() != nil || pageIsFull && q.OrderBy == nil && !q.Count {
			break
		}
	}
	if q.OrderBy != nil {
		s.tx.Aside(func() {
			slices.SortStableFunc(seqs, func(a, b int64) int { return q.compare(sortKeys[a], sortKeys[b]) })
		})
	}
	return seqs
}
