package input

import (
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/problem"
)

// Value is one node of the input. A nil Value is absent, and every method takes one.
//
// A Value remembers what was read of it, so that the rest can be named to the caller. Get,
// Members and Assign read. Has and Given only look, and are for deciding what to read.
type Value struct {
	key     string   // in its object
	raw     string   // its JSON
	members []*Value // of an object or a list
	anyCase bool     // keys match in any letter case

	read  bool       // a handler asked for it
	whole bool       // and took everything inside it
	asked [][]string // the keys that were looked for in it, present or not
	// sources are the objects that a merged one was made of. What is asked of it is asked of them.
	sources []*Value
}

// Exists reports whether the value was sent, even as null.
func (v *Value) Exists() bool { return v != nil }

func (v *Value) startsWith(firsts string) bool {
	return v != nil && strings.IndexByte(firsts, v.raw[0]) >= 0
}

// IsObject reports whether the value is an object.
func (v *Value) IsObject() bool { return v.startsWith("{") }

// IsList reports whether the value is a list.
func (v *Value) IsList() bool { return v.startsWith("[") }

// IsText reports whether the value is a string.
func (v *Value) IsText() bool { return v.startsWith(`"`) }

// IsNumber reports whether the value is a number.
func (v *Value) IsNumber() bool { return v.startsWith("-0123456789") }

// IsNull reports whether the value was sent as null.
func (v *Value) IsNull() bool { return v.startsWith("n") }

func (v *Value) isScalar() bool { return v != nil && !v.startsWith("{[") }

func (v *Value) isBlank() bool { return v == nil || v.IsNull() || v.raw == `""` }

// Len returns how many members an object or a list has.
func (v *Value) Len() int {
	if v == nil {
		return 0
	}
	return len(v.members)
}

// String returns a string's text, "" for null or nothing, and the JSON of anything else.
func (v *Value) String() string {
	if !v.isScalar() {
		return v.JSON()
	}
	return gjson.Parse(v.raw).String()
}

// Text returns a string's text, and "" for any other value.
func (v *Value) Text() string {
	if !v.IsText() {
		return ""
	}
	return v.String()
}

// JSON returns the value as it was sent, or "". All that is inside it then counts as read.
func (v *Value) JSON() string {
	if v == nil {
		return ""
	}
	v.whole = true
	return v.raw
}

// Taken returns the JSON of those keys of the value that have been read, at any depth.
func (v *Value) Taken() string {
	if v.whole || v.Len() == 0 {
		return v.raw
	}
	var parts []string
	for _, member := range v.members {
		if v.IsList() {
			parts = append(parts, member.Taken())
		} else if member.read {
			parts = append(parts, string(gjson.AppendJSONString(nil, member.key))+":"+member.Taken())
		}
	}
	if v.IsList() {
		return "[" + strings.Join(parts, ",") + "]"
	}
	return "{" + strings.Join(parts, ",") + "}"
}

// Naming returns input that has one key, which has been read. It stands for input that has another name for that key.
func Naming(key string) *Value { return &Value{raw: `{"` + key + `":null}`, whole: true} }

// Brief returns the start of the value's JSON, to quote in advice.
func (v *Value) Brief() string {
	if v == nil {
		return "nothing"
	}
	return fmt.Sprintf("%.40s", v.raw)
}

// Get reads the value at a path of keys and indexes, joined by dots.
func (v *Value) Get(path string) *Value {
	for key := range strings.SplitSeq(path, ".") {
		v.Accept(key)
		v = v.member(key)
	}
	return v
}

// Accept counts keys as read. It is for those that the platform takes and that need no
// emulation, such as one that asks for an e-mail to be sent.
func (v *Value) Accept(keys ...string) {
	if v == nil {
		return
	}
	v.ask(keys)
	for _, key := range keys {
		if member := v.member(key); member != nil {
			member.read = true
		}
	}
}

func (v *Value) ask(keys []string) {
	if !slices.ContainsFunc(v.asked, func(known []string) bool { return slices.Equal(known, keys) }) {
		v.asked = append(v.asked, keys)
	}
	for _, source := range v.sources {
		source.ask(keys)
	}
}

// Has reports whether there is a value at a path, even null.
func (v *Value) Has(path string) bool { return v.peek(path) != nil }

// Given reports whether there is a value at a path that is neither null nor an empty string.
func (v *Value) Given(path string) bool { return !v.peek(path).isBlank() }

func (v *Value) peek(path string) *Value {
	for key := range strings.SplitSeq(path, ".") {
		v = v.member(key)
	}
	return v
}

func (v *Value) member(key string) *Value {
	if v.IsList() {
		i, err := strconv.Atoi(key)
		if err != nil || i < 0 || i >= len(v.members) {
			return nil
		}
		return v.members[i]
	}
	if v.IsObject() {
		for _, member := range v.members {
			if v.sameKey(member.key, key) {
				return member
			}
		}
	}
	return nil
}

func (v *Value) sameKey(a, b string) bool { return a == b || v.anyCase && strings.EqualFold(a, b) }

// Members reads each key and value of an object, for one whose keys are data.
func (v *Value) Members() iter.Seq2[string, *Value] {
	return func(yield func(string, *Value) bool) {
		if !v.IsObject() {
			return
		}
		for _, member := range v.members {
			member.read = true
			if !yield(member.key, member) {
				return
			}
		}
	}
}

// Elements returns a list's elements, or nil for any other value.
func (v *Value) Elements() []*Value {
	if !v.IsList() {
		return nil
	}
	return v.members
}

// Objects returns the elements of a list of objects, and refuses any other value. One that is
// absent, null or an empty string has none.
func (v *Value) Objects() ([]*Value, error) {
	if !v.isBlank() && !v.IsList() {
		return nil, v.wrong(problem.Invalid, "a list")
	}
	for i, element := range v.Elements() {
		if !element.IsObject() {
			return nil, problem.Under(element.wrong(problem.Invalid, "an object"), i)
		}
	}
	return v.Elements(), nil
}

// Unwrap returns the object under a key, for input that may be wrapped in its record's name. If
// there is none, it returns the value itself.
func (v *Value) Unwrap(key string) *Value {
	if v.member(key).IsObject() {
		return v.Get(key)
	}
	return v
}

// Alias lets a single value that clients write under one key be read under another, unless that was sent too.
func (v *Value) Alias(written, key string) {
	if member := v.member(written); member.isScalar() && v.member(key) == nil {
		member.key = key
	}
}

func (v *Value) wrong(kind problem.Kind, want string) error {
	return problem.New(kind, "", "wants %s, not %s", want, v.Brief())
}
