// Package input is the one way in for what a caller sends, to a platform or to the control API.
//
// A request is read, parsed and bounded before any transaction begins, so the database's writer
// only ever meets input of a reasonable size. Handlers then read it as a tree of [Value], which
// remembers what they read, and [Request.Ignored] names the rest.
package input

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/problem"
)

// Dialect is what a platform's framework forgives.
type Dialect struct {
	AnyCase        bool // keys and parameters match in any letter case
	TrailingCommas bool // in JSON
}

// Request is the input of one request. Only the goroutine that is handling it may use it.
type Request struct {
	Query *Value // always an object

	http      *http.Request
	body      []byte
	json      *Value // nil unless the body is valid JSON
	jsonErr   error  // why it is not
	form      *Value // an empty object if the body is, or starts like, JSON
	files     map[string]File
	repeated  []string
	bodyTaken bool // a handler has asked for the body in a way that suits it
}

// Read parses a request whose body has arrived. The error is for input beyond the limits, or for
// a client that left while waiting for memory. A body that is only malformed is no error here,
// since each platform answers that in its own way.
func Read(r *http.Request, body *wire.Body, dialect Dialect) (*Request, error) {
	in := &Request{http: r, body: body.Bytes, form: Parse("{}")}
	b := &builder{anyCase: dialect.AnyCase}
	var err error
	if in.Query, err = b.form(encodedFields(r.URL.RawQuery), Usual()); err != nil {
		return nil, fmt.Errorf("the query string %w", err)
	}
	if err := in.parseBody(r.Context(), b, body, dialect); err != nil {
		return nil, fmt.Errorf("the body %w", err)
	}
	in.repeated = b.repeated
	return in, nil
}

func (in *Request) parseBody(ctx context.Context, b *builder, body *wire.Body, dialect Dialect) (err error) {
	text := body.Bytes
	start := bytes.TrimLeft(bytes.TrimPrefix(text, []byte("\ufeff")), whiteSpace)
	if len(bytes.TrimSpace(text)) == 0 {
		in.json = b.build("{}")
		return nil
	}
	likeJSON := len(start) > 0 && (start[0] == '{' || start[0] == '[')
	if likeJSON {
		if err := Usual().Check(text); err != nil {
			return err
		}
	}
	size := treeSize(text)
	if in.MediaType() == multipartType {
		size += int64(len(text)) // its parts are kept beside the tree
	}
	if err := body.Reserve(ctx, size); err != nil {
		return fmt.Errorf("was not parsed: %w", err)
	}
	if dialect.TrailingCommas && likeJSON {
		text = withoutTrailingCommas(text)
	}
	if in.jsonErr = strictjson.Check(text); in.jsonErr == nil {
		in.json = b.build(string(text))
	}
	switch {
	case likeJSON || in.json != nil:
	case in.MediaType() == multipartType:
		_, params, _ := mime.ParseMediaType(in.http.Header.Get("Content-Type"))
		in.files = map[string]File{}
		in.form, err = b.form(multipartFields(text, params["boundary"], in.files), Usual())
	default:
		in.form, err = b.form(encodedFields(string(text)), Usual())
	}
	return err
}

// treeSize returns, roughly and generously, how much memory a body's tree will take.
func treeSize(body []byte) int64 {
	const perValue = 300
	values := 0
	for _, separator := range ",{[&%" {
		values += bytes.Count(body, []byte{byte(separator)})
	}
	return int64(len(body) + perValue*min(values, Usual().Values))
}

const (
	formType      = "application/x-www-form-urlencoded"
	multipartType = "multipart/form-data"
)

// HasBody reports whether the request has one.
func (in *Request) HasBody() bool { return len(in.body) > 0 }

// MediaType returns the Content-Type without its parameters, in lower case.
func (in *Request) MediaType() string {
	media, _, _ := strings.Cut(in.http.Header.Get("Content-Type"), ";")
	return strings.ToLower(strings.TrimSpace(media))
}

// SaysJSON reports whether the Content-Type is one of JSON's.
func (in *Request) SaysJSON() bool { return strings.HasSuffix(in.MediaType(), "json") }

// Mislabelled returns a problem if the body is a JSON object under another Content-Type, which
// Merged does not read. A platform that refuses such a body can use it; the hint names it anyway.
func (in *Request) Mislabelled() error {
	if in.SaysJSON() || !in.json.IsObject() || len(bytes.TrimSpace(in.body)) == 0 {
		return nil
	}
	return problem.New(problem.Malformed, "", "the body is JSON, but Content-Type does not say application/json")
}

// NotAnObject returns a problem if the body is JSON that cannot hold parameters.
func (in *Request) NotAnObject() error {
	if in.json == nil || in.json.IsObject() || in.json.raw == "[]" { // PHP's spelling of no parameters
		return nil
	}
	return problem.New(problem.Malformed, "", "the body must be a JSON object")
}

// JSON returns the body whatever its label, or a problem if it is not JSON. An empty body is {}.
func (in *Request) JSON() (*Value, error) {
	in.bodyTaken = true
	if in.json == nil {
		return nil, problem.New(problem.Malformed, "", "the body is %v", in.jsonErr)
	}
	return in.json, nil
}

// Form returns the body as a form, whatever its label.
func (in *Request) Form() *Value {
	in.bodyTaken = in.bodyTaken || in.json == nil
	return in.form
}

// File returns the last part of a multipart body that has a field's whole name, such as "document[file]".
// It does not mark the field as read.
func (in *Request) File(field string) (file File, found bool) {
	file, found = in.files[field]
	return file, found
}

// Params returns a reader of the query string.
func (in *Request) Params() *Params { return in.Query.Params() }

// Merged returns all parameters as one object, as Rails does: the query string, and over it a JSON,
// form or multipart body. The problem is for a body that is labelled as JSON and is not.
func (in *Request) Merged() (*Value, error) {
	body := Parse("{}")
	switch media := in.MediaType(); {
	case in.SaysJSON():
		json, err := in.JSON()
		if err != nil {
			return nil, err
		}
		if json.IsObject() {
			body = json
		}
	case media == formType || media == multipartType || media == "":
		body = in.Form()
	}
	merged := &Value{raw: body.raw, anyCase: in.Query.anyCase, sources: []*Value{in.Query, body}}
	for _, parameter := range in.Query.members {
		if body.member(parameter.key) == nil {
			merged.members = append(merged.members, parameter)
		}
	}
	merged.members = slices.Concat(merged.members, body.members)
	return merged, nil
}

// ClientCredentials returns an OAuth client's id and secret, from HTTP Basic or else from an object.
func (in *Request) ClientCredentials(from *Value) (id, secret string) {
	id, secret = from.Get("client_id").String(), from.Get("client_secret").String()
	if user, password, basic := in.http.BasicAuth(); basic {
		return unescape(user), unescape(password) // RFC 6749 has them form-encoded
	}
	return id, secret
}

// Decode reads JSON that people wrote into a struct. Unlike Assign, it converts nothing and refuses unknown keys.
func Decode(text []byte, dst any) error {
	if err := Usual().Check(text); err != nil {
		return errors.New("it " + err.Error())
	}
	return strictjson.Decode(text, dst)
}
