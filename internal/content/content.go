// Package content decodes bodies for display and search. What it returns is never sent on.
package content

import (
	"bytes"
	"encoding/json"
	"fmt"
	"mime"
	"net/http"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/dustin/go-humanize"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"

	"github.com/tillhook/tillhook/internal/api"
)

const (
	maxDecompressed = 8 << 20
	maxShown        = 1 << 20
)

// View decodes a body as its headers, and failing those its bytes, suggest.
func View(headers api.Headers, body []byte) api.View {
	d := decoder{headers: headers}
	d.view.MediaType, d.params, _ = mime.ParseMediaType(headers.Get("Content-Type"))
	data := d.decompress(body, maxDecompressed)
	d.view.Size = len(data)
	sniffed := http.DetectContentType(data)
	switch {
	case len(data) == 0:
		d.view.Format = "empty"
	case strings.HasPrefix(d.view.MediaType, "multipart/") && d.multipart(data):
		d.view.Format = "multipart"
	case strings.HasPrefix(sniffed, "image/") && strings.ContainsFunc(string(data[:min(len(data), 512)]), unprintable) &&
		len(data) <= maxDecompressed && !d.view.Truncated:
		d.view.Format, d.view.MediaType, d.view.Data = "image", sniffed, data
	default:
		d.text(data)
	}
	return d.view
}

// Text returns a body as UTF-8, decompressed and without a byte-order mark.
func Text(headers api.Headers, body []byte) []byte {
	d := decoder{headers: headers}
	_, d.params, _ = mime.ParseMediaType(headers.Get("Content-Type"))
	return d.toUTF8(d.decompress(body, maxDecompressed))
}

// FileText is [Text] for a file of the user's, which may also be UTF-16 without a byte-order mark.
// That gives itself away by the zero half of its first letter.
func FileText(data []byte) []byte {
	for at, order := range []unicode.Endianness{unicode.BigEndian, unicode.LittleEndian} {
		if len(data) > 1 && data[at] == 0 {
			data, _ = unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder().Bytes(data)
		}
	}
	return Text(nil, data)
}

type decoder struct {
	headers api.Headers
	params  map[string]string // of Content-Type
	view    api.View
}

func (d *decoder) note(format string, args ...any) {
	d.view.Notes = append(d.view.Notes, fmt.Sprintf(format, args...))
}

var xmlEncoding = regexp.MustCompile(`^<\?xml[^>]*encoding=["']([\w.-]+)["']`)

func (d *decoder) toUTF8(data []byte) []byte {
	if text, marked := bytes.CutPrefix(data, []byte("\ufeff")); marked {
		d.note("Starts with a UTF-8 byte-order mark.")
		return text
	}
	if bytes.HasPrefix(data, []byte{0xff, 0xfe}) || bytes.HasPrefix(data, []byte{0xfe, 0xff}) {
		d.note("Decoded from UTF-16, as its byte-order mark says.")
		text, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Bytes(data)
		return text
	}
	charset := d.params["charset"]
	if m := xmlEncoding.FindSubmatch(data[:min(len(data), 200)]); m != nil && charset == "" {
		charset = string(m[1])
	}
	if charset == "" {
		return data
	}
	encoding, err := htmlindex.Get(charset)
	if err != nil {
		d.note("The charset %.40q is unknown; read as UTF-8.", charset)
		return data
	}
	text, err := encoding.NewDecoder().Bytes(data)
	if err != nil || encoding == unicode.UTF8 || bytes.Equal(text, data) {
		return data
	}
	d.note("Decoded from %s.", charset)
	return text
}

const noCharset = "Not valid UTF-8, and no other charset is named; shown as Windows-1252."

func (d *decoder) text(data []byte) {
	text := d.toUTF8(data)
	valid := utf8.Valid(text) || d.view.Truncated
	if bytes.IndexByte(text, 0) >= 0 || !valid && bytes.ContainsFunc(text, unprintable) {
		d.view.Format = "binary"
		return
	}
	if !valid {
		d.note(noCharset)
		text, _ = charmap.Windows1252.NewDecoder().Bytes(text)
	}
	d.view.Format, d.view.Text = "text", string(api.Clip(text, maxShown))
	if len(text) > maxShown {
		d.view.Truncated = true
		d.note("Only the first %s of %s are shown. The download is whole.", size(maxShown), size(len(text)))
		return
	}
	trimmed, media := bytes.TrimSpace(text), d.view.MediaType
	labelledJSON := strings.HasSuffix(media, "json")
	looksJSON := bytes.HasPrefix(trimmed, []byte("{")) || bytes.HasPrefix(trimmed, []byte("["))
	switch {
	case (labelledJSON || looksJSON) && json.Valid(text):
		d.view.Format = "json"
		if !labelledJSON && media != "" {
			d.note("JSON, although Content-Type says %s.", media)
		}
	case labelledJSON:
		d.note("Not valid JSON: %v.", json.Unmarshal(text, new(json.RawMessage)))
	case media == "application/x-www-form-urlencoded" && !looksJSON && bytes.ContainsRune(text, '='):
		d.view.Format = "form"
		d.form(d.view.Text)
	case strings.HasSuffix(media, "xml") || bytes.HasPrefix(trimmed, []byte("<?xml")):
		d.view.Format = "xml"
	}
}

// unprintable reports the control characters that text does not use.
func unprintable(r rune) bool { return r < ' ' && !strings.ContainsRune("\t\n\f\r\x1b", r) }

func size(n int) string { return humanize.IBytes(uint64(n)) }
