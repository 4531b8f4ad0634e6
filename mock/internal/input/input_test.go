package input_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/input"
)

const (
	jsonType = "application/json"
	formType = "application/x-www-form-urlencoded"
)

func read(query, contentType, body string, dialect input.Dialect) (*input.Request, error) {
	r := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body))
	r.URL.RawQuery = query
	r.Header.Set("Content-Type", contentType)
	sent, _ := new(wire.Budget).Read(httptest.NewRecorder(), r, 25<<20)
	defer sent.Release()
	return input.Read(r, sent, dialect)
}

func list(n int, element string) string {
	return "[" + strings.Repeat(element+",", n-1) + element + "]"
}

func numbered(n int, format, separator string) string {
	parts := make([]string, n)
	for i := range parts {
		parts[i] = fmt.Sprintf(format, i)
	}
	return strings.Join(parts, separator)
}

func TestEachLimitIsExact(t *testing.T) {
	for name, c := range map[string]struct {
		limit       int
		contentType string
		body        func(n int) string
	}{
		"levels":        {100, "text/plain", func(n int) string { return strings.Repeat("[", n) + strings.Repeat("]", n) }},
		"elements":      {10_000, jsonType, func(n int) string { return list(n, `"a,b"`) }},
		"keys":          {1_000, jsonType, func(n int) string { return "{" + numbered(n, `"k%d":0`, ",") + "}" }},
		"form levels":   {100, formType, func(n int) string { return "a" + strings.Repeat("%5Ba%5D", n-1) + "=1" }},
		"form elements": {10_000, formType, func(n int) string { return strings.Repeat("a[]=1&", n) }},
		"form keys":     {1_000, "", func(n int) string { return numbered(n, "k%d=1", "&") }},
		"part keys": {1_000, "multipart/form-data; boundary=B", func(n int) string {
			return numbered(n, "--B\r\nContent-Disposition: form-data; name=k%d\r\n\r\n1\r\n", "") + "--B--"
		}},
		"values": {200_000, jsonType, func(n int) string {
			return "[" + strings.Repeat(list(9_999, "{}")+",", 19) + list(n-190_002, "0") + "]"
		}},
	} {
		_, err := read("", c.contentType, c.body(c.limit), input.Dialect{})
		require.NoError(t, err, name)
		_, err = read("", c.contentType, c.body(c.limit+1), input.Dialect{})
		assert.ErrorContains(t, err, fmt.Sprint("more than ", c.limit, " "), name)
	}
}

func TestFormsNestAsInRails(t *testing.T) {
	in, err := read("page=2&order[note]=hidden", formType, "order[items][][sku]=a&order[items][][n]=1&order[items][][sku]=b&tags[]=x+y", input.Dialect{})
	require.NoError(t, err)
	all, err := in.Merged()
	require.NoError(t, err)
	assert.Equal(t, `{"items":[{"sku":"a","n":"1"},{"sku":"b"}]}`, all.Get("order").JSON())
	assert.Equal(t, "x y 2", all.Get("tags.0").Text()+" "+all.Get("page").Text())
}

func TestWhatIsNamedAsIgnored(t *testing.T) {
	const record = `{"id":7,"name":"Mug","total":"10.00","updated_at":"now","lines":[{"id":1,"tax":2},{"id":2,"tax":3}]}`
	for _, c := range []struct {
		query, contentType, body string
		status                   int
		want                     string
	}{
		{body: `{"name":"Mug","meta":{"any":{"thing":1}}}`, query: "page=1"},
		{body: `{"id":"7","total":10,"updated_at":"then","lines":[{"id":2,"tax":3}],"shop_id":55}`},
		{body: `{"nmae":"Mug"}`, want: `the key "nmae"; did you mean "name"?`},
		{body: `{"lines":[{"quantty":1},{"quantty":2}]}`, want: `the key "lines.0.quantty"; did you mean "quantity"?`},
		{body: `{"record":{"name":"Mug"}}`, want: `the key "record"; send its fields, such as "name", at the top level`},
		{body: `{"total":"12.00"}`, want: `the key "total", which this call does not change`},
		{body: `{"lines":[{"id":2,"tax":2}]}`, want: `the key "lines.0.tax", which this call does not change`},
		{body: `{"name":"Cup","name":"Mug"}`, want: `all but the last value of "name"`},
		{body: `{"metadata":1}`, want: `the key "metadata" (the nearest valid name is "meta")`},
		{body: `{"page":2}`, want: `the key "page", which belongs in the query string`},
		{query: "pgae=2", want: `the parameter "pgae"; did you mean "page"?`},
		{query: "page[]=2", want: `the parameter "page", which takes a single value`},
		{query: "page=1&page=2", want: `all but the last value of "page"`},
		{body: `{"nmae":"Mug","total":1}`, status: 422, want: `the key "nmae"; did you mean "name"?`},
	} {
		in, err := read(c.query, jsonType, c.body, input.Dialect{})
		require.NoError(t, err)
		in.Params().Int("page", 1)
		body, err := in.JSON()
		require.NoError(t, err)
		var dst struct {
			Name  string `json:"name"`
			Meta  any    `json:"meta"`
			Lines []struct {
				ID       int `json:"id"`
				Quantity int `json:"quantity"`
			} `json:"lines"`
		}
		require.NoError(t, body.Assign(&dst))
		hint := in.Ignored(input.Answer{
			Status: max(c.status, 200), Body: []byte(record), PathIDs: []string{"55"}, Stamps: []string{"updated_at"},
			Known: func(key string) bool { return strings.Contains(record, `"`+key+`"`) },
		})
		assert.Equal(t, c.want, strings.TrimPrefix(hint, "ignored: "), c.query+c.body)
	}
}

// plain rebuilds a value from the tree alone.
func plain(t *testing.T, v *input.Value) any {
	switch {
	case v.IsObject():
		object := map[string]any{}
		for key, member := range v.Members() {
			object[key] = plain(t, member)
		}
		return object
	case v.IsList():
		elements := []any{}
		for _, element := range v.Elements() {
			elements = append(elements, plain(t, element))
		}
		return elements
	}
	return decode(t, v.JSON())
}

func decode(t *testing.T, text string) (value any) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	require.NoError(t, decoder.Decode(&value), text)
	return value
}

// Any input is refused or parsed. A JSON tree is what encoding/json reads, and a form's is valid JSON.
func FuzzRead(f *testing.F) {
	for _, body := range []string{
		`{"a":[1,{"b":"\"}\\"},[]],"a\u00f1":null, "c" : -1.50e3 }`, `[1,]`, `7`, `"x`, "\ufeff{}", `{"a":1,"a":2}`,
		"a[][b]=1&a[][b]=2&a[x]=%ff&=&c[[", "--B\r\nContent-Disposition: form-data; name=\"a[]\"\r\n\r\n1\r\n--B--",
	} {
		for kind := range 4 {
			f.Add("q[a]=1&z", body, uint8(kind), kind%2 == 1)
		}
	}
	types := []string{jsonType, formType, "multipart/form-data; boundary=B", "text/plain"}
	f.Fuzz(func(t *testing.T, query, body string, kind uint8, lenient bool) {
		in, err := read(query, types[int(kind)%len(types)], body, input.Dialect{AnyCase: lenient, TrailingCommas: lenient})
		if err != nil {
			require.ErrorContains(t, err, "Tillhook's limit")
			return
		}
		in.Ignored(input.Answer{Status: 200, Body: []byte(body), Known: func(string) bool { return false }})
		for _, form := range []*input.Value{in.Query, in.Form()} {
			require.True(t, json.Valid([]byte(form.JSON())), form.JSON())
		}
		tree, err := in.JSON()
		// The two libraries mend a key with half a surrogate pair in different ways.
		if err == nil && !lenient && len(bytes.TrimSpace([]byte(body))) > 0 && !strings.Contains(strings.ToLower(body), `\ud`) {
			require.Equal(t, decode(t, body), plain(t, tree))
		}
	})
}

func TestAnUploadKeepsItsNameTypeAndBytes(t *testing.T) {
	const part = "--B\r\nContent-Disposition: form-data; name="
	body := part + "\"doc[file]\"; filename=\"scans/a.pdf\"\r\nContent-Type: application/pdf\r\n\r\n\xff\x00\r\n\xe2\r\n" +
		part + "cut; filename=b.txt\r\n\r\nnever ends"
	in, err := read("", "multipart/form-data; boundary=B", body, input.Dialect{})
	require.NoError(t, err)
	file, found := in.File("doc[file]")
	assert.True(t, found)
	assert.Equal(t, input.File{Name: "a.pdf", Type: "application/pdf", Content: []byte("\xff\x00\r\n\xe2")}, file)
	for _, field := range []string{"file", "cut"} {
		_, found = in.File(field)
		assert.False(t, found, field)
	}

	in, err = read("file=a", formType, "file=b", input.Dialect{})
	require.NoError(t, err)
	_, found = in.File("file")
	assert.False(t, found, "only a multipart body has files")
}
