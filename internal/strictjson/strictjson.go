// Package strictjson reads JSON that people wrote: it ignores nothing, and its errors say
// where the trouble is and what would do instead.
package strictjson

import (
	"bytes"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/suggest"
)

// MaxDepth is how deeply JSON and YAML may nest.
const MaxDepth = 100

// Check returns why data is not JSON, worded to follow "is", or nil.
func Check(data []byte) error {
	if !json.Valid(data) {
		if bytes.HasPrefix(data, []byte("\ufeff")) {
			return errors.New("not valid JSON: it starts with a byte-order mark")
		}
		err := json.Unmarshal(data, new(json.RawMessage))
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return fmt.Errorf("not valid JSON: %w at byte %d", err, syntax.Offset)
		}
		return fmt.Errorf("not valid JSON: %w", err)
	}
	if !utf8.Valid(data) {
		return errors.New("not valid JSON: it is not UTF-8")
	}
	depth, inString := 0, false
	for i := 0; i < len(data); i++ {
		switch c := data[i]; {
		case c == '\\':
			i++
		case c == '"':
			inString = !inString
		case inString:
		case c == '{' || c == '[':
			if depth++; depth > MaxDepth {
				return fmt.Errorf("nested more than %d levels deep", MaxDepth)
			}
		case c == '}' || c == ']':
			depth--
		}
	}
	return nil
}

// Decode is json.Unmarshal that refuses keys which v has no field for, or spells differently.
func Decode(data []byte, v any) error {
	if err := Check(data); err != nil {
		return err
	}
	if err := fits(gjson.ParseBytes(data), reflect.TypeOf(v).Elem(), ""); err != nil {
		return err
	}
	return json.Unmarshal(data, v)
}

func fits(doc gjson.Result, typ reflect.Type, path string) (err error) {
	for typ.Kind() == reflect.Pointer {
		typ = typ.Elem()
	}
	fail := func(problem string) error {
		if path == "" {
			return errors.New(problem)
		}
		return fmt.Errorf("%s: %s", path[1:], problem)
	}
	object := typ.Kind() == reflect.Struct || typ.Kind() == reflect.Map
	list := typ.Kind() == reflect.Slice && doc.IsArray()
	// A list of structs may read other forms itself, as headers do. In this form its keys are still checked.
	opaque := Opaque(typ) && (!list || typ.Elem().Kind() != reflect.Struct)
	if nested := object && doc.IsObject() || list; !nested || opaque {
		err := json.Unmarshal([]byte(doc.Raw), reflect.New(typ).Interface())
		if _, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return fail(fmt.Sprintf("wants %s, not %.40s", Describe(typ), doc.Raw))
		} else if err != nil {
			return fail(err.Error())
		}
		return nil
	}
	doc.ForEach(func(key, value gjson.Result) bool {
		if typ.Kind() != reflect.Struct {
			err = fits(value, typ.Elem(), path+"."+key.String())
		} else if field, ok := Fields(typ)[key.Str]; ok && key.Str[0] != '$' {
			err = fits(value, field.Type, path+"."+key.Str)
		} else {
			err = fail(UnknownKey(key.Str, typ))
		}
		return err == nil
	})
	return err
}

// UnknownKey words the complaint about a key that a struct has no field for.
func UnknownKey(key string, typ reflect.Type) string { return suggest.Unknown("key", key, Keys(typ)) }

// Keys returns a struct's JSON keys in order, without the private ones, which start with $.
// The caller must not change the list.
func Keys(typ reflect.Type) []string {
	if known, ok := keysByType.Load(typ); ok {
		return known.([]string)
	}
	keys := slices.AppendSeq([]string{}, maps.Keys(Fields(typ)))
	keys = slices.DeleteFunc(keys, func(key string) bool { return key[0] == '$' })
	slices.Sort(keys)
	keysByType.Store(typ, keys)
	return keys
}

// Opaque reports whether a type reads its own JSON.
func Opaque(typ reflect.Type) bool {
	pointer := reflect.PointerTo(typ)
	return pointer.Implements(reflect.TypeFor[json.Unmarshaler]()) || pointer.Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// Describe names the JSON that a type wants: "a whole number".
func Describe(typ reflect.Type) string {
	switch zero := reflect.Zero(typ); {
	case Opaque(typ) || typ.Kind() == reflect.String:
		return "a string"
	case typ.Kind() == reflect.Bool:
		return "true or false"
	case zero.CanInt():
		return "a whole number"
	case zero.CanFloat():
		return "a number"
	case typ.Kind() == reflect.Slice:
		return "a list"
	}
	return "an object"
}

var fieldsByType, keysByType sync.Map // caches: what they hold follows from the key

// Fields returns a struct's fields by their JSON key, with those of embedded structs.
func Fields(typ reflect.Type) map[string]reflect.StructField {
	if known, ok := fieldsByType.Load(typ); ok {
		return known.(map[string]reflect.StructField)
	}
	fields := map[string]reflect.StructField{}
	for field := range typ.Fields() {
		key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if embedded := field.Type; field.Anonymous && key == "" && !Opaque(typ) {
			if embedded.Kind() == reflect.Pointer {
				embedded = embedded.Elem()
			}
			for key, inner := range Fields(embedded) {
				if _, shadowed := fields[key]; !shadowed {
					inner.Index = slices.Concat(field.Index, inner.Index)
					fields[key] = inner
				}
			}
		} else if key != "" && key != "-" {
			fields[key] = field
		}
	}
	fieldsByType.Store(typ, fields)
	return fields
}
