// Package values holds the numbers, decimals and times that keep a platform's spelling in JSON.
package values

import (
	"bytes"
	"encoding/json"
	"reflect"
	"slices"
)

// Null is a field that is null in every known sample. Users may set it to anything.
type Null = json.RawMessage

// Deref returns what a nullable field holds, or the zero value.
func Deref[T any](p *T) (value T) {
	if p != nil {
		value = *p
	}
	return value
}

// NullIfEmpty is the reverse, for text.
func NullIfEmpty(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

// Map converts each item. The result is never nil, so it is [] in JSON.
func Map[T, V any](items []T, convert func(T) V) []V {
	converted := make([]V, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

// Filter returns the items that pass a test, or nil.
func Filter[T any](items []T, passes func(T) bool) (passed []T) {
	for _, item := range items {
		if passes(item) {
			passed = append(passed, item)
		}
	}
	return passed
}

// Set returns the keys that some items have.
func Set[T any, K comparable](items []T, keyOf func(T) K) map[K]bool {
	keys := map[K]bool{}
	for _, item := range items {
		keys[keyOf(item)] = true
	}
	return keys
}

// Distinct returns a list without its repeats, in the same order.
func Distinct[T comparable](list []T) []T {
	seen := map[T]bool{}
	return slices.DeleteFunc(slices.Clone(list), func(element T) bool {
		repeated := seen[element]
		seen[element] = true
		return repeated
	})
}

// Pointee returns the type behind any number of pointers.
func Pointee(typ reflect.Type) reflect.Type {
	for typ.Kind() == reflect.Pointer {
		typ = typ.Elem()
	}
	return typ
}

// JSON serialises a value. With escapeHTML it writes &, < and > as \u0026 and so on.
func JSON(v any, escapeHTML bool) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(escapeHTML)
	err := encoder.Encode(v)
	return bytes.TrimSuffix(out.Bytes(), []byte("\n")), err
}
