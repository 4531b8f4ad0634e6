package platform

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/glob"
	"github.com/tillhook/tillhook/internal/strictjson"
)

// Shape says by which keys a kind of record is known, or something else that a user may try to load.
type Shape struct {
	// Keys must all be there. One may ask for a value, as in "id=cu_*", and " | " separates alternatives.
	Keys string
	Kind string
	Not  string // in place of a Kind: what it is, and what to do instead
}

// IsSubscription is the Not of a webhook's own record.
const IsSubscription = "a subscription to webhooks; use tillhook subscribe, or let your app register it"

// shapeOf returns the wanted kind's shape if a record has it, or else the first that it has, or none.
// A shape does not count against the wanted kind, which may be nil, if that kind has all of its keys too.
func (p *Platform) shapeOf(record gjson.Result, wanted *AnyTable) (first Shape) {
	lacks := func(key string) bool {
		key, pattern, hasValue := strings.Cut(key, "=")
		return !record.Get(key).Exists() || hasValue && !glob.Match(pattern, record.Get(key).Str)
	}
	strange := func(key string) bool { return wanted == nil || !slices.Contains(strictjson.Keys(wanted.Type), key) }
	for _, shape := range p.Saved.Shapes {
		for alternative := range strings.SplitSeq(shape.Keys, " | ") {
			switch keys := strings.Fields(alternative); {
			case slices.ContainsFunc(keys, lacks):
			case wanted != nil && shape.Kind == wanted.Kind:
				return shape
			case first == Shape{} && slices.ContainsFunc(keys, strange):
				first = shape
			}
		}
	}
	return first
}

// tableFor returns the kind of a record, which must be the wanted one unless that is nil.
func (s *Shop) tableFor(record gjson.Result, wanted *AnyTable) (*AnyTable, error) {
	p := s.Platform
	shape := p.shapeOf(record, wanted)
	if shape.Not != "" {
		return nil, api.Invalid("this is %s", shape.Not)
	}
	table, _ := p.Table(shape.Kind)
	if table == nil || table.idIn(record) == "" {
		if err := s.refuseForeign(record, wanted); err != nil {
			return nil, err
		}
	}
	switch table = cmp.Or(table, wanted); {
	case table == nil:
		return nil, api.Invalid("its keys do not tell what kind of record this is; name it with --kind: %s", strings.Join(p.Kinds(), ", "))
	case wanted != nil && table.Kind != wanted.Kind:
		return nil, api.Invalid("this looks like %s's %s, and not like %[1]s's %[3]s", p.Title, table.Kind, wanted.Kind)
	case table.idIn(record) != "":
		return table, nil
	case record.Get(table.idPath()).Exists():
		return nil, api.Invalid("%s's %s cannot have the %s %.40s", p.Title, table.Kind, table.idPath(), record.Get(table.idPath()).Raw)
	}
	return nil, api.Invalid("%s's %s needs its %s, which this lacks", p.Title, table.Kind, table.idPath())
}

// refuseForeign names another platform only if the record has the shape of one of its kinds, and most of its keys are that kind's.
func (s *Shop) refuseForeign(record gjson.Result, wanted *AnyTable) error {
	for _, other := range s.shops.Platforms {
		table, err := other.Table(other.shapeOf(record, nil).Kind)
		if other == s.Platform || err != nil || table.idIn(record) == "" {
			continue
		}
		if n := known(table, record); n > 2 && 2*n > len(record.Map()) && (wanted == nil || n > known(wanted, record)) {
			return api.Invalid("this looks like %s's %s, and not like anything of %s's", other.Title, table.Kind, s.Platform.Title)
		}
	}
	return nil
}

// known counts those of a record's keys that a kind has.
func known(table *AnyTable, record gjson.Result) (n int) {
	fields := strictjson.Fields(table.Type)
	for key := range record.ForEach {
		if _, has := fields[key.Str]; has {
			n++
		}
	}
	return n
}
