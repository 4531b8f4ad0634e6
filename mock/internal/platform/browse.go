package platform

import (
	"encoding/json"
	"reflect"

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
	var shown any = record
	if tb.Show != nil {
		shown = tb.Show(s, record)
	}
	data, err := s.Platform.JSON(shown)
	s.tx.Fail(err)
	return api.Record{Kind: tb.Kind, ID: tb.ID(record), Data: json.RawMessage(data)}
}
