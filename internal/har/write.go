// Package har reads and writes HTTP Archive 1.2 files. What the format has no place for goes
// into keys that start with an underscore, as it provides.
package har

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/internal/wire"
)

type entry struct {
	Started  time.Time          `json:"startedDateTime"`
	Time     float64            `json:"time"`
	Request  request            `json:"request"`
	Response response           `json:"response"`
	Cache    struct{}           `json:"cache"`
	Timings  map[string]float64 `json:"timings"`
	Comment  string             `json:"comment,omitempty"`
	Bin      string             `json:"_bin,omitempty"`
}

type message struct {
	Proto       string      `json:"httpVersion"`
	Cookies     []cookie    `json:"cookies"`
	Headers     api.Headers `json:"headers"`
	HeadersSize int         `json:"headersSize"`
	BodySize    int         `json:"bodySize"`
}

type cookie struct {
	Name     string    `json:"name"`
	Value    string    `json:"value"`
	Path     string    `json:"path,omitempty"`
	Domain   string    `json:"domain,omitempty"`
	Expires  time.Time `json:"expires,omitzero"`
	HTTPOnly bool      `json:"httpOnly,omitempty"`
	Secure   bool      `json:"secure,omitempty"`
}

type request struct {
	Method string `json:"method"`
	URL    string `json:"url"`
	message
	Query api.Headers `json:"queryString"`
	Body  *postData   `json:"postData,omitempty"`

	Chunks     []string    `json:"_chunks,omitempty"`
	Trailers   api.Headers `json:"_trailers,omitempty"`
	Incomplete bool        `json:"_incomplete,omitempty"`
}

type postData struct {
	MediaType string `json:"mimeType"`
	Text      string `json:"text"`
	Encoding  string `json:"_encoding,omitempty"` // the format has this key for replies only
}

type response struct {
	Status     int    `json:"status"`
	StatusText string `json:"statusText"`
	message
	Content  replyBody `json:"content"`
	Redirect string    `json:"redirectURL"`
	Error    string    `json:"_error,omitempty"`
}

type replyBody struct {
	Size      int    `json:"size"`
	MediaType string `json:"mimeType"`
	Text      string `json:"text"`
	Encoding  string `json:"encoding,omitempty"`
	Comment   string `json:"comment,omitempty"`
	Truncated bool   `json:"_truncated,omitempty"`
}

// unknownSize is the format's word for a size that was not measured.
const unknownSize = -1

// Writer writes an archive an entry at a time, so that its size costs no memory.
type Writer struct {
	out   io.Writer
	comma string
}

// NewWriter starts an archive. Close ends it.
func NewWriter(out io.Writer, version string) *Writer {
	_, _ = fmt.Fprintf(out, `{"log":{"version":"1.2","creator":{"name":"Tillhook","version":%q},"entries":[`, version)
	return &Writer{out: out}
}

// Write adds a request.
func (w *Writer) Write(e *timeline.Entry) error {
	reply := cmp.Or(e.Detail.Reply, &api.Outcome{Status: e.Status})
	data, err := json.Marshal(entry{
		Started: e.At, Time: reply.DurationMS, Request: requestOf(e), Response: responseOf(reply), Comment: e.Hint, Bin: e.Bin,
		Timings: map[string]float64{"send": 0, "wait": reply.DurationMS, "receive": 0},
	})
	if err == nil {
		_, err = fmt.Fprintf(w.out, "%s\n%s", w.comma, data)
	}
	w.comma = ","
	return err
}

// Close ends the archive.
func (w *Writer) Close() error {
	_, err := io.WriteString(w.out, "\n]}}\n")
	return err
}

func requestOf(e *timeline.Entry) request {
	head := wire.ParseHead(e.Head)
	out := request{
		Method: e.Method, URL: e.URL(), Query: queryOf(e.Target),
		message: message{
			Proto: head.Proto, Cookies: cookiesSent(head.Headers), Headers: head.Headers, HeadersSize: len(e.Head), BodySize: len(e.Body),
		},
		Chunks: e.Detail.Chunks, Trailers: e.Detail.Trailers, Incomplete: e.Detail.Incomplete,
	}
	if len(e.Body) > 0 {
		body := api.ContentOf(e.Body)
		out.Body = &postData{MediaType: head.Headers.Get("Content-Type"), Text: body.Body, Encoding: encodingOf(body)}
	}
	return out
}

func responseOf(reply *api.Outcome) response {
	kept, _ := reply.Bytes()
	body := replyBody{
		Size: len(kept), MediaType: reply.Headers.Get("Content-Type"), Text: reply.Body, Encoding: encodingOf(reply.Content),
		Truncated: reply.Truncated,
	}
	compressed := len(content.Codings(reply.Headers)) > 0
	sent := len(kept)
	if reply.Truncated || compressed {
		sent = declaredLength(reply.Headers)
	}
	if reply.Truncated {
		body.Comment = fmt.Sprintf("Truncated: only the first %d bytes of this reply were kept.", len(kept))
	}
	if !compressed {
		body.Size = max(body.Size, sent)
	}
	return response{
		Status: reply.Status, StatusText: http.StatusText(reply.Status), Content: body,
		Redirect: reply.Headers.Get("Location"), Error: reply.Error,
		message: message{
			Proto: "HTTP/1.1", Cookies: cookiesSet(reply.Headers), Headers: append(api.Headers{}, reply.Headers...),
			HeadersSize: unknownSize, BodySize: sent,
		},
	}
}

func encodingOf(c api.Content) string {
	if c.Base64 {
		return "base64"
	}
	return ""
}

func declaredLength(headers api.Headers) int {
	length, err := strconv.Atoi(headers.Get("Content-Length"))
	if err != nil || length < 0 {
		return unknownSize
	}
	return length
}

// queryOf lists every pair in the order sent. url.ParseQuery would sort them, and drop those that it dislikes.
func queryOf(target string) api.Headers {
	unescape := func(text string) string {
		if plain, err := url.QueryUnescape(text); err == nil && utf8.ValidString(plain) {
			return plain
		}
		return text
	}
	pairs := api.Headers{}
	_, query, _ := strings.Cut(target, "?")
	for pair := range strings.SplitSeq(query, "&") {
		if name, value, _ := strings.Cut(pair, "="); pair != "" {
			pairs = append(pairs, api.Header{Name: unescape(name), Value: unescape(value)})
		}
	}
	return pairs
}

func valuesOf(headers api.Headers, name string) (values []string) {
	for _, h := range headers {
		if strings.EqualFold(h.Name, name) {
			values = append(values, h.Value)
		}
	}
	return values
}

func cookieOf(pair string) cookie {
	name, value, _ := strings.Cut(pair, "=")
	return cookie{Name: strings.TrimSpace(name), Value: strings.TrimSpace(value)}
}

func cookiesSent(headers api.Headers) []cookie {
	cookies := []cookie{}
	for pair := range strings.SplitSeq(strings.Join(valuesOf(headers, "Cookie"), ";"), ";") {
		cookies = append(cookies, cookieOf(pair))
	}
	return slices.DeleteFunc(cookies, func(c cookie) bool { return c.Name == "" && c.Value == "" })
}

func cookiesSet(headers api.Headers) []cookie {
	cookies := []cookie{}
	for _, line := range valuesOf(headers, "Set-Cookie") {
		pair, attributes, _ := strings.Cut(line, ";")
		c := cookieOf(pair)
		// net/http refuses some names and values that browsers take, so it reads only the attributes.
		if parsed, err := http.ParseSetCookie("a=b;" + attributes); err == nil {
			c.Path, c.Domain, c.Expires, c.HTTPOnly, c.Secure = parsed.Path, parsed.Domain, parsed.Expires, parsed.HttpOnly, parsed.Secure
		}
		cookies = append(cookies, c)
	}
	return cookies
}
