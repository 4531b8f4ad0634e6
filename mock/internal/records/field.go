package records

import (
	"cmp"
	"slices"
	"time"
)

// Field is one value of a record that lists filter or sort by.
//
// Any field can be used in a [Query]. One that is also in its schema's Index is answered by SQLite
// without decoding a record, so the filters that apps poll with belong there.
type Field struct {
	Name string
	// Of returns a string, a bool, an int, an int64, a float64, a time.Time or nil. It depends on
	// nothing but the record. Nil meets no condition, and sorts last.
	Of func(record any) any

	sorted bool
}

// NewField returns a field of the records of one type.
func NewField[T any](name string, of func(*T) any) Field {
	return Field{Name: name, Of: func(record any) any { return of(record.(*T)) }}
}

// Sorted returns the field with a database index of its own, which makes every write of the record
// a little slower. It is for a field that lists are ordered by, or that must be counted quickly.
// Such a field is never nil.
func (f Field) Sorted() Field {
	f.sorted = true
	return f
}

// Operator compares a field with a value.
type Operator string

// The operators.
const (
	Equal    Operator = "="
	NotEqual Operator = "<>"
	Less     Operator = "<"
	AtMost   Operator = "<="
	Greater  Operator = ">"
	AtLeast  Operator = ">="
)

// Condition is a test of one field.
type Condition struct {
	field    Field
	operator Operator
	values   []any // any of which will do
}

// Is returns the condition that the field stands in a relation to a value.
func (f Field) Is(operator Operator, value any) Condition {
	return Condition{f, operator, []any{stored(value)}}
}

// In returns the condition that the field is one of some texts.
func (f Field) In(texts ...string) Condition {
	c := Condition{field: f, operator: Equal, values: []any{}}
	for _, text := range texts {
		c.values = append(c.values, text)
	}
	return c
}

// Passing returns a condition that no operator can express. No index answers it, so records are
// decoded until the page is full. The test must not change the record.
func Passing[T any](test func(*T) bool) Condition {
	return Field{Of: func(record any) any { return test(record.(*T)) }}.Is(Equal, true)
}

// stored returns a value as SQLite holds it: a string, an int64, a float64 or nil.
func stored(value any) any {
	switch v := value.(type) {
	case time.Time:
		return v.UnixMicro()
	case int:
		return int64(v)
	case bool:
		if v {
			return int64(1)
		}
		return int64(0)
	}
	return value
}

func (f Field) stored(record any) any { return stored(f.Of(record)) }

// compare orders two stored values of one field.
func compare(a, b any) int {
	if a == nil || b == nil {
		return cmp.Compare(stored(a == nil).(int64), stored(b == nil).(int64))
	}
	if text, ok := a.(string); ok {
		return cmp.Compare(text, b.(string))
	}
	x, xWhole := a.(int64)
	y, yWhole := b.(int64)
	if xWhole && yWhole {
		return cmp.Compare(x, y)
	}
	return cmp.Compare(asFloat(a), asFloat(b))
}

func asFloat(number any) float64 {
	if n, ok := number.(int64); ok {
		return float64(n)
	}
	return number.(float64)
}

func (c Condition) holds(record any) bool {
	own := c.field.stored(record)
	return own != nil && slices.ContainsFunc(c.values, func(value any) bool {
		switch order := compare(own, value); {
		case value == nil:
			return false
		case order < 0:
			return c.operator == Less || c.operator == AtMost || c.operator == NotEqual
		case order > 0:
			return c.operator == Greater || c.operator == AtLeast || c.operator == NotEqual
		}
		return c.operator == Equal || c.operator == AtMost || c.operator == AtLeast
	})
}
