package saved

import (
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/values"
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

// set gives a key its JSON text, and adds the key at the end if it is new. An empty text removes it.
func (m *members) set(key, text string) {
	if m.spelt[key] == "" {
		m.keys, m.spelt[key] = append(m.keys, key), string(gjson.AppendJSONString(nil, key))
	}
	m.values[key] = gjson.Parse(text)
}

func (m members) String() string {
	present := slices.DeleteFunc(slices.Clone(m.keys), func(key string) bool { return !m.has(key) })
	return object(values.Map(present, func(key string) string { return m.pair(key, m.values[key].Raw) }))
}

// elementsOf returns none for anything but a list.
func elementsOf(value gjson.Result) []gjson.Result {
	if !value.IsArray() {
		return nil
	}
	return value.Array()
}

// scalar returns the text of a string, a number or a bool, and "" for anything else.
func scalar(value gjson.Result) string {
	if value.Type == gjson.JSON {
		return ""
	}
	return value.String()
}

func object(pairs []string) string { return "{" + strings.Join(pairs, ",") + "}" }

func list(elements []string) string { return "[" + strings.Join(elements, ",") + "]" }
