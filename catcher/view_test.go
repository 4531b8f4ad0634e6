package catcher_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/internal/testkit"
)

func gzipped(text string, times int) string {
	var member bytes.Buffer
	w := gzip.NewWriter(&member)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return strings.Repeat(member.String(), times) // members in a row are one stream
}

func TestBodiesAreDecodedForDisplayOnly(t *testing.T) {
	server, api := start(t)
	const exact = `{"id":9007199254740993123,"p":1.10}`
	const form, gz = "Content-Type: application/x-www-form-urlencoded", "Content-Encoding: gzip"
	picture := testkit.Do(t, "GET", server.URL+"/images/mug.png", "").Body
	for name, c := range map[string]struct{ header, body, format, text, note string }{
		"charset parameter": {"Content-Type: application/json; charset=utf-8", exact, "json", exact, ""},
		"curl's default":    {form, exact, "json", exact, "although Content-Type says"},
		"byte-order mark":   {"Accept: */*", "\ufeff" + exact, "json", exact, "byte-order mark"},
		"UTF-16":            {"Accept: */*", "\xff\xfe[\x001\x00]\x00", "json", "[1]", "UTF-16"},
		"broken JSON":       {"Accept: */*", `{"a":`, "text", `{"a":`, "Not valid JSON"},
		"Latin-1 XML":       {"Content-Type: text/xml; charset=ISO-8859-1", "<a>a\xf1o</a>", "xml", "<a>año</a>", "ISO-8859-1"},
		"declared in XML":   {"Content-Type: text/xml", `<?xml version="1.0" encoding="latin1"?><a>` + "\xf1</a>", "xml", "ñ</a>", "latin1"},
		"gzip":              {gz, gzipped(exact, 1), "json", exact, "Decompressed from gzip"},
		"not gzip":          {gz, exact, "json", exact, "does not decompress"},
		"gigabytes":         {gz, gzipped(strings.Repeat("a", 1<<20), 3000), "text", "aaa", "as far as the limit of 8.0 MiB"},
		"large":             {"Content-Type: text/plain", strings.Repeat("ñ", 1<<20), "text", "ñññ", "The download is whole"},
		"binary":            {"Content-Type: application/pdf", "%PDF\x00\x01", "binary", "", ""},
		"image":             {"Content-Type: application/octet-stream", picture, "image", "", ""},
		"not an image":      {"Content-Type: text/plain", "BMW parts", "text", "BMW parts", ""},
	} {
		testkit.Do(t, "POST", server.BinURL("b"), c.body, c.header).Must(t, 200)
		view := api.Get("/requests/latest/view")
		assert.Equal(t, c.format, view.Get("format").Str, name)
		assert.Contains(t, view.Get("text").Str, c.text, name)
		assert.Contains(t, view.Get("notes").Raw, c.note, name)
		assert.Equal(t, name == "large" || name == "gigabytes", view.Get("truncated").Bool(), name)
		assert.Equal(t, c.body, api.Get("/requests/latest/body").Body, name)
	}
}

func TestFieldsAreListedInOrder(t *testing.T) {
	server, api := start(t)
	testkit.Do(t, "POST", server.BinURL("b"), "z=x+y&a=%C3%B1&z=100%", "Content-Type: application/x-www-form-urlencoded")
	assert.Equal(t, `[["z","x y"],["a","ñ"],["z","100%"]]`, api.Get("/requests/latest/view").Get("fields.#.[name,value]").Raw)

	parts := "--B\r\nContent-Disposition: form-data; name=\"note\"\r\n\r\nhola\r\n" +
		"--B\r\nContent-Disposition: form-data; name=\"file\"; filename=\"a.bin\"\r\n\r\n\x00\x01\r\n--B--\r\n"
	testkit.Do(t, "POST", server.BinURL("b"), parts, "Content-Type: multipart/form-data; boundary=B")
	assert.JSONEq(t, `[{"name":"note","value":"hola","size":4},{"name":"file","value":"","filename":"a.bin","size":2,"binary":true}]`,
		api.Get("/requests/latest/view").Get("fields").Raw)

	testkit.Do(t, "POST", server.BinURL("b"), "no parts here", "Content-Type: multipart/form-data; boundary=B").Must(t, 200)
	assert.Contains(t, api.Get("/requests/latest/view").Get("notes").Raw, "breaks off")
}
