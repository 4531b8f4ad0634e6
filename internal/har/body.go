package har

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"
	"golang.org/x/text/encoding/charmap"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/wire"
)

const formType = "application/x-www-form-urlencoded"

// lacks marks the request as one whose body is not all there, and so cannot be replayed as it is.
func (r *reader) lacks(format string, args ...any) {
	r.incomplete = true
	r.note(format, args...)
}

// body returns the request's body. Wherever that may not be the bytes that were sent, it leaves a note.
func (r *reader) body(method string) []byte {
	post := r.request.Get("postData")
	text, params := post.Get("text"), post.Get("params")
	if !post.IsObject() {
		text = post
	}
	r.incomplete = r.request.Get("_incomplete").Bool()
	if textOf(text) == "" && len(pairsOf(params)) == 0 {
		r.checkEmpty(method)
		return nil
	}
	r.headers = r.sendable(fillIn(r.headers, "Content-Type", strings.TrimSpace(post.Get("mimeType").Str)))
	if textOf(text) == "" {
		return r.rebuild(params, post.Get("mimeType").Str)
	}
	if text.Type != gjson.String {
		r.note("the body was rebuilt from JSON that the file has in place of text, so its spacing may differ")
		return []byte(text.Raw)
	}
	data, ok := bytesOf(post, text.Str)
	if !ok {
		r.lacks("the body is marked as base64 but is not, so it was kept as text")
	}
	if r.incomplete {
		return data
	}
	return r.reconcile(data)
}

// bytesOf undoes the base64 of a text if its holder says so. If that fails, it returns the text.
func bytesOf(holder gjson.Result, text string) (data []byte, ok bool) {
	if !strings.EqualFold(cmp.Or(holder.Get("encoding").Str, holder.Get("_encoding").Str), "base64") {
		return []byte(text), true
	}
	plain := strings.NewReplacer("-", "+", "_", "/", " ", "", "=", "").Replace(text)
	data, err := base64.RawStdEncoding.DecodeString(plain)
	if err != nil {
		return []byte(text), false
	}
	return data, true
}

// checkEmpty looks for signs that a request without a body in the file was sent with one.
func (r *reader) checkEmpty(method string) {
	size := declaredLength(r.headers)
	measured := r.request.Get("bodySize")
	// Some programs count the head into bodySize, so it says nothing about a request that takes no body.
	if size == unknownSize && method != http.MethodGet && method != http.MethodHead {
		size = int(measured.Int())
	}
	chunked := wire.Head{Headers: r.headers}.Framing() == "chunked"
	switch {
	case r.incomplete:
	case size > 0:
		r.lacks("the body had %d bytes, but the file does not hold it", size)
	case chunked && measured.String() != "0":
		r.lacks("the body was sent in chunks, but the file does not hold it")
	}
}

// reconcile compares a body with the length that was declared for it. Most programs save a body as text, which
// may have been decompressed, decoded or cut on the way.
func (r *reader) reconcile(data []byte) []byte {
	declared := declaredLength(r.headers)
	if declared == len(data) {
		return data
	}
	if declared == unknownSize && r.request.Get("bodySize").Int() == int64(len(data)) && r.request.Get("_chunks").Exists() {
		return data // Tillhook's own export, which is exact
	}
	if single, err := charmap.ISO8859_1.NewEncoder().Bytes(data); err == nil && len(single) == declared {
		r.note("the body was rebuilt with one byte for each character of the file's text, which fits its Content-Length")
		return single
	}
	switch {
	case bytes.Contains(data, []byte("\ufffd")):
		r.lacks("the body had bytes that are not text, and the file has lost them")
	case r.looksUnpacked(data):
		r.headers = r.headers.Without("Content-Encoding")
		r.note("the file holds the body decompressed, so Content-Encoding was removed")
	case declared > len(data):
		r.lacks("the body had %d bytes, but the file holds only %d", declared, len(data))
	case declared != unknownSize:
		r.note("the file holds a body of %d bytes, so Content-Length was changed from %d", len(data), declared)
	}
	return data
}

// looksUnpacked reports a body that is labelled as compressed, but is plain text.
func (r *reader) looksUnpacked(data []byte) bool {
	control := func(c rune) bool { return c < '\t' }
	return len(content.Codings(r.headers)) > 0 && utf8.Valid(data) && !bytes.ContainsFunc(data, control)
}

// rebuild makes a body from its fields, for an entry that has no text.
func (r *reader) rebuild(params gjson.Result, mimeType string) []byte {
	r.headers = fillIn(r.headers.Without("Content-Encoding"), "Content-Type", formType)
	r.note("the body was rebuilt from the file's params, so its bytes may differ from those that were sent")
	label := r.headers.Get("Content-Type")
	var data []byte
	switch media, _, _ := strings.Cut(strings.ToLower(label), ";"); {
	case strings.HasPrefix(media, "multipart/"):
		data = r.multipart(params, label, mimeType)
	case strings.TrimSpace(media) == formType:
		data = r.form(pairsOf(params))
	default:
		data = r.form(pairsOf(params))
		r.lacks("its type is %.60q, but params can be written only as a form", media)
	}
	if declared := declaredLength(r.headers); declared != unknownSize && declared != len(data) && !r.incomplete {
		r.note("Content-Length was changed from %d to %d", declared, len(data))
	}
	return data
}

// form spells fields in the way that fits the body's length. Some programs save them decoded, and some as they were sent.
func (r *reader) form(pairs api.Headers) []byte {
	size := cmp.Or(max(declaredLength(r.headers), 0), int(r.request.Get("bodySize").Int()))
	usual := formOf(pairs, url.QueryEscape)
	spellings := []string{usual, formOf(pairs, strings.Clone), strings.ReplaceAll(usual, "+", "%20")}
	return []byte(spellings[max(slices.IndexFunc(spellings, func(form string) bool { return len(form) == size }), 0)])
}

func boundaryOf(label string) string {
	_, params, _ := mime.ParseMediaType(label)
	return params["boundary"]
}

func (r *reader) multipart(params gjson.Result, label, mimeType string) []byte {
	boundary := boundaryOf(label)
	if boundary == "" {
		boundary = cmp.Or(boundaryOf(mimeType), "TillhookRebuiltBoundary")
		media, _, _ := strings.Cut(label, ";")
		r.headers = r.headers.With("Content-Type", mime.FormatMediaType(media, map[string]string{"boundary": boundary}))
	}
	quote := strings.NewReplacer(`"`, "%22", "\r", "%0D", "\n", "%0A").Replace // as browsers do
	var body bytes.Buffer
	for _, part := range partsOf(params) {
		fmt.Fprintf(&body, "--%s\r\nContent-Disposition: form-data; name=\"%s\"", boundary, quote(part.Name))
		if part.Filename != "" {
			fmt.Fprintf(&body, "; filename=\"%s\"", quote(part.Filename))
		}
		if part.MediaType != "" && !strings.ContainsAny(part.MediaType, "\r\n") {
			fmt.Fprintf(&body, "\r\nContent-Type: %s", part.MediaType)
		}
		fmt.Fprintf(&body, "\r\n\r\n%s\r\n", part.Value)
		// Chrome writes "(binary)" in place of a file.
		if part.Filename != "" && part.Value == "" || part.Value == "(binary)" || strings.Contains(part.Value, "\ufffd") {
			r.lacks("the file does not hold the content of the part %.60q", cmp.Or(part.Filename, part.Name))
		}
	}
	fmt.Fprintf(&body, "--%s--\r\n", boundary)
	return body.Bytes()
}

func partsOf(params gjson.Result) (parts []api.Field) {
	if !params.Get("0").IsObject() {
		for _, pair := range pairsOf(params) {
			parts = append(parts, api.Field{Name: pair.Name, Value: pair.Value})
		}
		return parts
	}
	for _, param := range params.Array() {
		value, _ := bytesOf(param, textOf(param.Get("value")))
		parts = append(parts, api.Field{
			Name: textOf(param.Get("name")), Value: string(value),
			Filename: textOf(param.Get("fileName")), MediaType: param.Get("contentType").Str,
		})
	}
	return parts
}
