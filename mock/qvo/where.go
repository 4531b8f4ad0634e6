package qvo

import (
	"cmp"
	"maps"
	"math"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/glob"
	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// maxWhere bounds the work that a filter costs for each record.
const maxWhere = 2048

// kind is how an attribute compares. Its text completes "wants".
type kind string

const (
	textKind   kind = "a string"
	numberKind kind = "a number"
	boolKind   kind = "true or false"
	timeKind   kind = "an ISO 8601 time"
)

// value is an attribute's or an operand's. All but text compares as a number.
type value struct {
	null   bool
	text   string
	number float64
}

func boolValue(b bool) value {
	if b {
		return value{number: 1}
	}
	return value{}
}

func timeValue(t time.Time) value { return value{number: float64(t.UnixMicro())} }

// compare puts null last, as PostgreSQL does.
func (v value) compare(other value) int {
	return cmp.Or(cmp.Compare(boolValue(v.null).number, boolValue(other.null).number), cmp.Compare(v.number, other.number), cmp.Compare(v.text, other.text))
}

// attribute is a top-level field that holds a single value.
type attribute struct {
	kind  kind
	index []int
}

func kindOf(typ reflect.Type) kind {
	switch {
	case typ.Kind() == reflect.Pointer:
		return kindOf(typ.Elem())
	case typ == reflect.TypeFor[timestamp]():
		return timeKind
	case typ == reflect.TypeFor[values.Decimal]():
		return numberKind
	}
	return map[reflect.Kind]kind{reflect.String: textKind, reflect.Int: numberKind, reflect.Int64: numberKind, reflect.Bool: boolKind}[typ.Kind()]
}

// findAttribute refuses an unknown name with a 500, as QVO does.
func findAttribute[T any](param, name string) (attribute, *problem) {
	known := map[string]attribute{}
	for key, field := range strictjson.Fields(reflect.TypeFor[T]()) {
		if k := kindOf(field.Type); k != "" && key[0] != '$' {
			known[key] = attribute{k, field.Index}
		}
	}
	if a, ok := known[name]; ok {
		return a, nil
	}
	return attribute{}, &problem{
		status: http.StatusInternalServerError, message: http.StatusText(http.StatusInternalServerError),
		hint: "QVO answers 500 to this " + param + ": " + suggest.Unknown("attribute", name, slices.Sorted(maps.Keys(known))),
	}
}

func (a attribute) of(record any) value {
	field := reflect.Indirect(reflect.ValueOf(record).Elem().FieldByIndex(a.index))
	if !field.IsValid() {
		return value{null: true}
	}
	switch v := field.Interface().(type) {
	case timestamp:
		return timeValue(v.Time)
	case values.Decimal:
		return value{number: v.Float()}
	case bool:
		return boolValue(v)
	case int, int64:
		return value{number: float64(field.Int())}
	}
	return value{text: field.String()}
}

// read converts an operand to the attribute's kind.
func (a attribute) read(operand gjson.Result) (v value, ok bool) {
	switch text := operand.String(); {
	case operand.Type == gjson.Null:
		return value{null: true}, true
	case a.kind == numberKind:
		n, err := strconv.ParseFloat(text, 64)
		return value{number: n}, err == nil && !math.IsNaN(n)
	case a.kind == boolKind:
		b, err := strconv.ParseBool(text)
		return boolValue(b), err == nil
	case a.kind == timeKind:
		t, err := values.ParseTime(text, time.UTC)
		return timeValue(t), err == nil
	default:
		return value{text: text}, operand.Type != gjson.JSON
	}
}

// condition is one operator applied to one attribute.
type condition struct {
	attribute
	operator string
	operand  value
}

func newCondition(a attribute, name, operator string, operand gjson.Result) (condition, *problem) {
	v, ok := a.read(operand)
	switch operators := []string{"<", "<=", ">", ">=", "=", "like", "!"}; {
	case !slices.Contains(operators, operator):
		return condition{}, invalid("where", `has no operator %.20q; there are %s, of which ! means "not equal"`, operator, strings.Join(operators, " "))
	case operator == "like" && a.kind != textKind:
		return condition{}, invalid("where", "takes like only for text, and %s is %s", name, a.kind)
	case !ok:
		return condition{}, invalid("where", "wants %s for %s, not %.40s", a.kind, name, operand.Raw)
	}
	return condition{a, operator, v}, nil
}

func (c condition) holds(record any) bool {
	v := c.of(record)
	switch order := v.compare(c.operand); {
	case c.operand.null:
		return c.operator == "=" && v.null || c.operator == "!" && !v.null
	case v.null:
		return false
	case c.operator == "like":
		return like(c.operand.text, v.text)
	case order < 0:
		return c.operator == "<" || c.operator == "<=" || c.operator == "!"
	case order > 0:
		return c.operator == ">" || c.operator == ">=" || c.operator == "!"
	}
	return strings.HasSuffix(c.operator, "=")
}

// like matches in one pass, without backtracking. A star is plain text here, so it is hidden from
// package glob on both sides.
func like(pattern, text string) bool {
	hideStars := func(s string) string { return strings.ReplaceAll(s, "*", "\x00") }
	return glob.Match(strings.ReplaceAll(hideStars(pattern), "%", "*"), hideStars(text))
}

// parseWhere reads {"attribute":{"operator":operand}}. Without conditions, the filter is nil.
func parseWhere[T any](where string) (func(*T) bool, *problem) {
	const shape = `wants an object such as {"email":{"like":"%%@example.com"}}, not %.60s`
	if where == "" || where == "null" || where == "[]" { // how Go and PHP encode an empty map
		return nil, nil
	}
	if len(where) > maxWhere {
		return nil, invalid("where", "is at most %d bytes, not %d", maxWhere, len(where))
	}
	if err := strictjson.Check([]byte(where)); err != nil {
		return nil, invalid("where", "is %v", err)
	}
	doc := gjson.Parse(where)
	if !doc.IsObject() {
		return nil, invalid("where", shape, where)
	}
	var conditions []condition
	for name, tests := range doc.ForEach {
		a, p := findAttribute[T]("where", name.Str)
		if p != nil {
			return nil, p
		}
		if !tests.IsObject() {
			return nil, invalid("where", shape, where)
		}
		for operator, operand := range tests.ForEach {
			c, p := newCondition(a, name.Str, operator.Str, operand)
			if p != nil {
				return nil, p
			}
			conditions = append(conditions, c)
		}
	}
	if conditions == nil {
		return nil, nil
	}
	return func(r *T) bool {
		return !slices.ContainsFunc(conditions, func(c condition) bool { return !c.holds(r) })
	}, nil
}

// parseOrder reads "attribute ASC" or "attribute DESC". Without either, the order is nil.
func parseOrder[T any](orderBy string) (order func(a, b *T) int, ascending bool, p *problem) {
	words := strings.Fields(orderBy)
	if len(words) == 0 {
		return nil, false, nil
	}
	direction := strings.ToUpper(strings.Join(words[1:], " "))
	sign, ok := map[string]int{"": 1, "ASC": 1, "DESC": -1}[direction]
	if !ok {
		return nil, false, invalid("order_by", `wants one attribute and ASC or DESC, such as "created_at DESC", not %.60q`, orderBy)
	}
	by, p := findAttribute[T]("order_by", words[0])
	if p != nil {
		return nil, false, p
	}
	return func(a, b *T) int { return sign * by.of(a).compare(by.of(b)) }, sign > 0, nil
}
