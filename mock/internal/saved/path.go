package saved

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/values"
)

// At returns the value at a path of keys and indexes, joined by dots.
func At(doc, path string) gjson.Result {
	return gjson.Get(doc, strings.Join(values.Map(strings.Split(path, "."), gjson.Escape), "."))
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
		texts := values.Map(elements, func(element gjson.Result) string { return element.Raw })
		texts[index], err = put(elements[index], path, depth+1, value)
		return list(texts), err
	}
	if doc.Type != gjson.Null && !doc.IsObject() {
		return "", fmt.Errorf("%s is %s, which has no keys", here, typeOf(doc))
	}
	m := membersOf(doc)
	text, err = put(m.get(key), path, depth+1, value)
	m.set(key, text)
	return m.String(), err
}
