package content

import (
	"bytes"
	"mime"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/tillhook/tillhook/internal/api"
)

// SetReply gives an outcome its body, decoded by the outcome's headers as a request's body is for its view.
// The outcome's notes say what was done.
func SetReply(o *api.Outcome, body []byte) {
	d := decoder{headers: o.Headers}
	data := d.decompress(body, api.KeptReply)
	if !utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0 || bytes.HasPrefix(data, []byte("\ufeff")) {
		data = d.legible(data)
	}
	o.SetBody(data)
	o.Truncated = o.Truncated || d.view.Truncated
	o.Notes = append(o.Notes, d.view.Notes...)
}

// legible returns text of any charset as UTF-8, and other bytes as they are.
func (d *decoder) legible(data []byte) []byte {
	var media string
	media, d.params, _ = mime.ParseMediaType(d.headers.Get("Content-Type"))
	notes := d.view.Notes
	text := d.toUTF8(data)
	switch {
	case bytes.ContainsFunc(text, unprintable):
	case utf8.Valid(text):
		return text
	case strings.HasPrefix(media, "text/") || strings.HasSuffix(media, "json") || strings.HasSuffix(media, "xml"):
		d.note(noCharset)
		text, _ = charmap.Windows1252.NewDecoder().Bytes(text)
		return text
	}
	d.view.Notes = notes
	return data
}
