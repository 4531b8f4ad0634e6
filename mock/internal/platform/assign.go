package platform

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// FieldError is an input field that holds the wrong kind of value.
type FieldError struct {
	Path    string // "items.0.quantity"
	Problem string // `wants a whole number, not "two"`
}

func (e *FieldError) Error() string { return strings.TrimSpace(e.Path + " " + e.Problem) }

// Assign copies input into the value that dst points to, as leniently as web frameworks do:
// unknown keys are ignored, absent ones change nothing, and scalars convert ("3" and 3.0 are
// integers, 3 is a string, "1" is true, "" is null). Lists are replaced whole.
//
// If keys are given, only those of the top level are taken.
func Assign(dst any, input gjson.Result, keys ...string) *FieldError {
	return assign(reflect.ValueOf(dst).Elem(), input, "", keys)
}

func assign(v reflect.Value, in gjson.Result, path string, only []string) *FieldError {
	wrong := func(want string) *FieldError {
		return &FieldError{path, fmt.Sprintf("wants %s, not %.40s", want, in.Raw)}
	}
	kind := v.Kind()
	blank := in.Type == gjson.String && in.Str == "" && !holdsText(v.Type())
	switch {
	case !in.Exists():
		return nil
	case (in.Type == gjson.Null || blank) && kind == reflect.Slice && v.Type() != rawMessage:
		v.Set(reflect.MakeSlice(v.Type(), 0, 0))
		return nil
	case in.Type == gjson.Null || blank:
		if kind != reflect.Struct {
			v.SetZero()
		}
		return nil
	case kind == reflect.Pointer:
		fresh := reflect.New(v.Type().Elem()) // the old value may be shared with another record
		if !v.IsNil() {
			fresh.Elem().Set(v.Elem())
		}
		v.Set(fresh)
		return assign(fresh.Elem(), in, path, only)
	}
	if custom, ok := reflect.TypeAssert[json.Unmarshaler](v.Addr()); ok {
		err := custom.UnmarshalJSON([]byte(in.Raw))
		if other := requoted(in); err != nil && (other == "" || custom.UnmarshalJSON([]byte(other)) != nil) {
			return &FieldError{path, err.Error()}
		}
		return nil
	}
	switch kind {
	case reflect.Struct, reflect.Map:
		if !in.IsObject() && in.Raw != "[]" { // PHP has one spelling for both empty things
			return wrong("an object")
		}
		return assignMembers(v, in, path, only)
	case reflect.Slice:
		if !in.IsArray() {
			return wrong("a list")
		}
		items := in.Array()
		v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
		for i, item := range items {
			if err := assign(v.Index(i), item, join(path, strconv.Itoa(i)), nil); err != nil {
				return err
			}
		}
		return nil
	case reflect.Interface:
		v.Set(reflect.ValueOf(json.RawMessage(in.Raw)))
		return nil
	}
	if want := assignScalar(v, in); want != "" {
		return wrong(want)
	}
	return nil
}

func holdsText(t reflect.Type) bool {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t == rawMessage || t.Kind() == reflect.Interface || t.Kind() == reflect.String && t != reflect.TypeFor[values.Number]() && t != reflect.TypeFor[values.Decimal]()
}

// requoted returns a number as a string, or the other way round, or "".
func requoted(in gjson.Result) string {
	if in.Type == gjson.Number {
		return strconv.Quote(in.Raw)
	}
	if in.Type == gjson.String && values.IsDecimal(in.Str) && json.Valid([]byte(in.Str)) {
		return in.Str
	}
	return ""
}

func assignMembers(v reflect.Value, in gjson.Result, path string, only []string) (err *FieldError) {
	if v.Kind() == reflect.Map {
		v.Set(reflect.MakeMap(v.Type()))
	}
	in.ForEach(func(key, value gjson.Result) bool {
		if v.Kind() == reflect.Map {
			element := reflect.New(v.Type().Elem()).Elem()
			err = assign(element, value, join(path, key.Str), nil)
			v.SetMapIndex(reflect.ValueOf(key.Str).Convert(v.Type().Key()), element)
		} else if field, ok := strictjson.Fields(v.Type())[key.Str]; ok && key.Str[0] != '$' && (only == nil || slices.Contains(only, key.Str)) {
			err = assign(v.FieldByIndex(field.Index), value, join(path, key.Str), nil)
		}
		return err == nil
	})
	return err
}

// assignScalar returns what the field wanted instead, or "".
func assignScalar(v reflect.Value, in gjson.Result) (want string) {
	text := in.Raw
	if in.Type == gjson.String {
		text = in.Str
	}
	number, err := strconv.ParseFloat(text, 64)
	finite := err == nil && !math.IsInf(number, 0) && !math.IsNaN(number)
	switch {
	case v.Kind() == reflect.String && in.Type != gjson.JSON:
		v.SetString(text)
	case v.Kind() == reflect.String:
		return "a string"
	case v.Kind() == reflect.Bool:
		truth, err := strconv.ParseBool(text)
		if err != nil {
			return "true or false"
		}
		v.SetBool(truth)
	case v.CanInt():
		n, err := strconv.ParseInt(text, 10, 64)
		if err != nil && finite && number == math.Trunc(number) && math.Abs(number) < 1<<53 {
			n, err = int64(number), nil
		}
		if err != nil || v.OverflowInt(n) {
			return "a whole number"
		}
		v.SetInt(n)
	case v.CanFloat() && finite:
		v.SetFloat(number)
	default:
		return "a number"
	}
	return ""
}

func join(path, key string) string { return strings.TrimPrefix(path+"."+key, ".") }
