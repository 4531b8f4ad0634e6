package platform

import (
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Fitting returns the events that can happen to a record as it is now. Only an event itself can
// tell, so each is tried, and all that it did is undone.
func (w *Shops) Fitting(p *Platform, account, kind, id string) (names []string, err error) {
	names = []string{}
	for _, event := range p.Events {
		if event.Kind == "" {
			continue
		}
		err := w.Update(p, account, func(s *Shop) error {
			t := &Trigger{Shop: s, Event: event.Name, id: id, picked: map[string]bool{}}
			if event.Fire(t) == nil && t.namedKind == kind {
				names = append(names, event.Name)
			}
			return errRefused
		})
		if !errors.Is(err, errRefused) {
			return nil, err
		}
	}
	return names, nil
}

// Paths returns what can be overridden in a kind of record. A list has the index 0 and, if an id
// names a record, the others that it has there.
func (s *Shop) Paths(table *AnyTable, id string) []string {
	list := typePaths("", table.Type, nil)
	if record, err := table.Record(s, id); err == nil {
		for _, path := range paths("", gjson.ParseBytes(record.Data)) {
			if leadsInto(table.Type, path) {
				list = append(list, path)
			}
		}
	}
	slices.Sort(list)
	return slices.Compact(list)
}

func typePaths(prefix string, typ reflect.Type, inside []reflect.Type) (list []string) {
	typ = values.Pointee(typ)
	switch {
	case strictjson.Opaque(typ) || slices.Contains(inside, typ):
	case isList(typ) && typ.Elem().Kind() == reflect.Struct:
		return typePaths(prefix+"0.", typ.Elem(), inside)
	case typ.Kind() == reflect.Struct:
		for key, field := range strictjson.Fields(typ) {
			if !strings.HasPrefix(key, "$") {
				list = slices.Concat(list, []string{prefix + key}, typePaths(prefix+key+".", field.Type, append(inside, typ)))
			}
		}
	}
	return list
}

// leadsInto reports whether a type has a path.
func leadsInto(typ reflect.Type, path string) (ok bool) {
	for part := range strings.SplitSeq(path, ".") {
		if typ, ok = member(values.Pointee(typ), part); !ok {
			return false
		}
	}
	return true
}
