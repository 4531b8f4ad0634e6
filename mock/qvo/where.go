package qvo

import (
	"maps"
	"math"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/glob"
	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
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

func kindOf(typ reflect.Type) kind {
	typ = values.Pointee(typ)
	switch typ {
	case reflect.TypeFor[timestamp]():
		return timeKind
	case reflect.TypeFor[values.Decimal]():
		return numberKind
	}
	return map[reflect.Kind]kind{reflect.String: textKind, reflect.Int: numberKind, reflect.Int64: numberKind, reflect.Bool: boolKind}[typ.Kind()]
}

// attribute is a top-level field that holds a single value.
type attribute struct {
	records.Field
	kind kind
}

func attributesOf(typ reflect.Type) map[string]attribute {
	all := map[string]attribute{}
	for name, field := range strictjson.Fields(typ) {
		if k := kindOf(field.Type); k != "" && name[0] != '$' {
			of := func(r any) any { return plainValue(reflect.ValueOf(r).Elem().FieldByIndex(field.Index)) }
			all[name] = attribute{Field: records.Field{Name: name, Of: of}, kind: k}
		}
	}
	return all
}

// plainValue returns what a struct's field holds, as one of the types that a [records.Field] takes.
func plainValue(field reflect.Value) any {
	if field.Kind() == reflect.Pointer && field.IsNil() {
		return nil
	}
	switch v := reflect.Indirect(field).Interface().(type) {
	case timestamp:
		return v.Time
	case values.Decimal:
		return v.Float()
	default:
		return v
	}
}

// findAttribute refuses an unknown name with a 500, as QVO does.
func findAttribute(typ reflect.Type, param, name string) (attribute, error) {
	known := attributesOf(typ)
	if a, ok := known[name]; ok {
		return a, nil
	}
	advice := "gets a 500 from QVO: " + suggest.Unknown("attribute", name, slices.Sorted(maps.Keys(known)))
	return attribute{}, &problem.Problem{Path: param, Kind: problem.NotListed, Advice: advice, Status: http.StatusInternalServerError}
}

// read converts an operand to the attribute's kind.
func (a attribute) read(operand *input.Value) (v any, ok bool) {
	switch text := operand.String(); {
	case operand.IsNull():
		return nil, true
	case a.kind == numberKind:
		n, err := strconv.ParseFloat(text, 64)
		return n, err == nil && !math.IsNaN(n)
	case a.kind == boolKind:
		b, err := strconv.ParseBool(text)
		return b, err == nil
	case a.kind == timeKind:
		t, err := values.ParseTime(text, time.UTC)
		return t, err == nil
	default:
		return text, !operand.IsObject() && !operand.IsList()
	}
}

// condition applies one operator to the attribute.
func (a attribute) condition(operator string, operand *input.Value) (c records.Condition, err error) {
	value, ok := a.read(operand)
	switch operators := []string{"<", "<=", ">", ">=", "=", "like", "!"}; {
	case !slices.Contains(operators, operator):
		return c, badWhere(`has no operator %.20q; there are %s, of which ! means "not equal"`, operator, strings.Join(operators, " "))
	case operator == "like" && a.kind != textKind:
		return c, badWhere("takes like only for text, and %s is %s", a.Name, a.kind)
	case !ok:
		return c, badWhere("wants %s for %s, not %s", a.kind, a.Name, operand.Brief())
	case value == nil:
		return a.passes(func(own any) bool { return operator == "=" && own == nil || operator == "!" && own != nil }), nil
	case operator == "like":
		return a.passes(func(own any) bool { return own != nil && like(value.(string), own.(string)) }), nil
	case operator == "!":
		return a.Is(records.NotEqual, value), nil
	}
	return a.Is(records.Operator(operator), value), nil
}

// passes returns a condition that no operator can express. Its field has no name, so no index answers it.
func (a attribute) passes(test func(own any) bool) records.Condition {
	return records.Field{Of: func(r any) any { return test(a.Of(r)) }}.Is(records.Equal, true)
}

func badWhere(advice string, args ...any) error {
	return problem.New(problem.Invalid, "where", advice, args...)
}

// like matches in one pass, without backtracking. A star is plain text here, so it is hidden from
// package glob on both sides.
func like(pattern, text string) bool {
	hideStars := func(s string) string { return strings.ReplaceAll(s, "*", "\x00") }
	return glob.Match(strings.ReplaceAll(hideStars(pattern), "%", "*"), hideStars(text))
}

// parseWhere reads {"attribute":{"operator":operand}}.
func parseWhere(typ reflect.Type, where string) (conditions []records.Condition, err error) {
	const shape = `wants an object such as {"email":{"like":"%%@example.com"}}, not %.60s`
	if where == "" || where == "null" || where == "[]" { // how Go and PHP encode an empty map
		return nil, nil
	}
	if len(where) > maxWhere {
		return nil, badWhere("is at most %d bytes, not %d", maxWhere, len(where))
	}
	if err := strictjson.Check([]byte(where)); err != nil {
		return nil, badWhere("is %v", err)
	}
	doc := input.Parse(where)
	if !doc.IsObject() {
		return nil, badWhere(shape, where)
	}
	for name, tests := range doc.Members() {
		a, err := findAttribute(typ, "where", name)
		if err != nil {
			return nil, err
		}
		if !tests.IsObject() {
			return nil, badWhere(shape, where)
		}
		for operator, operand := range tests.Members() {
			c, err := a.condition(operator, operand)
			if err != nil {
				return nil, err
			}
			conditions = append(conditions, c)
		}
	}
	return conditions, nil
}

// parseOrder reads "attribute ASC" or "attribute DESC". Without either, the field is nil.
func parseOrder(typ reflect.Type, orderBy string) (field *records.Field, ascending bool, err error) {
	const shape = `wants one attribute and ASC or DESC, such as "created_at DESC", not %.60q`
	words := strings.Fields(orderBy)
	direction := strings.ToUpper(strings.Join(words[1:], " "))
	if direction != "" && direction != "ASC" && direction != "DESC" {
		return nil, false, problem.New(problem.Invalid, "order_by", shape, orderBy)
	}
	by, err := findAttribute(typ, "order_by", words[0])
	return &by.Field, direction != "DESC", err
}
