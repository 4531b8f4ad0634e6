package input

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strconv"

	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Assign copies the value into what dst points to, as leniently as web frameworks do: unknown keys
// are left unread, absent ones change nothing, and scalars convert ("3" and 3.0 are integers, 3 is
// a string, "1" is true, "" is null). Lists are replaced whole.
//
// If keys are given, only those of the top level are taken. A problem's path starts inside the value.
func (v *Value) Assign(dst any, keys ...string) error {
	return v.assign(reflect.ValueOf(dst).Elem(), keys)
}

// AssignExcept is Assign of all of a struct's keys but those named.
func (v *Value) AssignExcept(dst any, except ...string) error {
	keys := slices.Clone(strictjson.Keys(values.Pointee(reflect.TypeOf(dst))))
	return v.Assign(dst, slices.DeleteFunc(keys, func(key string) bool { return slices.Contains(except, key) })...)
}

var rawMessage = reflect.TypeFor[json.RawMessage]()

func (v *Value) assign(dst reflect.Value, only []string) error {
	kind := dst.Kind()
	switch {
	case v == nil:
		return nil
	case v.IsNull() || v.isBlank() && !holdsText(dst.Type()):
		if kind == reflect.Slice && dst.Type() != rawMessage {
			dst.Set(reflect.MakeSlice(dst.Type(), 0, 0))
		} else if kind != reflect.Struct {
			dst.SetZero()
		}
		return nil
	case kind == reflect.Pointer:
		fresh := reflect.New(dst.Type().Elem()) // the old value may be shared with another record
		if !dst.IsNil() {
			fresh.Elem().Set(dst.Elem())
		}
		dst.Set(fresh)
		return v.assign(fresh.Elem(), only)
	case dst.Type() == rawMessage:
		dst.SetZero() // or the new text would overwrite the old, which a copy of the record may share
	}
	if custom, ok := reflect.TypeAssert[json.Unmarshaler](dst.Addr()); ok {
		return v.assignCustom(custom)
	}
	switch kind {
	case reflect.Struct, reflect.Map:
		if !v.IsObject() && v.raw != "[]" { // PHP has one spelling for both empty things
			return v.wrong(problem.Invalid, "an object")
		}
		if kind == reflect.Map {
			return v.assignMap(dst)
		}
		return v.assignStruct(dst, only)
	case reflect.Slice:
		return v.assignSlice(dst)
	case reflect.Interface:
		dst.Set(reflect.ValueOf(json.RawMessage(v.JSON())))
		return nil
	}
	return v.assignScalar(dst)
}

func holdsText(t reflect.Type) bool {
	t = values.Pointee(t)
	if t == reflect.TypeFor[values.Number]() || t == reflect.TypeFor[values.Decimal]() {
		return false
	}
	return t == rawMessage || t.Kind() == reflect.Interface || t.Kind() == reflect.String
}

// assignCustom lets a type read its own JSON. If it wants a number in a string, or the other way
// round, it gets that too.
func (v *Value) assignCustom(dst json.Unmarshaler) error {
	err := dst.UnmarshalJSON([]byte(v.JSON()))
	if err == nil {
		return nil
	}
	other := ""
	if text := v.Text(); v.IsNumber() {
		other = strconv.Quote(v.raw)
	} else if values.IsDecimal(text) && json.Valid([]byte(text)) {
		other = text
	}
	if other != "" && dst.UnmarshalJSON([]byte(other)) == nil {
		return nil
	}
	switch dst.(type) {
	case *values.Number, *values.Decimal:
		return problem.New(problem.NotNumber, "", "%v", err)
	}
	return problem.New(problem.Invalid, "", "%v", err)
}

func (v *Value) assignStruct(dst reflect.Value, keys []string) error {
	if keys == nil {
		keys = strictjson.Keys(dst.Type())
	}
	v.ask(keys)
	fields := strictjson.Fields(dst.Type())
	for _, member := range v.members {
		i := slices.IndexFunc(keys, func(key string) bool { return v.sameKey(key, member.key) })
		if i < 0 {
			continue
		}
		field, ok := fields[keys[i]]
		if !ok {
			continue
		}
		member.read = true
		if err := member.assign(dst.FieldByIndex(field.Index), nil); err != nil {
			return problem.Under(err, keys[i])
		}
	}
	return nil
}

func (v *Value) assignMap(dst reflect.Value) error {
	dst.Set(reflect.MakeMap(dst.Type()))
	for key, member := range v.Members() {
		element := reflect.New(dst.Type().Elem()).Elem()
		if err := member.assign(element, nil); err != nil {
			return problem.Under(err, key)
		}
		dst.SetMapIndex(reflect.ValueOf(key).Convert(dst.Type().Key()), element)
	}
	return nil
}

func (v *Value) assignSlice(dst reflect.Value) error {
	if !v.IsList() {
		return v.wrong(problem.Invalid, "a list")
	}
	dst.Set(reflect.MakeSlice(dst.Type(), v.Len(), v.Len()))
	for i, element := range v.members {
		if err := element.assign(dst.Index(i), nil); err != nil {
			return problem.Under(err, i)
		}
	}
	return nil
}

func (v *Value) assignScalar(dst reflect.Value) error {
	text := v.raw
	if v.IsText() {
		text = v.String()
	}
	switch {
	case dst.Kind() == reflect.String:
		if !v.isScalar() {
			return v.wrong(problem.Invalid, "a string")
		}
		dst.SetString(text)
	case dst.Kind() == reflect.Bool:
		truth, err := strconv.ParseBool(text)
		if err != nil {
			return v.wrong(problem.Invalid, "true or false")
		}
		dst.SetBool(truth)
	case dst.CanInt():
		n, ok := parseWhole(text)
		if !ok || dst.OverflowInt(n) {
			return v.wrong(problem.NotInteger, "a whole number")
		}
		dst.SetInt(n)
	default:
		number, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsInf(number, 0) || math.IsNaN(number) {
			return v.wrong(problem.NotNumber, "a number")
		}
		dst.SetFloat(number)
	}
	return nil
}

// parseWhole also takes 3.0 and 3e0.
func parseWhole(text string) (int64, bool) {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n, true
	}
	number, err := strconv.ParseFloat(text, 64)
	return int64(number), err == nil && number == math.Trunc(number) && math.Abs(number) < 1<<53
}
