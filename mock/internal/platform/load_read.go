package platform

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/glob"
	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/records"
)

// filed is one record of a file. If its Record does not exist, a webhook gave only its id.
type filed struct {
	Source
	table *AnyTable
	id    string
	event string // of its webhook, if any
}

func (f filed) key() records.Key { return records.Key{Kind: f.table.Kind, ID: f.id} }

// listed reports whether the record came bare, as in a list of the API's.
func (f filed) listed() bool { return f.event == "" || f.Record.Raw == f.Webhook.Raw }

// mostLoaded bounds a file's records. They are stored in one transaction, which other writes wait for.
const mostLoaded = 2000

// readFile finds the records in what an API returned or a webhook carried. An empty kind is any.
func (s *Shop) readFile(data json.RawMessage, kind string) (found []filed, err error) {
	file, err := parseFile(data)
	if err != nil {
		return nil, err
	}
	var table *AnyTable
	if kind != "" {
		if table, err = s.Platform.Table(kind); err != nil {
			return nil, err
		}
	}
	if found, err = s.read(file, table); len(found) > mostLoaded {
		return nil, api.Invalid("the file has %d records; at most %d are loaded at once", len(found), mostLoaded)
	}
	return found, err
}

// parseFile also takes the file's text as a string, for a caller whose own JSON would lose digits.
func parseFile(data json.RawMessage) (gjson.Result, error) {
	if text := gjson.ParseBytes(data); text.Type == gjson.String {
		data = api.JoinLines([]byte(strings.TrimPrefix(text.Str, "\ufeff")))
	}
	if err := input.Usual().Check(data); err != nil {
		return gjson.Result{}, api.Invalid("the record %v", err)
	}
	if err := strictjson.Check(data); err != nil {
		return gjson.Result{}, api.Invalid("the record is %v", err)
	}
	file := gjson.GetBytes(data, "@ugly")
	if file.Type != gjson.JSON {
		return file, api.Invalid("a record is a JSON object, not %.40s", file.Raw)
	}
	return file, nil
}

// readWebhook returns nothing if the file is no webhook, or is wanted as the record that it also is.
func (s *Shop) readWebhook(file gjson.Result, table *AnyTable) (found []filed, err error) {
	p := s.Platform
	seen := p.Webhooks.Recognize(file)
	if len(seen) == 0 {
		for _, other := range s.shops.Platforms {
			if seen := other.Webhooks.Recognize(file); len(seen) > 0 && (table == nil || table.idIn(file) == "" || known(table, file) < 3) {
				return nil, api.Invalid("this looks like %s's %s, and not like anything of %s's", other.Title, seen[0].Event, p.Title)
			}
		}
		return nil, nil
	}
	// A webhook may have an id of its own, which does not make it a record of the wanted kind.
	if table != nil && table.idIn(file) != "" && table.idIn(file) != seen[0].ResourceID && p.shapeOf(file, table).Kind == table.Kind {
		return nil, nil
	}
	for i, webhook := range file.Array()[:len(seen)] { // an object is its own only element
		f := filed{Source: Source{Webhook: webhook}, id: seen[i].ResourceID, event: seen[i].Event}
		if f.table, _ = p.Table(p.kindOf(f.event)); f.table == nil || table != nil && table.Kind != f.table.Kind {
			continue
		}
		if f.Kind = f.table.Kind; p.Saved.Unwrap != nil {
			f.Record = p.Saved.Unwrap(f.event, webhook)
		}
		if f.Record.Exists() {
			f.id = f.table.idIn(f.Record)
		}
		if f.id == "" {
			return nil, api.Invalid("this %s webhook does not say which %s it is about", f.event, f.table.Kind)
		}
		found = append(found, f)
	}
	switch kind := p.kindOf(seen[0].Event); {
	case found != nil:
		return found, nil
	case kind == "":
		return nil, api.Invalid("this looks like the webhook %s, which is about no record; send it as a body instead", seen[0].Event)
	default:
		return nil, api.Invalid("this looks like the webhook %s, which is about %s and not %s", seen[0].Event, article(kind), article(table.Kind))
	}
}

// kindOf returns the kind of record that an event is about. The name may be a pattern.
func (p *Platform) kindOf(event string) string {
	if i := slices.IndexFunc(p.Events, func(e Event) bool { return glob.Match(event, e.Name) }); i >= 0 {
		return p.Events[i].Kind
	}
	return ""
}

// read returns the records in a value: a webhook's, the value itself, its elements, or what an envelope holds.
func (s *Shop) read(value gjson.Result, table *AnyTable) (found []filed, err error) {
	if found, err = s.readWebhook(value, table); found != nil || err != nil {
		return found, err
	}
	switch {
	case s.isRecord(value, table):
		if table, err = s.tableFor(value, table); err != nil {
			return nil, err
		}
		return []filed{{Source: Source{Record: value, Kind: table.Kind}, table: table, id: table.idIn(value)}}, nil
	case value.IsArray() && value.Get("0").Type == gjson.JSON:
		return s.readList(value.Array(), table)
	}
	for key, member := range value.ForEach {
		if inside := cmp.Or(table, s.Platform.tableNamed(key.Str)); s.holdsRecord(member, inside) {
			return s.read(member, inside)
		}
	}
	return nil, api.Invalid("there is no record in %.60s; it should be a record with its id, a list of them, or a webhook's body", value.Raw)
}

func (s *Shop) readList(elements []gjson.Result, table *AnyTable) (found []filed, err error) {
	for i, element := range elements {
		own, _ := s.Platform.Table(s.Platform.shapeOf(element, nil).Kind) // a listed event is a record, and no webhook
		more, err := s.read(element, cmp.Or(table, own))
		if err != nil {
			return nil, api.Invalid("record %d of %d: %v", i+1, len(elements), err)
		}
		found = append(found, more...)
	}
	return found, nil
}

func (s *Shop) isRecord(value gjson.Result, table *AnyTable) bool {
	if !value.IsObject() {
		return false
	}
	hasID := func(table *AnyTable) bool { return value.Get(table.idPath()).Exists() }
	return value.Get("id").Exists() || value.Get("_id").Exists() || slices.ContainsFunc(s.Platform.Tables, hasID) ||
		s.Platform.shapeOf(value, nil) != Shape{} || table != nil && table.idIn(value) != ""
}

func (s *Shop) holdsRecord(value gjson.Result, table *AnyTable) bool {
	for _, member := range value.ForEach {
		if member.Type == gjson.JSON && s.holdsRecord(member, table) {
			return true
		}
	}
	return s.isRecord(value, table)
}

// tableNamed returns the kind that an envelope's key names, in the singular or the plural, or nil.
func (p *Platform) tableNamed(key string) *AnyTable {
	for _, table := range p.Tables {
		if kind := table.Kind; slices.Contains([]string{kind, kind + "s", kind + "es", strings.TrimSuffix(kind, "y") + "ies"}, key) {
			return table
		}
	}
	return nil
}

func article(kind string) string {
	if strings.ContainsRune("aeiou", rune(kind[0])) {
		return "an " + kind
	}
	return "a " + kind
}
