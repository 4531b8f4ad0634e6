package saved

import (
	"strings"

	"github.com/tidwall/gjson"
)

// members are an object's, in their order. Of a key that is given twice, the last value counts.
type members struct {
	keys   []string
	values map[string]gjson.Result
	spelt  map[string]string // each key with its quotes and escapes
}

// membersOf returns none for anything but an object.
func membersOf(value gjson.Result) members {
	m := members{values: map[string]gjson.Result{}, spelt: map[string]string{}}
	if !value.IsObject() {
		return m
	}
	for key, member := range value.ForEach {
		if !m.has(key.Str) {
			m.keys = append(m.keys, key.Str)
		}
		m.values[key.Str], m.spelt[key.Str] = member, key.Raw
	}
	return m
}

func (m members) has(key string) bool { return m.values[key].Exists() }

func (m members) pair(key, value string) string { return m.spelt[key] + ":" + value }

// elementsOf returns none for anything but a list.
func elementsOf(value gjson.Result) []gjson.Result {
	if !value.IsArray() {
		return nil
	}
	return value.Array()
}

func object(pairs []string) string { return "{" + strings.Join(pairs, ",") + "}" }

func list(elements []string) string { return "[" + strings.Join(elements, ",") + "]" }

func mapped[T any](items []T, text func(T) string) []string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return texts
}
