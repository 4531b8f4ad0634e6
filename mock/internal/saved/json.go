package saved

import (
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/values"
)

// members are an object's, in their order. Of a key that is given twice, the last value counts.
type members struct {
	keys  []string
	byKey map[string]*member
}

type member struct {
	key   string
	spelt string // the key with its quotes and escapes
	value gjson.Result
}

// membersOf returns none for anything but an object.
func membersOf(value gjson.Result) members {
	var all []member
	if value.IsObject() {
		for key, value := range value.ForEach {
			all = append(all, member{key.Str, key.Raw, value})
		}
	}
	m := members{keys: make([]string, 0, len(all)), byKey: make(map[string]*member, len(all))}
	for i, one := range all {
		if !m.has(one.key) {
			m.keys = append(m.keys, one.key)
		}
		m.byKey[one.key] = &all[i]
	}
	return m
}

func (m members) get(key string) gjson.Result {
	if one := m.byKey[key]; one != nil {
		return one.value
	}
	return gjson.Result{}
}

func (m members) has(key string) bool { return m.get(key).Exists() }

func (m members) pair(key, value string) string { return m.byKey[key].spelt + ":" + value }

// set gives a key its JSON text, and adds the key at the end if it is new. An empty text removes it.
func (m *members) set(key, text string) {
	if m.byKey[key] == nil {
		m.keys, m.byKey[key] = append(m.keys, key), &member{key: key, spelt: string(gjson.AppendJSONString(nil, key))}
	}
	m.byKey[key].value = gjson.Parse(text)
}

func (m members) String() string {
	present := values.Filter(m.keys, m.has)
	return object(values.Map(present, func(key string) string { return m.pair(key, m.get(key).Raw) }))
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
