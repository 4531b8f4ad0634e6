package orderspace

import (
	"cmp"
	"fmt"
	"math"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// find returns the record whose id the input has at a path.
func find[T any](s *platform.Shop, table platform.Table[T], path, id string) (*T, error) {
	if record := table.Get(s, id); record != nil {
		return record, nil
	}
	return nil, problem.New(problem.UnknownID, path, "is not valid: %s", suggest.Unknown(table.Kind, id, recentIDs(s, table.Any)))
}

// refers validates an optional id. A blank one becomes null.
func refers[T any](s *platform.Shop, table platform.Table[T], path string, id **string) error {
	if values.Deref(*id) == "" {
		*id = nil
		return nil
	}
	_, err := find(s, table, path, **id)
	return err
}

// refersAnew is refers for an id that had a value before. A saved record may keep one that the shop does not know.
func refersAnew[T any](s *platform.Shop, table platform.Table[T], path string, id **string, was string) error {
	if was != "" && values.Deref(*id) == was {
		return nil
	}
	return refers(s, table, path, id)
}

// findAll returns the records whose ids the objects of a list in the input have under idKey, each only once.
func findAll[T any](s *platform.Shop, table platform.Table[T], in *input.Value, key, idKey string) (records []*T, err error) {
	list, err := elements(in, key, math.MaxInt)
	if err != nil {
		return nil, err
	}
	for i, element := range list {
		var id string
		if err := element.Get(idKey).Assign(&id); err != nil {
			return nil, problem.Under(err, key, i, idKey)
		}
		record, err := find(s, table, key, id)
		if err != nil {
			return nil, err
		}
		records = append(records, record)
	}
	return values.Distinct(records), nil
}

// recentIDs returns the ids among which a hint looks for the one that was meant.
func recentIDs(s *platform.Shop, table *platform.AnyTable) []string {
	return values.Map(table.List(s, records.Query{Limit: maxPage}).Records, table.ID)
}

// unique refuses a value that another record has too. The table's Keys must have "FIELD:VALUE".
func unique[T any](s *platform.Shop, table platform.Table[T], record *T, field string, value any) error {
	for _, holder := range table.By(s, fmt.Sprint(field, ":", value)) {
		if table.ID(holder) != table.ID(record) {
			return problem.New(problem.Taken, field, "is taken: another %s has %.80q", table.Kind, fmt.Sprint(value))
		}
	}
	return nil
}

// lineKey names lines or variants: by their id if it is given, and else by their SKU.
type lineKey struct{ id, sku string }

func keyOf(id, sku string) lineKey {
	if id != "" {
		return lineKey{id: id}
	}
	return lineKey{sku: sku}
}

func (key lineKey) name() string { return cmp.Or(key.id, key.sku) }

// lineIndex finds lines or variants by either key, in their order, so that no list is searched once for each element of another.
type lineIndex[T any] map[lineKey][]*T

func (index lineIndex[T]) add(id, sku string, line *T) {
	for _, key := range []lineKey{{id: id}, {sku: sku}} {
		index[key] = append(index[key], line)
	}
}
