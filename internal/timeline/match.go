package timeline

import (
	"bytes"
	"database/sql/driver"
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"
	"modernc.org/sqlite"

	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/glob"
	"github.com/tillhook/tillhook/internal/wire"
)

// The search terms that SQL cannot express are functions that SQLite calls for each row. The
// driver knows them by name for the whole process; they hold no state.
func init() {
	for name, fn := range map[string]func([]driver.Value) bool{
		"tillhook_mentions": mentions,
		"tillhook_matches":  matches,
		"tillhook_header":   hasHeader,
		"tillhook_json":     hasJSON,
	} {
		sqlite.MustRegisterFunction(name, &sqlite.FunctionImpl{
			NArgs:         -1,
			Deterministic: true,
			VolatileArgs:  true, // saves a copy of every body; none of the functions keeps one
			Scalar:        func(_ *sqlite.FunctionContext, args []driver.Value) (driver.Value, error) { return fn(args), nil },
		})
	}
}

func text(v driver.Value) string {
	s, _ := v.(string)
	return s
}

func blob(v driver.Value) []byte {
	b, _ := v.([]byte)
	return b
}

// mentions(word, head, body, labels…) looks for a lower-case word anywhere in a request.
func mentions(args []driver.Value) bool {
	word, head, body := text(args[0]), blob(args[1]), blob(args[2])
	for _, label := range args[3:] {
		if label != nil && strings.Contains(strings.ToLower(text(label)), word) {
			return true
		}
	}
	if strings.IndexFunc(word, func(r rune) bool { return r >= utf8.RuneSelf }) < 0 {
		return containsFold(head, word) || containsFold(body, word) || isPacked(body) && containsFold(decoded(head, body), word)
	}
	// Senders spell other letters in many ways: as they are, escaped for JSON, or for a URL.
	for _, part := range []string{string(head), string(decoded(head, body))} {
		unescaped, _ := url.QueryUnescape(part)
		if strings.Contains(strings.ToLower(part+unescaped), word) ||
			strings.Contains(part, `\u`) && anyString(gjson.Parse(part), word) {
			return true
		}
	}
	return false
}

// anyString looks for a word in the strings of a JSON text, with their escapes undone.
func anyString(doc gjson.Result, word string) bool {
	rest := doc.Raw
	for {
		start := strings.IndexByte(rest, '"')
		if start < 0 {
			return false
		}
		value := gjson.Parse(rest[start:])
		if strings.Contains(strings.ToLower(value.Str), word) {
			return true
		}
		rest = rest[start+max(len(value.Raw), 1):]
	}
}

// isPacked reports the start of gzip, zlib or UTF-16, in which even ASCII is unreadable.
func isPacked(body []byte) bool {
	return len(body) > 1 && (body[0] == 0x1f || body[0] >= 0xfe || body[0] == 0x78 && (0x7800+int(body[1]))%31 == 0)
}

func decoded(head, body []byte) []byte { return content.Text(wire.ParseHead(head).Headers, body) }

// containsFold looks for a lower-case ASCII word in any letter case. It leaps from one
// occurrence of the word's rarest character to the next.
func containsFold(data []byte, word string) bool {
	const common = `e"taoinsr :,0_lcd1u2mhp`
	anchor, rarity := 0, -1
	for i := range len(word) {
		if r := strings.IndexByte(common, word[i]); r < 0 {
			anchor = i
			break
		} else if r > rarity {
			anchor, rarity = i, r
		}
	}
	if len(word) == 0 || len(data) < len(word) {
		return len(word) == 0
	}
	scan := func(c byte) bool {
		window := data[anchor : len(data)-len(word)+anchor+1]
		for at := 0; ; at++ {
			next := bytes.IndexByte(window[at:], c)
			if next < 0 {
				return false
			}
			if at += next; hasPrefixFold(data[at:], word) {
				return true
			}
		}
	}
	c := word[anchor]
	return scan(c) || c >= 'a' && c <= 'z' && scan(c-'a'+'A')
}

func hasPrefixFold(data []byte, word string) bool {
	for i := range len(word) {
		c := data[i]
		if c >= 'A' && c <= 'Z' {
			c += 'a' - 'A'
		}
		if c != word[i] {
			return false
		}
	}
	return true
}

// matches(value, patterns, separator) compares in any letter case. With a separator, both
// are lists, and any pair will do.
func matches(args []driver.Value) bool {
	values, patterns, separator := text(args[0]), text(args[1]), text(args[2])
	if separator == "" {
		return glob.Match(patterns, values)
	}
	for value := range strings.SplitSeq(values, separator) {
		for pattern := range strings.SplitSeq(patterns, separator) {
			if value != "" && glob.Match(pattern, value) {
				return true
			}
		}
	}
	return false
}

// hasHeader(head, name, text) looks for lower-case text in any line of a header.
func hasHeader(args []driver.Value) bool {
	for _, h := range wire.ParseHead(blob(args[0])).Headers {
		if strings.EqualFold(h.Name, text(args[1])) && strings.Contains(strings.ToLower(h.Value), text(args[2])) {
			return true
		}
	}
	return false
}

// hasJSON(head, body, path, pattern) compares the value at a path. Numbers compare as written.
func hasJSON(args []driver.Value) bool {
	doc := gjson.ParseBytes(decoded(blob(args[0]), blob(args[1])))
	return hasValue(doc, strings.Split(text(args[2]), "."), text(args[3]))
}

func hasValue(doc gjson.Result, path []string, pattern string) (found bool) {
	switch {
	case len(path) == 0 && doc.Type == gjson.String:
		return pattern == "" || glob.Match(pattern, doc.Str)
	case len(path) == 0:
		return doc.Exists() && (pattern == "" || glob.Match(pattern, doc.Raw))
	case doc.Type != gjson.JSON:
		return false
	case path[0] == "*":
		doc.ForEach(func(_, member gjson.Result) bool {
			found = hasValue(member, path[1:], pattern)
			return !found
		})
		return found
	}
	return hasValue(doc.Get(gjson.Escape(path[0])), path[1:], pattern)
}
