package platform

import (
	"bytes"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// MediaType returns the Content-Type without its parameters, in lower case.
func (r *Request) MediaType() string {
	media, _, _ := strings.Cut(r.HTTP.Header.Get("Content-Type"), ";")
	return strings.ToLower(strings.TrimSpace(media))
}

// JSON returns the body, whatever its label, or why it is not JSON. An empty body is {}.
func (r *Request) JSON() (gjson.Result, error) {
	if len(bytes.TrimSpace(r.Body)) == 0 {
		return gjson.Parse("{}"), nil
	}
	if err := strictjson.Check(r.Body); err != nil {
		return gjson.Result{}, fmt.Errorf("the body is %w", err)
	}
	return gjson.ParseBytes(r.Body), nil
}

// Input returns all parameters as one JSON object, as Rails merges them: the query string, and
// over it a JSON, form or multipart body. Form keys nest (order[items][0][sku], tags[]), and form
// values are strings. The error is for a body that is not what its label says.
func (r *Request) Input() (gjson.Result, error) {
	root := &formNode{}
	root.addAll(r.HTTP.URL.RawQuery)
	switch media := r.MediaType(); {
	case strings.HasSuffix(media, "json"):
		body, err := r.JSON()
		if err != nil {
			return body, err
		}
		if body.IsObject() {
			body.ForEach(func(key, value gjson.Result) bool {
				*root.child(key.Str) = formNode{raw: value.Raw}
				return true
			})
		}
	case media == "multipart/form-data":
		_, params, _ := mime.ParseMediaType(r.HTTP.Header.Get("Content-Type"))
		parts := multipart.NewReader(bytes.NewReader(r.Body), params["boundary"])
		for part, err := parts.NextPart(); err == nil; part, err = parts.NextPart() {
			value, _ := io.ReadAll(part)
			root.add(part.FormName(), string(value))
		}
	case media == "application/x-www-form-urlencoded" || media == "":
		root.addAll(string(r.Body))
	}
	if root.children == nil {
		return gjson.Parse("{}"), nil
	}
	return gjson.ParseBytes(root.appendObject(nil)), nil
}

// ClientCredentials returns an OAuth client's id and secret, from HTTP Basic or else from the input.
func (r *Request) ClientCredentials(in gjson.Result) (id, secret string) {
	id, secret, basic := r.HTTP.BasicAuth()
	if !basic {
		return in.Get("client_id").String(), in.Get("client_secret").String()
	}
	return unescape(id), unescape(secret) // RFC 6749 has them form-encoded
}

// MislabelledJSON returns a hint if the body is JSON under another Content-Type, which Input
// does not read as JSON. Otherwise it returns "".
func (r *Request) MislabelledJSON() string {
	if strings.HasSuffix(r.MediaType(), "json") || !gjson.ValidBytes(r.Body) || !gjson.ParseBytes(r.Body).IsObject() {
		return ""
	}
	return "the body is JSON, but Content-Type does not say application/json"
}

// formNode is a tree of form fields that keeps their order.
type formNode struct {
	raw      string // a leaf, as JSON
	keys     []string
	children map[string]*formNode
}

const maxFormDepth = 32

func (n *formNode) addAll(encoded string) {
	for pair := range strings.SplitSeq(encoded, "&") {
		name, value, _ := strings.Cut(pair, "=")
		n.add(unescape(name), unescape(value))
	}
}

func unescape(text string) string {
	if plain, err := url.QueryUnescape(text); err == nil {
		return plain
	}
	return text
}

func (n *formNode) add(name, value string) {
	if name == "" {
		return
	}
	keys := strings.SplitN(strings.ReplaceAll(name, "]", ""), "[", maxFormDepth)
	for i, key := range keys {
		if key == "" { // a[] appends; a[][b] goes on with the last element until b repeats
			key = strconv.Itoa(len(n.keys))
			if last := len(n.keys) - 1; last >= 0 && i+1 < len(keys) && n.children[n.keys[last]].children[keys[i+1]] == nil {
				key = n.keys[last]
			}
		}
		n = n.child(key)
	}
	*n = formNode{raw: string(gjson.AppendJSONString(nil, value))}
}

func (n *formNode) child(key string) *formNode {
	if n.children == nil {
		n.children = map[string]*formNode{}
	}
	if n.children[key] == nil {
		n.keys, n.children[key] = append(n.keys, key), &formNode{}
	}
	return n.children[key]
}

func (n *formNode) appendJSON(out []byte) []byte {
	if n.children == nil {
		return append(out, n.raw...)
	}
	if slices.ContainsFunc(n.keys, func(key string) bool { return strings.Trim(key, "0123456789") != "" }) {
		return n.appendObject(out)
	}
	for i, key := range n.keys {
		out = n.children[key].appendJSON(append(out, "[,"[min(i, 1)]))
	}
	return append(out, ']')
}

func (n *formNode) appendObject(out []byte) []byte {
	for i, key := range n.keys {
		out = n.children[key].appendJSON(append(gjson.AppendJSONString(append(out, "{,"[min(i, 1)]), key), ':'))
	}
	return append(out, '}')
}

// Params reads a query string. It remembers the first value that was not of its type.
type Params struct {
	url.Values
	Err *FieldError
}

// Params returns the query string.
func (r *Request) Params() *Params { return &Params{Values: r.HTTP.URL.Query()} }

func param[T any](p *Params, name, want string, parse func(string) (T, error)) *T {
	if p.Get(name) == "" {
		return nil
	}
	value, err := parse(p.Get(name))
	if err != nil {
		if p.Err == nil {
			p.Err = &FieldError{Path: name, Problem: fmt.Sprintf("wants %s, not %.40q", want, p.Get(name))}
		}
		return nil
	}
	return &value
}

// Int returns a whole number, or fallback if there is none.
func (p *Params) Int(name string, fallback int) int {
	if n := param(p, name, "a whole number", strconv.Atoi); n != nil {
		return *n
	}
	return fallback
}

// Bool returns true or false, or nil if there is neither.
func (p *Params) Bool(name string) *bool { return param(p, name, "true or false", strconv.ParseBool) }

// Time returns what [ParseTime] reads, or the zero time.
func (p *Params) Time(name string, zone *time.Location) time.Time {
	return values.Deref(param(p, name, "an ISO 8601 time", func(text string) (time.Time, error) { return values.ParseTime(text, zone) }))
}

// Between returns a test for the times from one parameter to another, both included and both optional.
func (p *Params) Between(from, to string, zone *time.Location) func(time.Time) bool {
	first, last := p.Time(from, zone), p.Time(to, zone)
	return func(t time.Time) bool { return !t.Before(first) && (last.IsZero() || !t.After(last)) }
}

// Any reports whether any of the parameters has a value. A list that needs no Filter is much quicker.
func (p *Params) Any(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return p.Get(name) != "" })
}

// Is reports whether a parameter is absent or has this value.
func (p *Params) Is(name, value string) bool { return p.Get(name) == "" || p.Get(name) == value }
