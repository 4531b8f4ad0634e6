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
)

// filed is one record of a file. If its Record does not exist, a webhook gave only its id.
type filed struct {
	Source
	table *AnyTable
	id    string
	event string // of its webhook, if any
}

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
	if found, err = s.readWebhook(file, table); err == nil && found == nil {
		found, err = s.readReply(file, table)
	}
	if len(found) > mostLoaded {
		return nil, api.Invalid("the file has %d records; at most %d are loaded at once", len(found), mostLoaded)
	}
	return found, err
}

// parseFile also takes the file's text as a string, for a caller whose own JSON would lose digits.
func parseFile(data json.RawMessage) (gjson.Result, error) {
	if text := gjson.ParseBytes(data); text.Type == gjson.String {
		data = []byte(strings.TrimPrefix(text.Str, "\ufeff"))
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
	if table != nil && table.idIn(file) != "" && table.idIn(file) != seen[0].ResourceID && !s.likeliest(file).beats(known(table, file)) {
		return nil, nil
	}
	for i, webhook := range file.Array()[:len(seen)] { // an object is its own only element
		f := filed{Source: Source{Webhook: webhook}, id: seen[i].ResourceID, event: seen[i].Event}
		if f.table, _ = p.Table(p.kindOf(f.event)); f.table == nil || table != nil && table.Kind != f.table.Kind {
			continue
		}
		if p.Saved.Unwrap != nil {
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

func (s *Shop) readReply(file gjson.Result, table *AnyTable) (found []filed, err error) {
	records := s.unwrap(file, 3)
	if len(records) == 0 && table != nil && table.idIn(file) != "" { // the likeliest kind may have another type of id
		records = []gjson.Result{file}
	}
	if len(records) == 0 {
		return nil, api.Invalid("there is no record in %.60s; it should be a record with its id, a list of them, or a webhook's body", file.Raw)
	}
	if table == nil {
		if table, err = s.guessKind(records[0]); err != nil {
			return nil, err
		}
	}
	for i, record := range records[:min(len(records), mostLoaded+1)] {
		if err := s.checkKind(table, record); err != nil && len(records) > 1 {
			return nil, api.Invalid("record %d of %d: %v", i+1, len(records), err)
		} else if err != nil {
			return nil, err
		}
		found = append(found, filed{Source: Source{Record: record}, table: table, id: table.idIn(record)})
	}
	return found, nil
}

// unwrap returns the records in a reply: itself, its elements, or what an envelope around them holds.
func (s *Shop) unwrap(value gjson.Result, depth int) []gjson.Result {
	if value.IsArray() {
		elements := value.Array()
		if len(elements) == 0 || !elements[0].IsObject() {
			return nil
		}
		return elements
	}
	if !value.IsObject() || depth == 0 {
		return nil
	}
	if like := s.likeliest(value); like.table != nil && (value.Get(like.table.idPath()).Exists() || like.table.idIn(value) != "" || like.known > 4) {
		return []gjson.Result{value}
	}
	for _, member := range value.ForEach {
		if inside := s.unwrap(member, depth-1); len(inside) > 0 && s.likeliest(inside[0]).table != nil {
			return inside
		}
	}
	return nil
}

// likeness is how much a record looks like a kind.
type likeness struct {
	platform *Platform
	table    *AnyTable
	known    int // how many of the record's keys the kind has
	lacking  int // and how many of the kind's keys the record lacks
}

func known(table *AnyTable, record gjson.Result) (n int) {
	fields := strictjson.Fields(table.Type)
	for key := range record.ForEach {
		if _, has := fields[key.Str]; has {
			n++
		}
	}
	return n
}

func likenesses(p *Platform, record gjson.Result) (list []likeness) {
	for _, table := range p.Tables {
		if n := known(table, record); n > 0 {
			list = append(list, likeness{platform: p, table: table, known: n, lacking: len(strictjson.Fields(table.Type)) - n})
		}
	}
	slices.SortStableFunc(list, func(a, b likeness) int { return cmp.Or(b.known-a.known, a.lacking-b.lacking) })
	return list
}

// likeliest looks at every platform, and prefers the shop's own.
func (s *Shop) likeliest(record gjson.Result) (best likeness) {
	for _, p := range slices.Concat(Registry{s.Platform}, s.shops.Platforms) {
		if list := likenesses(p, record); len(list) > 0 && list[0].beats(best.known) {
			best = list[0]
		}
	}
	return best
}

// beats asks for a clear margin. A real record has keys that no model has, and some may be another kind's by chance.
func (like likeness) beats(known int) bool {
	return known == 0 || like.known >= known+2 && 4*like.known > 5*known
}

func (p *Platform) possibleKinds(record gjson.Result) []string {
	if p.Saved.Kinds == nil {
		return nil
	}
	return p.Saved.Kinds(record)
}

func (s *Shop) guessKind(record gjson.Result) (*AnyTable, error) {
	if kinds := s.Platform.possibleKinds(record); len(kinds) > 0 {
		return s.Platform.Table(kinds[0])
	}
	list := likenesses(s.Platform, record)
	if len(list) == 0 {
		return s.Platform.Tables[0], nil // checkKind says what it looks like
	}
	var alike []string
	for _, like := range list {
		if like.known == list[0].known && (like.lacking == list[0].lacking || like.known < 3) {
			alike = append(alike, like.table.Kind)
		}
	}
	if usual := s.Platform.kindOf(s.Platform.Webhooks.Sample); list[0].known > 4 && slices.Contains(alike, usual) {
		return s.Platform.Table(usual) // an order, rather than a draft of one
	}
	if len(alike) > 1 && s.likeliest(record).platform == s.Platform {
		return nil, api.Invalid("its keys do not tell what kind of record this is; name the kind: %s", strings.Join(alike, ", or "))
	}
	return list[0].table, nil
}

func (s *Shop) checkKind(table *AnyTable, record gjson.Result) error {
	wanted := s.Platform.Title + "'s " + table.Kind
	if !record.IsObject() {
		return api.Invalid("%s is an object, not %.40s", wanted, record.Raw)
	}
	if like := s.likeliest(record); like.table != nil && like.beats(known(table, record)) {
		return api.Invalid("this looks like %s's %s, and not like %s", like.platform.Title, like.table.Kind, wanted)
	}
	if kinds := s.Platform.possibleKinds(record); len(kinds) > 0 && !slices.Contains(kinds, table.Kind) {
		return api.Invalid("this looks like %s's %s, and not like %s", s.Platform.Title, kinds[0], wanted)
	}
	if table.idIn(record) != "" {
		return nil
	}
	if id := record.Get(table.idPath()); id.Exists() {
		return api.Invalid("%s cannot have the %s %.40s", wanted, table.idPath(), id.Raw)
	}
	return api.Invalid("%s needs its %s, which this lacks", wanted, table.idPath())
}

func article(kind string) string {
	if strings.ContainsRune("aeiou", rune(kind[0])) {
		return "an " + kind
	}
	return "a " + kind
}
