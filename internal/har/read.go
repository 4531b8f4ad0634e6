package har

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/internal/wire"
)

const (
	maxEntries = 300_000
	maxList    = 10_000 // headers, cookies or params of one request
	maxNotes   = 100    // of each sort
)

// Archive is what could be read of a HAR file.
type Archive struct {
	// Entries are its requests, as caught ones. Those that name no bin or no time have none.
	Entries []*timeline.Entry
	Skipped int

	skips, changes notes
}

// Notes explains the entries that were skipped, and then those that were changed or are incomplete.
func (a *Archive) Notes() []string {
	return slices.Concat(a.skips.list("skipped entries"), a.changes.list("notes"))
}

// notes keeps the first few, and counts the rest.
type notes struct {
	kept []string
	more int
}

func (n *notes) add(format string, args ...any) {
	if len(n.kept) == maxNotes {
		n.more++
		return
	}
	n.kept = append(n.kept, fmt.Sprintf(format, args...))
}

func (n *notes) list(what string) []string {
	if n.more == 0 {
		return n.kept
	}
	return append(slices.Clip(n.kept), fmt.Sprintf("and %d more %s", n.more, what))
}

// Read takes all that it can from an archive. It looks only at the fields that it uses, and at each entry by
// itself, so it fails only on a file that is not an archive at all.
func Read(data []byte) (*Archive, error) {
	text := toUTF8(data)
	if bytes.HasPrefix(text, []byte("\x1f\x8b")) || bytes.HasPrefix(text, []byte("PK\x03\x04")) {
		return nil, api.Invalid("not a HAR file: it is compressed; unpack it, or export it as HAR from the program that made it")
	}
	if len(text) == 0 {
		return nil, api.Invalid("the HAR file is empty")
	}
	if !json.Valid(text) {
		return nil, api.Invalid("the HAR file is %v", strictjson.Check(text))
	}
	entries := gjson.GetBytes(text, "log.entries")
	if !entries.IsArray() {
		return nil, api.Invalid("not a HAR file: it has no log.entries that is a list")
	}
	archive, number := &Archive{}, 0
	entries.ForEach(func(_, in gjson.Result) bool {
		number++
		archive.add(number, in)
		return number <= maxEntries
	})
	if number > maxEntries {
		return nil, api.Invalid("the HAR file has more than %d entries, which is Tillhook's limit", maxEntries)
	}
	return archive, nil
}

// toUTF8 also knows UTF-16 that has no byte-order mark, by the zero beside the first character.
func toUTF8(data []byte) []byte {
	switch bytes.IndexByte(data[:min(len(data), 2)], 0) {
	case 0:
		data = append([]byte{0xfe, 0xff}, data...)
	case 1:
		data = append([]byte{0xff, 0xfe}, data...)
	}
	return bytes.Trim(content.Text(nil, data), "\ufeff\x00\x1a \t\r\n")
}

func (a *Archive) add(number int, in gjson.Result) {
	r := reader{entry: in, request: in.Get("request")}
	e, err := r.read()
	if err != nil {
		a.Skipped++
		a.skips.add("entry %d was skipped: %v", number, err)
		return
	}
	a.Entries = append(a.Entries, e)
	if len(r.changes) > 0 {
		a.changes.add("entry %d: %s", number, r.changed())
	}
}

// reader reads one entry.
type reader struct {
	entry, request gjson.Result

	headers    api.Headers
	incomplete bool
	changes    []string // how the stored request differs from what was sent, or may
}

func (r *reader) note(format string, args ...any) {
	r.changes = append(r.changes, fmt.Sprintf(format, args...))
}

func (r *reader) changed() string {
	return string(api.Clip([]byte(strings.Join(r.changes, "; ")), 1000))
}

func (r *reader) read() (*timeline.Entry, error) {
	if !r.request.IsObject() {
		return nil, errors.New("it has no request")
	}
	for _, list := range []string{"headers", "cookies", "queryString", "postData.params", "_trailers", "_chunks"} {
		if r.request.Get(list+".#").Int() > maxList {
			return nil, fmt.Errorf("it has more than %d %s, which is Tillhook's limit", maxList, list)
		}
	}
	method := strings.TrimSpace(r.request.Get("method").Str)
	if method == http.MethodConnect {
		return nil, errors.New("it is a CONNECT, which only opens a proxy's tunnel")
	}
	address, err := r.address()
	if err != nil {
		return nil, err
	}
	if wire.CheckHeaders(api.Headers{{Name: method}}) != nil {
		return nil, fmt.Errorf("its method, %.40q, is not an HTTP method", textOf(r.request.Get("method")))
	}
	r.readHeaders(address)
	body := r.body(method)
	if !r.incomplete {
		r.headers = wire.WithLength(r.headers, len(body))
	}
	if !utf8.ValidString(r.request.Raw) {
		r.note("the file is not UTF-8 here, so the request has the file's own bytes, which may not be those that were sent")
	}
	if r.entry.Get("_webSocketMessages.#").Int() > 0 {
		r.note("its websocket messages were left out")
	}
	head := wire.Head{Method: method, Target: address.target, Proto: "HTTP/1.1", Headers: r.headers}
	e := &timeline.Entry{
		Head: head.Bytes(), Body: body,
		Row: api.Row{
			Kind: api.Caught, At: r.started(), Bin: r.entry.Get("_bin").Str, Method: method, Target: head.Target,
			Size: int64(len(body)),
		},
		Detail: api.Detail{
			TLS: address.secure, Chunks: r.chunks(), Trailers: r.sendable(pairsOf(r.request.Get("_trailers"))),
			Incomplete: r.incomplete, Reply: replyOf(r.entry),
		},
	}
	e.Status = e.Detail.Reply.Status
	e.Hint = JoinHints(r.changed(), r.entry.Get("comment").Str)
	return e, nil
}

// JoinHints puts two hints on one row, unless the first says already what the second does.
func JoinHints(first, second string) string {
	if first == "" || strings.Contains(first, second) {
		return cmp.Or(first, second)
	}
	return first + "; " + second
}

func (r *reader) chunks() (lines []string) {
	for _, line := range r.request.Get("_chunks").Array() {
		if strings.ContainsAny(line.String(), "\r\n") {
			return nil
		}
		lines = append(lines, line.String())
	}
	return lines
}

// textOf returns a string's text, nothing for null, and any other value as the file spells it.
func textOf(value gjson.Result) string {
	if value.Type == gjson.String || value.Type == gjson.Null {
		return value.Str
	}
	return value.Raw
}

// pairsOf reads a list of names and values. Some programs write an object instead, or a list of header lines.
func pairsOf(list gjson.Result) (pairs api.Headers) {
	list.ForEach(func(key, item gjson.Result) bool {
		switch {
		case list.IsObject() && item.IsArray():
			item.ForEach(func(_, value gjson.Result) bool {
				pairs = append(pairs, api.Header{Name: key.Str, Value: textOf(value)})
				return len(pairs) <= maxList
			})
		case list.IsObject():
			pairs = append(pairs, api.Header{Name: key.Str, Value: textOf(item)})
		case item.IsObject():
			pairs = append(pairs, api.Header{Name: textOf(item.Get("name")), Value: textOf(item.Get("value"))})
		case item.Str != "":
			name, value, _ := strings.Cut(item.Str, ":")
			pairs = append(pairs, api.Header{Name: name, Value: strings.TrimSpace(value)})
		}
		return len(pairs) <= maxList
	})
	return pairs
}
