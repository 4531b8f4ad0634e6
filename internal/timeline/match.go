package timeline

import (
	"bytes"
	"context"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/glob"
	"github.com/tillhook/tillhook/internal/wire"
)

// column is one that a search may have to look at.
type column int

const (
	headColumn column = iota
	bodyColumn
	binColumn
	methodColumn
	targetColumn
	platformColumn
	accountColumn
	eventColumn
	recordColumn
	faultColumn
	hintColumn
)

var columnNames = [...]string{
	headColumn: "head", bodyColumn: "body", binColumn: "bin", methodColumn: "method", targetColumn: "target",
	platformColumn: "platform", accountColumn: "account", eventColumn: "event", recordColumn: "resource_id",
	faultColumn: "fault", hintColumn: "hint",
}

// candidate is a row with the columns that a search needs.
type candidate struct {
	id      int64
	columns [len(columnNames)][]byte
}

// test is a search term that SQL cannot express.
type test func(*candidate) bool

// admits runs the query's tests. One can take long on a large body, so it stops between them when ctx ends.
func (q Query) admits(ctx context.Context, row *candidate) bool {
	for _, holds := range q.tests {
		if ctx.Err() != nil || !holds(row) {
			return false
		}
	}
	return true
}

// labels are the columns, beside the head and the body, in which a free word is looked for.
var labels = []column{eventColumn, recordColumn, platformColumn, hintColumn}

// mentions looks for a lower-case word anywhere in a request.
func (row *candidate) mentions(word string) bool {
	head, body := row.columns[headColumn], row.columns[bodyColumn]
	for _, label := range labels {
		if strings.Contains(strings.ToLower(string(row.columns[label])), word) {
			return true
		}
	}
	if isASCII(word) {
		return containsFold(head, word) || containsFold(body, word) || isPacked(head, body) && containsFold(decoded(head, body), word)
	}
	// Senders spell other letters in many ways: as they are, escaped for JSON, or for a URL.
	for _, part := range []string{string(head), string(decoded(head, body))} {
		if strings.Contains(strings.ToLower(part+unescape(part)), word) ||
			strings.Contains(part, `\u`) && anyString(gjson.Parse(part), word) {
			return true
		}
	}
	return false
}

// hasPath compares the path and query with a pattern, however either of them is escaped.
func (row *candidate) hasPath(pattern string) bool {
	target := string(row.columns[targetColumn])
	return glob.Match(pattern, target) || strings.ContainsAny(pattern+target, "%+") && glob.Match(unescape(pattern), unescape(target))
}

var escapes = regexp.MustCompile(`(?:%[0-9A-Fa-f]{2}|\+)+`)

// unescape undoes a URL's escapes, and leaves a stray percent sign as it is.
func unescape(text string) string {
	if plain, err := url.QueryUnescape(text); err == nil {
		return plain
	}
	return escapes.ReplaceAllStringFunc(text, unescape)
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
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

// isPacked reports a body that is compressed or in UTF-16, in which even ASCII is unreadable.
func isPacked(head, body []byte) bool {
	if len(body) < 2 || body[0] == '{' {
		return false
	}
	return body[0] >= 0xfe || containsFold(head, "content-encoding")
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

// matchesAny compares two lists that are separated by commas, in any letter case. Any pair will do.
func matchesAny(values, patterns string) bool {
	for value := range strings.SplitSeq(values, ",") {
		for pattern := range strings.SplitSeq(patterns, ",") {
			if value != "" && glob.Match(pattern, value) {
				return true
			}
		}
	}
	return false
}

// hasHeader looks for lower-case text in any line of a header.
func (row *candidate) hasHeader(name, text string) bool {
	return slices.ContainsFunc(wire.ParseHead(row.columns[headColumn]).Headers, func(h api.Header) bool {
		return strings.EqualFold(h.Name, name) && strings.Contains(strings.ToLower(h.Value), text)
	})
}

// hasJSON compares the value at a path. Numbers compare as written.
func (row *candidate) hasJSON(path, pattern string) bool {
	doc := gjson.ParseBytes(decoded(row.columns[headColumn], row.columns[bodyColumn]))
	return hasValue(doc, strings.Split(path, "."), pattern)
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
