package timeline

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/suggest"
)

// Query selects rows. The zero Query selects them all.
//
// Users' text only ever reaches SQLite as an argument.
type Query struct {
	kinds      []api.Kind // nil: all
	bin        string
	conditions []string
	args       []any // of where
	tests      []test
	columns    []column // that the tests look at
	word       string   // the longest ASCII word that every match has, in lower case; see sieve
}

const (
	maxQuery = 2000
	maxTerms = 32
)

var (
	kindNames = []string{string(api.Caught), string(api.Sent), string(api.Called)}
	states    = []string{string(api.Pending), string(api.Delivered), string(api.Failed), string(api.Cancelled)}
	verdicts  = []string{api.SignatureOK, api.SignatureBad, api.SignatureMissing}
	keyed     = regexp.MustCompile(`^([A-Za-z]+)(?:\.([^:\s]*))?:`)
	status    = regexp.MustCompile(`^([1-9])(\d\d|xx)$`)
)

// columns are the keys that compare a column with a pattern.
var columns = map[string]column{
	"bin": binColumn, "method": methodColumn, "platform": platformColumn, "account": accountColumn,
	"event": eventColumn, "record": recordColumn, "fault": faultColumn,
}

// Parse reads the search syntax: terms that must all hold, each a free word or key:value,
// negated by a leading minus, with double quotes around text that has spaces.
// A duration in it counts back from now.
func Parse(text string, now time.Time) (Query, error) {
	var q Query
	if len(text) > maxQuery {
		return q, api.Invalid("the search is longer than %d bytes", maxQuery)
	}
	for terms := 0; ; terms++ {
		if text = strings.TrimLeftFunc(text, unicode.IsSpace); text == "" {
			return q, nil
		}
		if terms == maxTerms {
			return q, api.Invalid("the search has more than %d terms", maxTerms)
		}
		var t term
		t, text = cutTerm(text)
		if err := q.add(t, now); err != nil {
			return q, err
		}
	}
}

type term struct {
	negated         bool
	key, sub, value string // header.name:value has all three
}

func cutTerm(text string) (t term, rest string) {
	if text[0] == '-' && !endsTerm(text[1:]) {
		t.negated, text = true, text[1:]
	}
	if m := keyed.FindStringSubmatch(text); m != nil && !strings.HasPrefix(text[len(m[0]):], "//") {
		// Only header and json take a dot, which leaves "example.com:8080" a free word.
		if key := strings.ToLower(m[1]); m[2] == "" || key == "header" || key == "json" {
			t.key, t.sub, text = key, m[2], text[len(m[0]):]
		}
	}
	// Quotes group only when they enclose the whole value: "id":7 is searched for as it stands.
	if inner, ok := strings.CutPrefix(text, `"`); ok {
		if value, rest, closed := strings.Cut(inner, `"`); closed && endsTerm(rest) {
			t.value = value
			return t, rest
		}
	}
	end := strings.IndexFunc(text, unicode.IsSpace)
	if end < 0 {
		end = len(text)
	}
	t.value = text[:end]
	return t, text[end:]
}

func endsTerm(rest string) bool {
	next, _ := utf8.DecodeRuneInString(rest)
	return rest == "" || unicode.IsSpace(next)
}

func (q *Query) add(t term, now time.Time) error {
	switch {
	case t.key == "kind":
		return q.narrowKinds(t.value, t.negated)
	case t.key == "bin" && !t.negated && q.bin == "" && t.value != "" && !strings.ContainsAny(t.value, "*,"):
		q.inBin(t.value)
		return nil
	}
	if t.key == "" && !t.negated && isASCII(t.value) && len(t.value) > len(q.word) {
		q.word = strings.ToLower(t.value)
	}
	if holds, needed := t.test(); holds != nil {
		q.tests = append(q.tests, func(row *candidate) bool { return holds(row) != t.negated })
		q.columns = slices.Compact(slices.Sorted(slices.Values(slices.Concat(q.columns, needed))))
		return nil
	}
	condition, args, err := t.compile(now)
	if err != nil {
		return err
	}
	if t.negated {
		condition = "NOT " + condition
	}
	q.conditions, q.args = append(q.conditions, condition), append(q.args, args...)
	return nil
}

// test returns the term as a test and the columns that it needs, or nil if the term is for SQL or is wrong.
func (t term) test() (test, []column) {
	lower, content := strings.ToLower(t.value), []column{headColumn, bodyColumn}
	switch compared, ok := columns[t.key]; {
	case t.key == "":
		return func(row *candidate) bool { return row.mentions(lower) }, append(content, labels...)
	case t.key == "header" && t.sub != "":
		return func(row *candidate) bool { return row.hasHeader(t.sub, lower) }, []column{headColumn}
	case t.key == "json" && t.sub != "":
		return func(row *candidate) bool { return row.hasJSON(t.sub, t.value) }, content
	case t.key == "path" && t.value != "":
		return func(row *candidate) bool { return row.hasPath("*" + t.value + "*") }, []column{targetColumn}
	case ok && t.value != "":
		return func(row *candidate) bool { return matchesAny(string(row.columns[compared]), t.value) }, []column{compared}
	}
	return nil, nil
}

func (t term) compile(now time.Time) (condition string, args []any, err error) {
	oneOf := func(column string, choices []string) (string, []any, error) {
		if !slices.Contains(choices, strings.ToLower(t.value)) {
			return "", nil, api.Unknown(t.key+": value", t.value, choices)
		}
		return "(" + column + " IS ?)", []any{strings.ToLower(t.value)}, nil
	}
	switch t.key {
	case "header", "json":
		return "", nil, api.Invalid("%s: needs a name after a dot, as in header.user-agent:curl or json.order.id:7", t.key)
	case "sig":
		return oneOf("signature", verdicts)
	case "state":
		return oneOf("state", states)
	case "is":
		return oneOf("iif(pinned, 'pinned', '')", []string{"pinned"})
	case "status":
		return compileStatus(strings.ToLower(t.value))
	case "after", "before":
		return compileTime(t.key, t.value, now)
	case "id", "attempts":
		for text := range strings.SplitSeq(t.value, ",") {
			n, err := strconv.ParseUint(text, 10, 63)
			if err != nil {
				return "", nil, api.Invalid("%s: takes a whole number, not %.40q; a record's id is record:", t.key, text)
			}
			args = append(args, int64(n))
		}
		return "(" + t.key + " IN (?" + strings.Repeat(", ?", len(args)-1) + "))", args, nil
	}
	keys := append(slices.Sorted(maps.Keys(columns)), "path", "status", "header", "json", "sig", "kind", "state", "is", "id", "attempts",
		"after", "before")
	if slices.Contains(keys, t.key) {
		return "", nil, api.Invalid("%s: needs a value after the colon", t.key)
	}
	return "", nil, api.Invalid("%s To search for the text itself, put it in double quotes", suggest.Unknown("search key", t.key, keys))
}

func compileStatus(value string) (string, []any, error) {
	m := status.FindStringSubmatch(value)
	switch {
	case value == "none":
		return "(status = 0)", nil, nil
	case m == nil:
		return "", nil, api.Invalid("status: takes a code such as 404, a class such as 5xx, or none; not %.40q", value)
	case m[2] == "xx":
		return "(status / 100 = ?)", []any{int(value[0] - '0')}, nil
	}
	code, _ := strconv.Atoi(value)
	return "(status = ?)", []any{code}, nil
}

// compileTime splits the rows at a time, or at a duration ago. A row of that very moment is after it.
func compileTime(key, value string, now time.Time) (string, []any, error) {
	var moment api.Instant
	if ago, err := api.ParseDuration(strings.ToLower(strings.TrimPrefix(value, "-"))); err == nil {
		moment = api.Instant(now.Add(-time.Duration(ago)))
	} else if moment.UnmarshalText([]byte(strings.ToUpper(value))) != nil {
		const forms = "a duration such as 5m or 2d, or a time such as 2026-03-01 or 2026-03-01T09:30:00-03:00"
		return "", nil, api.Invalid("%s: takes %s; not %.40q", key, forms, value)
	}
	args := []any{time.Time(moment).UnixMicro()}
	if key == "after" {
		return "(at >= ?)", args, nil
	}
	return "(at < ?)", args, nil
}

// narrowKinds keeps, or drops, the kinds in a list such as "caught,call".
func (q *Query) narrowKinds(list string, drop bool) error {
	named := strings.Split(strings.ToLower(list), ",")
	if list == "all" {
		named = kindNames
	}
	for _, name := range named {
		if !slices.Contains(kindNames, name) {
			return api.Unknown("kind", name, append(slices.Clone(kindNames), "all"))
		}
	}
	kept := []api.Kind{}
	for _, name := range kindNames {
		if slices.Contains(named, name) != drop && (q.kinds == nil || slices.Contains(q.kinds, api.Kind(name))) {
			kept = append(kept, api.Kind(name))
		}
	}
	q.kinds = kept
	return nil
}

func (q *Query) inBin(bin string) {
	q.bin, q.args = bin, append([]any{bin}, q.args...)
}

// Search is Parse for the parameters that routes take beside the search: a bin, and kinds.
// If neither those nor the search name a kind, fallback does.
func Search(text, bin, kinds, fallback string, now time.Time) (Query, error) {
	q, err := Parse(text, now)
	if err != nil {
		return q, err
	}
	switch {
	case bin == "" || bin == q.bin:
	case q.bin == "":
		q.inBin(bin)
	default:
		q.kinds = []api.Kind{} // no request is in two bins
	}
	if kinds == "" && q.kinds == nil {
		kinds = fallback
	}
	if kinds != "" {
		err = q.narrowKinds(kinds, false)
	}
	return q, err
}

// And returns the query narrowed by a condition of the program's own.
func (q Query) And(condition string, args ...any) Query {
	q.conditions, q.args = append(slices.Clip(q.conditions), condition), q.with(args...)
	return q
}

// OfKind selects every row of one kind.
func OfKind(kind api.Kind) Query { return Query{kinds: []api.Kind{kind}} }

func (q Query) where() string {
	first := q.kindCondition()
	if q.bin != "" {
		first = "kind = 'caught' AND bin = ? AND " + first
	}
	return strings.Join(append([]string{first}, q.conditions...), " AND ")
}

func (q Query) with(more ...any) []any { return append(slices.Clip(q.args), more...) }

func (q Query) kindCondition() string {
	switch {
	case q.kinds == nil || len(q.kinds) == len(kindNames):
		return "1"
	case len(q.kinds) == 0:
		return "0"
	case len(q.kinds) == 1:
		return kindIs(q.kinds[0])
	}
	return "+kind IN ('" + string(q.kinds[0]) + "', '" + string(q.kinds[1]) + "')"
}

// kindIs is worded for the partial indexes. The one on caught requests is ordered by bin, so
// the plus keeps SQLite from using it and then sorting.
func kindIs(kind api.Kind) string {
	if kind == api.Caught {
		return "+kind = 'caught'"
	}
	return "kind <> 'caught' AND kind = '" + string(kind) + "'"
}
