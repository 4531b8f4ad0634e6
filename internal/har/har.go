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
	"strconv"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/internal/wire"
)

type entry struct {
	Started  time.Time `json:"startedDateTime"`
	Time     float64   `json:"time"`
	Request  request   `json:"request"`
	Response response  `json:"response"`
	Cache    struct{}  `json:"cache"`
	Comment  string    `json:"comment,omitempty"`
	Bin      string    `json:"_bin,omitempty"`
}

type message struct {
	Proto       string      `json:"httpVersion"`
	Cookies     []struct{}  `json:"cookies"`
	Headers     api.Headers `json:"headers"`
	HeadersSize int         `json:"headersSize"`
	BodySize    int         `json:"bodySize"`
}

type request struct {
	Method string `json:"method"`
	URL    string `json:"url"`
	message
	Query api.Headers `json:"queryString"`
	Body  *body       `json:"postData,omitempty"`

	Chunks     []string    `json:"_chunks,omitempty"`
	Trailers   api.Headers `json:"_trailers,omitempty"`
	Incomplete bool        `json:"_incomplete,omitempty"`
}

type response struct {
	Status     int    `json:"status"`
	StatusText string `json:"statusText"`
	message
	Content  replyBody `json:"content"`
	Redirect string    `json:"redirectURL"`
}

type body struct {
	MediaType string      `json:"mimeType"`
	Text      string      `json:"text"`
	Params    api.Headers `json:"params,omitempty"`
	Encoding  string      `json:"encoding,omitempty"`
}

type replyBody struct {
	Size int `json:"size"`
	body
}

func bodyOf(headers api.Headers, c api.Content) body {
	b := body{MediaType: headers.Get("Content-Type"), Text: c.Body}
	if c.Base64 {
		b.Encoding = "base64"
	}
	return b
}

func (b body) bytes() ([]byte, error) {
	if b.Text != "" || b.Params == nil {
		return api.Content{Body: b.Text, Base64: b.Encoding == "base64"}.Bytes()
	}
	var pairs []string
	for _, p := range b.Params {
		pairs = append(pairs, url.QueryEscape(p.Name)+"="+url.QueryEscape(p.Value))
	}
	return []byte(strings.Join(pairs, "&")), nil
}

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
	head, reply := wire.ParseHead(e.Head), cmp.Or(e.Detail.Reply, &api.Outcome{Status: e.Status})
	replied, _ := reply.Bytes()
	out := entry{
		Started: e.At, Time: reply.DurationMS, Comment: e.Hint, Bin: e.Bin,
		Request: request{
			Method: e.Method, URL: e.URL(), Query: api.Headers{}, message: message{head.Proto, []struct{}{}, head.Headers, len(e.Head), len(e.Body)},
			Chunks: e.Detail.Chunks, Trailers: e.Detail.Trailers, Incomplete: e.Detail.Incomplete,
		},
		Response: response{
			Status: reply.Status, StatusText: http.StatusText(reply.Status), Redirect: reply.Headers.Get("Location"),
			message: message{"HTTP/1.1", []struct{}{}, append(api.Headers{}, reply.Headers...), -1, len(replied)},
			Content: replyBody{len(replied), bodyOf(reply.Headers, reply.Content)},
		},
	}
	if _, query, ok := strings.Cut(e.Target, "?"); ok {
		values, _ := url.ParseQuery(query)
		out.Request.Query = wire.HeadersOf(http.Header(values))
	}
	if len(e.Body) > 0 {
		out.Request.Body = new(bodyOf(head.Headers, api.ContentOf(e.Body)))
	}
	data, err := json.Marshal(struct {
		entry
		Timings map[string]float64 `json:"timings"`
	}{out, map[string]float64{"send": 0, "wait": out.Time, "receive": 0}})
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

// Read returns an archive's requests as caught ones. Those that name no bin have an empty one.
func Read(data []byte) ([]*timeline.Entry, error) {
	var archive struct {
		Log struct {
			Entries []entry `json:"entries"`
		} `json:"log"`
	}
	text := content.Text(nil, data)
	if err := strictjson.Check(text); err != nil {
		return nil, api.Invalid("the HAR file is %v", err)
	}
	if err := json.Unmarshal(text, &archive); err != nil {
		return nil, api.Invalid("not a HAR file: %v", err)
	} else if archive.Log.Entries == nil {
		return nil, api.Invalid("not a HAR file: it has no log.entries")
	}
	entries := make([]*timeline.Entry, len(archive.Log.Entries))
	for i, in := range archive.Log.Entries {
		var err error
		if entries[i], err = in.convert(); err != nil {
			return nil, api.Invalid("entry %d of the HAR file: %v", i+1, err)
		}
	}
	return entries, nil
}

func (in entry) convert() (*timeline.Entry, error) {
	r := in.Request
	scheme, rest, absolute := strings.Cut(r.URL, "://")
	if !absolute || strings.ContainsAny(r.URL, "\r\n") || wire.CheckHeaders(api.Headers{{Name: r.Method}}) != nil {
		return nil, fmt.Errorf("%.40q %.200q is not a method and an absolute URL", r.Method, r.URL)
	}
	if year := in.Started.UTC().Year(); year < 1 || year > 9999 {
		return nil, fmt.Errorf("its startedDateTime is in the year %d", year)
	}
	data, err := cmp.Or(r.Body, &body{}).bytes()
	if err != nil {
		return nil, err
	}
	head := wire.Head{Method: r.Method, Target: wire.OriginForm(r.URL), Proto: "HTTP/1.1"}
	for _, h := range r.Headers {
		if !strings.HasPrefix(h.Name, ":") { // HTTP/2's stand-ins for the request line
			head.Headers = append(head.Headers, h)
		}
	}
	if _, ok := head.Headers.Lookup("Host"); !ok {
		host, _, _ := strings.Cut(strings.Replace(rest, "?", "/", 1), "/")
		head.Headers = append(api.Headers{{Name: "Host", Value: host}}, head.Headers...)
	}
	if head.Framing() == "none" && len(data) > 0 {
		head.Headers = head.Headers.With("Content-Length", strconv.Itoa(len(data)))
	}
	if err := cmp.Or(wire.CheckHeaders(head.Headers), wire.CheckHeaders(r.Trailers)); err != nil && !r.Incomplete {
		return nil, err
	}
	reply := &api.Outcome{Status: in.Response.Status, Headers: in.Response.Headers, DurationMS: in.Time}
	replied, _ := in.Response.Content.bytes()
	reply.SetBody(replied)
	return &timeline.Entry{
		Head: head.Bytes(), Body: data,
		Detail: api.Detail{TLS: scheme == "https", Chunks: r.Chunks, Trailers: r.Trailers, Incomplete: r.Incomplete, Reply: reply},
		Row: api.Row{
			Kind: api.Caught, At: in.Started, Bin: in.Bin, Method: r.Method, Target: head.Target, Size: int64(len(data)), Status: reply.Status, Hint: in.Comment,
		},
	}, nil
}
