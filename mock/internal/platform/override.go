package platform

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/saved"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// override is one field that the user wants set.
type override struct {
	path string // keys and indexes, joined by dots
	// values are JSON texts, of which the first that suits the field is taken. What a person
	// typed has two: as it stands, and as a string.
	values []string
	tree   *input.Value // of the first
}

const (
	maxOverrides = 200
	maxPath      = 500
)

var brackets = strings.NewReplacer("[", ".", "]", "")

func overridesOf(want api.Trigger) (list []override, err error) {
	for path, value := range want.Set {
		if err := input.Usual().Check(value); err != nil {
			return nil, api.Invalid("cannot set %.200q: its value %v", path, err)
		}
		list = append(list, newOverride(path, string(value)))
	}
	for path, text := range want.SetText {
		list = append(list, typed(path, text))
	}
	if len(list) > maxOverrides {
		return nil, api.Invalid("at most %d fields can be set at once", maxOverrides)
	}
	for i, o := range list {
		if len(o.path) > maxPath {
			return nil, api.Invalid("cannot set %.40q…: a path is at most %d bytes", o.path, maxPath)
		}
		list[i].path = brackets.Replace(o.path)
	}
	slices.SortFunc(list, func(a, b override) int { return cmp.Compare(a.path, b.path) }) // a whole before its parts
	return list, nil
}

func newOverride(path string, texts ...string) override {
	return override{path: path, values: texts, tree: input.Parse(texts[0])}
}

func typed(path, text string) override {
	quoted, _ := values.JSON(text, false)
	if input.Usual().Check([]byte(text)) == nil && strictjson.Check([]byte(text)) == nil {
		return newOverride(path, text, string(quoted))
	}
	return newOverride(path, string(quoted))
}

// Override applies the user's overrides to a value that is no stored record, such as a payload.
// The value is a pointer.
func Override(t *Trigger, value any) error {
	if err := OverrideOnly(t, value); err != nil {
		return err
	}
	if len(t.additions) == 0 || t.Platform.kindOf(t.Event) == "" {
		return nil
	}
	// It is a part of a record, such as a payment, and is known by its own id.
	return t.amendOriginal(records.Key{ID: gjson.GetBytes(t.JSON(value), "id").String()}, value)
}

// OverrideOnly is [Override] that leaves the user's added fields to the event's payload. It is for a
// part of a record that the API does not show as it is stored.
func OverrideOnly(t *Trigger, value any) error {
	t.setUsed = true
	return applyAll(value, t.overrides)
}

// Set is [Table.Set].
func (tb *AnyTable) Set(t *Trigger, record any) error {
	if err := tb.set(t, record); err != nil {
		return err
	}
	return t.amendOriginal(records.Key{Kind: tb.Kind, ID: tb.ID(record)}, record)
}

func (tb *AnyTable) set(t *Trigger, record any) error {
	t.setUsed = true
	overrides, id := t.overrides, tb.ID(record)
	if t.id != "" && t.id != id && tb.IDPath != "" && tb.Get(t.Shop, id) == nil {
		overrides = append([]override{typed(tb.IDPath, t.ID())}, overrides...)
	}
	if len(overrides) == 0 {
		return nil
	}
	stored, before := tb.Has(t.Shop, id), reflect.New(tb.Type)
	before.Elem().Set(reflect.ValueOf(record).Elem())
	if err := applyAll(record, overrides); err != nil {
		return err
	}
	switch now := tb.ID(record); {
	case now == id:
	case stored:
		return api.Invalid("the id of a stored %s cannot change; choose the record by its id, or set the id on an event that creates one", tb.Kind)
	case now == "":
		return api.Invalid("a %s needs an id", tb.Kind)
	case tb.Get(t.Shop, now) != nil:
		return api.Conflict("%s cannot create %s %s: there is one already", t.Event, tb.Kind, now)
	}
	given := func(path string) bool {
		return slices.ContainsFunc(overrides, func(o override) bool { return o.sets(path) })
	}
	if tb.settle != nil {
		return tb.settle(t.Shop, record, before.Interface(), given)
	}
	return nil
}

// Asked returns the overrides as one object, for an event whose overrides may choose a relative,
// such as the customer of an order that does not exist yet. It neither applies nor checks them.
func (t *Trigger) Asked() *input.Value {
	asked := json.RawMessage("{}")
	_ = applyAll(&asked, t.overrides) // Set reports what is wrong with them
	return input.Parse(string(asked))
}

// Plain reports that nothing is overridden, so that an update has to come up with a change of its own.
func (t *Trigger) Plain() bool { return len(t.overrides) == 0 }

// sets reports whether the override names a path, itself or as a key inside its value.
func (o override) sets(path string) bool {
	inner, inside := strings.CutPrefix(path, o.path+".")
	return path == o.path || inside && o.tree.Has(inner)
}

// applyAll applies overrides, which are in the order of their paths. A record may be large, so it is
// decoded only at the end, and before a path that leads into a value which was just set.
func applyAll(value any, overrides []override) error {
	target := reflect.ValueOf(value).Elem()
	for len(overrides) > 0 {
		encoded, err := values.JSON(value, false)
		if err != nil {
			return err
		}
		doc := string(encoded)
		var applied []string
		for _, o := range overrides {
			if slices.ContainsFunc(applied, func(path string) bool { return strings.HasPrefix(o.path, path+".") }) {
				break
			}
			if doc, err = o.apply(target.Type(), doc); err != nil {
				return err
			}
			applied = append(applied, o.path)
		}
		changed := reflect.New(target.Type())
		if err := json.Unmarshal([]byte(doc), changed.Interface()); err != nil {
			return api.Invalid("cannot set %s: %v", strings.Join(applied, ", "), err)
		}
		target.Set(changed.Elem())
		overrides = overrides[len(applied):]
	}
	return nil
}

// apply returns the JSON of a record with the override in it.
func (o override) apply(typ reflect.Type, doc string) (string, error) {
	parsed := gjson.Parse(doc)
	if path, bare := strings.CutSuffix(o.path, api.NoValue); bare {
		nearest := strings.Join(suggest.Nearest(path, paths("", parsed), 3), ", ")
		return "", api.Invalid("cannot set %.200q without a value; write PATH=VALUE, where the nearest paths are %s", path, nearest)
	}
	field, old, err := o.resolve(typ, parsed)
	if err != nil {
		return "", err
	}
	text, err := o.valueFor(field)
	switch {
	case err != nil:
	case old.Exists() && !isFree(field): // in free JSON, gjson may find a repeated key, or one inside a string
		text = doc[:old.Index] + text + doc[old.Index+len(old.Raw):]
	default:
		text, err = saved.Put(doc, o.path, text)
	}
	if err != nil {
		return "", api.Invalid("cannot set %s: %v", o.path, err)
	}
	return text, nil
}

// resolve follows the path through the record's type, and returns the type and the value at its end.
func (o override) resolve(typ reflect.Type, doc gjson.Result) (reflect.Type, gjson.Result, error) {
	at, parts := doc, strings.Split(o.path, ".")
	for i, part := range parts {
		typ = values.Pointee(typ)
		next, ok := member(typ, part)
		if index, err := strconv.Atoi(part); err == nil && at.IsArray() || ok && isList(typ) {
			if length := len(at.Array()); index < 0 || index >= length || strconv.Itoa(index) != part {
				return nil, at, api.Invalid("cannot set %s: %s has %d elements, counted from 0; set the whole list to change that",
					o.path, strings.Join(parts[:i], "."), length)
			}
		} else if at.IsArray() {
			ok = false
		}
		if !ok || part == "" || part[0] == '$' {
			nearest := suggest.Nearest(o.path, paths("", doc), 3)
			const refusal = "cannot set %.200q: there is no such field; did you mean %s? For a field that Tillhook lacks, use --add"
			return nil, at, api.Invalid(refusal, o.path, strings.Join(nearest, ", or "))
		}
		typ, at = next, at.Get(gjson.Escape(part))
	}
	return typ, at, nil
}

var rawMessage = reflect.TypeFor[json.RawMessage]()

// isFree reports a type that holds any JSON.
func isFree(typ reflect.Type) bool { return typ == rawMessage || typ.Kind() == reflect.Interface }

func isList(typ reflect.Type) bool { return typ.Kind() == reflect.Slice && typ != rawMessage }

// member returns the type of what a key or index names inside a type.
func member(typ reflect.Type, key string) (reflect.Type, bool) {
	switch {
	case isFree(typ):
		return typ, true
	case typ.Kind() == reflect.Map:
		return typ.Elem(), true
	case isList(typ):
		_, err := strconv.Atoi(key)
		return typ.Elem(), err == nil
	case typ.Kind() == reflect.Struct:
		field, ok := strictjson.Fields(typ)[key]
		return field.Type, ok
	}
	return nil, false
}

// valueFor returns the first of the values that a field can hold.
func (o override) valueFor(field reflect.Type) (text string, err error) {
	for _, text = range o.values {
		failure := strictjson.Decode([]byte(text), reflect.New(field).Interface())
		if kind := field.Kind(); failure == nil && strings.TrimSpace(text) == "null" &&
			kind != reflect.Pointer && kind != reflect.Interface && field != rawMessage {
			return "", errors.New("it cannot be null")
		}
		if failure == nil {
			return text, nil
		}
		err = cmp.Or(err, failure)
	}
	return "", err
}

// paths lists every path in a document, but for the private keys.
func paths(prefix string, doc gjson.Result) (list []string) {
	if doc.Type != gjson.JSON {
		return nil
	}
	for key, value := range doc.ForEach {
		if doc.IsArray() && key.Int() >= 10 { // a long list has nothing new to suggest
			break
		}
		if name := fmt.Sprint(key); !strings.HasPrefix(name, "$") {
			list = append(append(list, prefix+name), paths(prefix+name+".", value)...)
		}
	}
	return list
}
