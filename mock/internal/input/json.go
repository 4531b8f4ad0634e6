package input

import (
	"bytes"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// Parse returns the tree of a JSON text of the program's own, which must be valid.
func Parse(text string) *Value { return new(builder).build(text) }

// builder makes trees from valid JSON, in one pass.
type builder struct {
	anyCase  bool
	repeated []string // the keys that an object had more than once

	text string
	at   int
}

func (b *builder) build(text string) *Value {
	b.text, b.at = text, 0
	return b.value()
}

// next passes over white space and separators, and returns the byte that follows them.
func (b *builder) next() byte {
	for strings.IndexByte(whiteSpace+",:", b.text[b.at]) >= 0 {
		b.at++
	}
	return b.text[b.at]
}

func (b *builder) value() *Value {
	v := &Value{anyCase: b.anyCase}
	first := b.next()
	start := b.at
	switch first {
	case '{':
		v.members = b.withoutRepeats(b.members('}'))
	case '[':
		v.members = b.members(']')
	default:
		b.scalar()
	}
	v.raw = b.text[start:b.at]
	return v
}

func (b *builder) scalar() string {
	start := b.at
	if b.text[start] == '"' {
		b.at = endOfString(b.text, start) + 1
	} else if length := strings.IndexAny(b.text[start:], whiteSpace+",]}"); length >= 0 {
		b.at += length
	} else {
		b.at = len(b.text)
	}
	return b.text[start:b.at]
}

func (b *builder) members(closing byte) (members []*Value) {
	b.at++
	for b.next() != closing {
		key := ""
		if closing == '}' {
			key = gjson.Parse(b.scalar()).Str
		}
		member := b.value()
		member.key = key
		members = append(members, member)
	}
	b.at++
	return members
}

// withoutRepeats keeps the last member of each key, as web frameworks do.
func (b *builder) withoutRepeats(members []*Value) []*Value {
	last := map[string]*Value{}
	for _, member := range members {
		last[b.spelling(member.key)] = member
	}
	return slices.DeleteFunc(members, func(member *Value) bool {
		kept := last[b.spelling(member.key)]
		if kept.raw != member.raw {
			b.repeated = append(b.repeated, member.key)
		}
		return kept != member
	})
}

func (b *builder) spelling(key string) string {
	if b.anyCase {
		return strings.ToLower(key)
	}
	return key
}

// withoutTrailingCommas returns a copy of a JSON text with a space for each comma that a closing bracket follows.
func withoutTrailingCommas(text []byte) []byte {
	text = bytes.Clone(text)
	for i := 0; i < len(text); i++ {
		if text[i] == '"' {
			i = endOfString(text, i)
		} else if text[i] == ',' && firstMember(text[i+1:]) == nil {
			text[i] = ' '
		}
	}
	return text
}
