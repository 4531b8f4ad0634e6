package platform

import (
	"reflect"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
)

// Browsable is a [Table] of any type.
type Browsable interface {
	// Browse returns a page, newest first, as the control API shows it.
	Browse(s *Shop, after string, limit int) api.Records
	// Record returns one record likewise.
	Record(s *Shop, id string) (api.Record, error)
	kind() string
	recordType() reflect.Type
	describeIndex() string
	reindex(s *Shop)

	has(s *Shop, id string) bool
	shown(s *Shop, id string) any
	idPath() string
	idIn(file gjson.Result) string
	putSaved(s *Shop, from Source)
	override(file string, overrides []override) (string, error)
}

func (tb Table[T]) kind() string { return tb.Kind }

func (Table[T]) recordType() reflect.Type { return reflect.TypeFor[T]() }

// Browse implements [Browsable].
func (tb Table[T]) Browse(s *Shop, after string, limit int) api.Records {
	page := tb.List(s, Query[T]{After: after, Limit: limit})
	list := api.Records{Records: []api.Record{}, Total: page.Total}
	for _, record := range page.Records {
		list.Records = append(list.Records, tb.describe(s, record))
		if len(list.Records)%pageAtOnce == 0 {
			s.tx.Yield()
		}
	}
	if page.More {
		list.Next = list.Records[len(list.Records)-1].ID
	}
	return list
}

// Record implements [Browsable].
func (tb Table[T]) Record(s *Shop, id string) (api.Record, error) {
	record := tb.Get(s, id)
	if record == nil {
		return api.Record{}, api.NotFound("%s has no %s %.80s in account %s", s.Platform.Title, tb.Kind, id, s.Account.ID)
	}
	return tb.describe(s, record), nil
}

func (tb Table[T]) describe(s *Shop, record *T) api.Record {
	return api.Record{Kind: tb.Kind, ID: tb.ID(record), Data: s.JSON(tb.show(s, record))}
}

func (tb Table[T]) show(s *Shop, record *T) any {
	if tb.Show == nil {
		return record
	}
	return tb.Show(s, record)
}

func (tb Table[T]) shown(s *Shop, id string) any { return tb.show(s, tb.Get(s, id)) }
