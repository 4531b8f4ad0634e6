package saved

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// At returns the value at a path of keys and indexes, joined by dots.
func At(doc, path string) gjson.Result {
	return gjson.Get(doc, strings.Join(mapped(strings.Split(path, "."), gjson.Escape), "."))
}

// Put returns a document with a value at a path, or with nothing there if the value is "". It makes
// the objects on the way that are missing or null, but never lengthens a list.
func Put(doc, path, value string) (string, error) {
	return put(gjson.Parse(doc), strings.Split(path, "."), 0, value)
}

func put(doc gjson.Result, path []string, depth int, value string) (text string, err error) {
	if depth == len(path) {
		return value, nil
	}
	key, here := path[depth], strings.Join(path[:depth], ".")
	if doc.IsArray() {
		elements := doc.Array()
		index, err := strconv.Atoi(key)
		if err != nil || index < 0 || index >= len(elements) {
			return "", fmt.Errorf("%s is a list of %d, counted from 0", here, len(elements))
		}
		texts := mapped(elements, func(element gjson.Result) string { return element.Raw })
		texts[index], err = put(elements[index], path, depth+1, value)
		return list(texts), err
	}
	if doc.Type != gjson.Null && !doc.IsObject() {
		return "", fmt.Errorf("%s is %s, which has no keys", here, typeOf(doc))
	}
	m := membersOf(doc)
	if text, err = put(m.values[key], path, depth+1, value); err != nil {
		return "", err
	}
	if !m.has(key) {
		m.keys, m.spelt[key] = append(m.keys, key), string(gjson.AppendJSONString(nil, key))
	}
	var pairs []string
	for _, other := range m.keys {
		if other != key {
			pairs = append(pairs, m.pair(other, m.values[other].Raw))
		} else if text != "" {
			pairs = append(pairs, m.pair(key, text))
		}
	}
	return object(pairs), nil
}
