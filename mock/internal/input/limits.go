package input

import (
	"bytes"
	"fmt"

	"github.com/tillhook/tillhook/internal/strictjson"
)

// Limits bound the shape of input. Its depth is always bounded by [strictjson.MaxDepth].
type Limits struct {
	Elements int // in one list
	Keys     int // in one object
	Values   int // in all
}

// Usual returns the limits of every route but the import of an archive. They are far above what
// real clients send, and low enough that no call keeps the database's writer for long.
func Usual() Limits { return Limits{Elements: 10_000, Keys: 1_000, Values: 200_000} }

// Archive returns the limits of a HAR file, which may hold a whole history.
func Archive() Limits { return Limits{Elements: 300_000, Keys: 1_000, Values: 50_000_000} }

// The errors complete a sentence that starts with "the body" or "the query string".

func tooDeep() error {
	return fmt.Errorf("is nested more than %d levels deep, which is Tillhook's limit", strictjson.MaxDepth)
}

func (l Limits) tooManyValues() error {
	return fmt.Errorf("has more than %d values, which is Tillhook's limit", l.Values)
}

// Check returns which limit a JSON text crosses, or nil. The text need not be valid: this runs
// before any parser does, in one pass that allocates nothing.
func (l Limits) Check(text []byte) error {
	var open [strictjson.MaxDepth]struct {
		bracket byte
		members int
	}
	depth, values := 0, 1
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			i = endOfString(text, i)
		case c == '[' || c == '{':
			if depth == len(open) {
				return tooDeep()
			}
			open[depth].bracket, open[depth].members = c, 1
			depth++
			values += min(len(firstMember(text[i+1:])), 1)
		case depth == 0:
		case c == ']' || c == '}':
			depth--
		case c == ',':
			inner := &open[depth-1]
			inner.members++
			values++
			if inner.bracket == '[' && inner.members > l.Elements {
				return fmt.Errorf("has a list of more than %d elements, which is Tillhook's limit", l.Elements)
			}
			if inner.bracket == '{' && inner.members > l.Keys {
				return fmt.Errorf("has an object with more than %d keys, which is Tillhook's limit", l.Keys)
			}
		}
		if values > l.Values {
			return l.tooManyValues()
		}
	}
	return nil
}

const whiteSpace = " \t\r\n"

// firstMember returns the text from the next value on, or nothing if a closing bracket comes first.
func firstMember(text []byte) []byte {
	text = bytes.TrimLeft(text, whiteSpace)
	if len(text) > 0 && (text[0] == ']' || text[0] == '}') {
		return nil
	}
	return text
}

// endOfString returns the index of the quote that closes the string at start, or the text's length.
func endOfString[Text string | []byte](text Text, start int) int {
	for i := start + 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			return i
		}
	}
	return len(text)
}
