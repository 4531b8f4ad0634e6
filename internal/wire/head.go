// Package wire reads and writes HTTP/1 messages as bytes. net/http normalises the letter case,
// order and framing of what it parses, so whatever must stay exact goes through here.
package wire

import (
	"bytes"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/tillhook/tillhook/internal/api"
)

// Head is a request line and its headers.
type Head struct {
	Method, Target, Proto string
	Headers               api.Headers
}

// ParseHead reads a head as far as it makes sense. It refuses nothing.
func ParseHead(raw []byte) Head {
	line, rest, _ := strings.Cut(string(raw), "\n")
	var h Head
	h.Method, h.Target, _ = strings.Cut(strings.TrimSuffix(line, "\r"), " ")
	if i := strings.LastIndex(h.Target, " HTTP/"); i >= 0 {
		h.Target, h.Proto = h.Target[:i], h.Target[i+1:]
	}
	h.Headers = parseHeaders(rest)
	return h
}

func parseHeaders(block string) api.Headers {
	headers := make(api.Headers, 0, 8)
	for line := range strings.Lines(block) {
		line = strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r")
		switch {
		case line == "":
			return headers
		case (line[0] == ' ' || line[0] == '\t') && len(headers) > 0: // folded onto the line before
			last := &headers[len(headers)-1]
			last.Value = strings.Trim(last.Value+" "+strings.Trim(line, " \t"), " \t")
		default:
			name, value, _ := strings.Cut(line, ":")
			headers = append(headers, api.Header{Name: name, Value: strings.Trim(value, " \t")})
		}
	}
	return headers
}

// Bytes writes the head out, with the empty line that ends it.
func (h Head) Bytes() []byte {
	return AppendHeaders(append(make([]byte, 0, 256), h.Method+" "+h.Target+" "+h.Proto+"\r\n"...), h.Headers)
}

// AppendHeaders appends header lines and the empty line that ends them.
func AppendHeaders(to []byte, headers api.Headers) []byte {
	for _, h := range headers {
		to = append(append(append(append(to, h.Name...), ": "...), h.Value...), "\r\n"...)
	}
	return append(to, "\r\n"...)
}

// Framing says how the end of the body is marked: "chunked", "length" or "none".
func (h Head) Framing() string {
	if strings.EqualFold(h.Headers.Get("Transfer-Encoding"), "chunked") && h.Proto != "HTTP/1.0" {
		return "chunked"
	}
	if _, ok := h.Headers.Lookup("Content-Length"); ok {
		return "length"
	}
	return "none"
}

// WithLength returns headers that declare the length of a body, unless they do already or have no need to.
func WithLength(headers api.Headers, length int) api.Headers {
	if framing := (Head{Headers: headers}).Framing(); framing == "chunked" || framing == "none" && length == 0 {
		return headers
	}
	if declared, err := strconv.Atoi(headers.Get("Content-Length")); err == nil && declared == length {
		return headers
	}
	return headers.With("Content-Length", strconv.Itoa(length))
}

// Frame returns the body as it stands on the wire after this head. A chunked one is cut as
// chunks says, or sent as one chunk if those sizes do not add up to it.
func (h Head) Frame(body []byte, chunks []string, trailers api.Headers) []byte {
	if h.Framing() != "chunked" {
		return body
	}
	if !covers(chunks, len(body)) {
		chunks = []string{strconv.FormatInt(int64(len(body)), 16), "0"}
	}
	var framed []byte
	for _, line := range chunks {
		size, _ := chunkSize(line)
		framed = append(framed, line+"\r\n"...)
		if size == 0 {
			break
		}
		framed, body = append(append(framed, body[:size]...), "\r\n"...), body[size:]
	}
	return AppendHeaders(framed, trailers)
}

func covers(chunks []string, length int) bool {
	left := int64(length)
	for _, line := range chunks {
		size, ok := chunkSize(line)
		if !ok || size > left {
			return false
		}
		if left -= size; size == 0 {
			return left == 0
		}
	}
	return false
}

func chunkSize(line string) (int64, bool) {
	digits, _, _ := strings.Cut(line, ";")
	size, err := strconv.ParseUint(strings.TrimRight(digits, " \t"), 16, 63)
	return int64(size), err == nil
}

// HeadersOf lists headers that net/http has parsed, by name.
func HeadersOf(header http.Header) api.Headers {
	headers := make(api.Headers, 0, len(header))
	for _, name := range slices.Sorted(maps.Keys(header)) {
		for _, value := range header[name] {
			headers = append(headers, api.Header{Name: name, Value: value})
		}
	}
	return headers
}

// CheckHeaders refuses a header that would break out of its line.
func CheckHeaders(headers api.Headers) error {
	for _, h := range headers {
		if !httpguts.ValidHeaderFieldName(h.Name) {
			return api.Invalid("%.100q is not a valid header name", h.Name)
		}
		if !httpguts.ValidHeaderFieldValue(h.Value) {
			return api.Invalid("the value of the header %s holds a line break or another control character", h.Name)
		}
	}
	return nil
}

// HintHeader carries Tillhook's advice beside a reply.
const HintHeader = "X-Tillhook-Hint"

// Hint makes text fit for a header: one bounded line of ASCII.
func Hint(text string) string {
	var line bytes.Buffer
	for _, r := range string(api.Clip([]byte(text), 1000)) {
		if r >= ' ' && r <= '~' {
			line.WriteRune(r)
		} else {
			line.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return line.String()
}

// OriginForm cuts the request target out of a URL without normalising it.
func OriginForm(raw string) string {
	_, rest, _ := strings.Cut(raw, "://")
	rest, _, _ = strings.Cut(rest, "#")
	at := strings.IndexAny(rest, "/?")
	if at < 0 {
		return "/"
	}
	return "/" + strings.TrimPrefix(rest[at:], "/")
}
