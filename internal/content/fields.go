package content

import (
	"bytes"
	"errors"
	"io"
	"mime/multipart"
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/tillhook/tillhook/internal/api"
)

const (
	maxFields    = 1000
	maxFieldText = 64 << 10
)

// form lists the fields in the order sent, which url.ParseQuery would lose.
func (d *decoder) form(text string) {
	unescape := func(s string) string {
		plain, err := url.QueryUnescape(s)
		if err != nil {
			return s
		}
		if !utf8.ValidString(plain) {
			return string((&decoder{params: d.params}).toUTF8([]byte(plain)))
		}
		return plain
	}
	for pair := range strings.SplitSeq(text, "&") {
		name, value, _ := strings.Cut(pair, "=")
		value = unescape(value)
		if pair != "" && !d.add(api.Field{Name: unescape(name), Value: value, Size: len(value)}) {
			return
		}
	}
}

// multipart lists the parts, and reports whether there were any.
func (d *decoder) multipart(data []byte) bool {
	parts := multipart.NewReader(bytes.NewReader(data), d.params["boundary"])
	for {
		part, err := parts.NextPart()
		var body []byte
		if err == nil {
			body, err = io.ReadAll(part)
		}
		if err != nil {
			if !errors.Is(err, io.EOF) || len(d.view.Fields) == 0 {
				d.note("The multipart body breaks off after %d parts: %v.", len(d.view.Fields), err)
			}
			return len(d.view.Fields) > 0
		}
		field := api.Field{Name: part.FormName(), Filename: part.FileName(), MediaType: part.Header.Get("Content-Type"), Size: len(body)}
		text := Text(api.Headers{{Name: "Content-Type", Value: field.MediaType}}, body)
		if field.Binary = !utf8.Valid(text) || bytes.ContainsFunc(text, unprintable); !field.Binary {
			if field.Value = string(api.Clip(text, maxFieldText)); len(text) > maxFieldText {
				d.note("Only the first %s of the part %.100q are shown.", size(maxFieldText), field.Name)
			}
		}
		if !d.add(field) {
			return true
		}
	}
}

func (d *decoder) add(field api.Field) bool {
	if len(d.view.Fields) == maxFields {
		d.view.Truncated = true
		d.note("Only the first %d fields are shown.", maxFields)
		return false
	}
	d.view.Fields = append(d.view.Fields, field)
	return true
}
