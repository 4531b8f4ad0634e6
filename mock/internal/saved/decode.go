package saved

import (
	"encoding/json"
	"reflect"
	"strconv"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/strictjson"
)

// Decode reads all that it can of a file into a model, and never fails. A number may stand for a
// string and a string for a number. What cannot be read is left empty, as are the private keys.
func Decode(model reflect.Type, file gjson.Result) (pointer any) {
	record := reflect.New(model)
	fill(record.Elem(), file)
	return record.Interface()
}

// fill reports whether the value had anything that fits.
func fill(v reflect.Value, value gjson.Result) bool {
	switch kind := v.Kind(); {
	case kind == reflect.Pointer:
		target := reflect.New(v.Type().Elem())
		if value.Type == gjson.Null || !fill(target.Elem(), value) {
			return false
		}
		v.Set(target)
		return true
	case strictjson.Opaque(v.Type()):
		return fillScalar(v, value)
	case kind == reflect.Struct:
		fillStruct(v, membersOf(value))
		return value.IsObject()
	case kind == reflect.Slice:
		elements := elementsOf(value)
		v.Set(reflect.MakeSlice(v.Type(), len(elements), len(elements)))
		for i, element := range elements {
			fillElement(v.Index(i), element)
		}
		return value.IsArray()
	case kind == reflect.Map && v.Type().Key().Kind() == reflect.String:
		v.Set(reflect.MakeMap(v.Type()))
		for key, member := range membersOf(value).byKey {
			element := reflect.New(v.Type().Elem()).Elem()
			if fill(element, member.value) {
				v.SetMapIndex(reflect.ValueOf(key).Convert(v.Type().Key()), element)
			}
		}
		return value.IsObject()
	}
	return fillScalar(v, value)
}

// fillElement leaves no nil in a list, where no model expects one.
func fillElement(v reflect.Value, value gjson.Result) {
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	fill(v, value)
}

func fillStruct(v reflect.Value, file members) {
	for key, field := range strictjson.Fields(v.Type()) {
		value := file.get(key)
		if isPrivate(key) {
			value = gjson.Result{}
		}
		if target, err := v.FieldByIndexErr(field.Index); err == nil {
			fill(target, value)
		}
	}
}

func fillScalar(v reflect.Value, value gjson.Result) bool {
	spellings := []string{value.Raw}
	switch value.Type {
	case gjson.String:
		spellings = append(spellings, value.Str)
	case gjson.Number:
		spellings = append(spellings, strconv.Quote(value.Raw), strconv.FormatFloat(value.Num, 'f', -1, 64))
	default:
	}
	for _, text := range spellings {
		target := reflect.New(v.Type())
		if json.Unmarshal([]byte(text), target.Interface()) == nil {
			v.Set(target.Elem())
			return true
		}
	}
	return false
}

// As is [Decode] for a model whose type is known.
func As[T any](file gjson.Result) *T { return Decode(reflect.TypeFor[T](), file).(*T) }
