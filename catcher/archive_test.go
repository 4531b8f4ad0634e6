package catcher_test

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"golang.org/x/text/encoding/unicode"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
)

func TestAnArchiveTravelsBetweenServers(t *testing.T) {
	server, api := start(t)
	sent := []string{post("/catch/a/x%2Fy?k=1", "SHOP-TOKEN: a\r\nSHOP-TOKEN: b\r\n", "\x00\xff"), chunked, post("/catch/a", "", `{"p":1.10}`)}
	for _, raw := range sent {
		testkit.Dial(t, server.URL).Send(raw).Reply()
	}
	archive := api.Get("/har").Must(t, 200)
	assert.Equal(t, `["1.2","http://localhost/catch/a/x%2Fy?k=1",200]`, archive.Get("log.[version,entries.0.request.url,entries.0.response.status]").Raw)
	assert.EqualValues(t, 1, api.Get("/har?bin=b").Get("log.entries.#").Int())

	other := testkit.Client{T: t, Base: fixtures.New(t).URL + "/api"}
	assert.EqualValues(t, 3, other.Post("/har", "\ufeff"+archive.Body).Must(t, 201).Get("count").Int())
	for i, raw := range sent {
		assert.Equal(t, raw, other.Get(fmt.Sprint("/requests/", i+1, "/raw")).Body)
	}
	assert.EqualValues(t, 2, other.Get("/requests?bin=a").Get("total").Int())
}

func TestABrowsersArchiveIsImported(t *testing.T) {
	_, api := start(t)
	api.Post("/har?bin=mine", `{"log":{"entries":[{"startedDateTime":"2025-02-01T10:00:00.123+01:00","time":1.5,"timings":{"ssl":-1},
		"request":{"method":"POST","url":"https://shop.example/pay?x=1","httpVersion":"h2","cookies":[{"name":"a","value":"b"}],
			"headers":[{"name":":authority","value":"shop.example"},{"name":"accept","value":"*/*"}],
			"postData":{"mimeType":"application/x-www-form-urlencoded","params":[{"name":"a b","value":"ñ"}]}},
		"response":{"status":302,"content":{"size":0}}}]}}`).Must(t, 201)
	assert.Equal(t, "POST /pay?x=1 HTTP/1.1\r\nHost: shop.example\r\naccept: */*\r\nCookie: a=b\r\n"+
		"Content-Type: application/x-www-form-urlencoded\r\nContent-Length: 10\r\n\r\na+b=%C3%B1", api.Get("/requests/1/raw").Body)
}

func archiveOf(entries ...string) string {
	return `{"log":{"entries":[` + strings.Join(entries, ",") + `]}}`
}

// posted is an entry for a POST, with more fields of its request.
func posted(fields string) string {
	return `{"request":{"method":"POST","url":"http://shop.example/in",` + fields + `}}`
}

const plainEntry = `{"request":{"method":"GET","url":"http://shop.example/ñ"}}`

func TestAnImportSkipsWhatItCannotUseAndSaysWhy(t *testing.T) {
	_, api := start(t)
	deep := strings.Repeat(`{"parent":`, 300) + "1" + strings.Repeat("}", 300)
	reply := api.Post("/har", archiveOf(
		`{"request":{"method":"GET","url":"data:image/png;base64,AAAA"}}`,
		`{"request":{"method":"GET","url":"blob:https://shop.example/1"}}`,
		`{"request":{"method":"CONNECT","url":"shop.example:443"}}`,
		`{"request":{"method":"GET","url":"/x"}}`,
		`{"request":{"method":7,"url":"http://shop.example/"}}`,
		`null`,
		`{"time":1e999,"cache":[],"timings":null,"comment":{},"_initiator":`+deep+`,"response":{"status":"204","headers":7,"content":[]},
			"request":{"method":"GET","url":"http://shop.example/","cookies":null,"bodySize":"big","headersSize":1.5,"postData":null}}`,
	)).Must(t, 201)
	assert.JSONEq(t, `{"count":1,"skipped":6,"notes":[
		"entry 1 was skipped: \"data:image/png;base64,AAAA\" is not an http or https URL",
		"entry 2 was skipped: \"blob:https://shop.example/1\" is not an http or https URL",
		"entry 3 was skipped: it is a CONNECT, which only opens a proxy's tunnel",
		"entry 4 was skipped: \"/x\" is not an http or https URL",
		"entry 5 was skipped: its method, \"7\", is not an HTTP method",
		"entry 6 was skipped: it has no request"]}`, reply.Body)
	assert.EqualValues(t, 204, api.Get("/requests/1").Get("status").Int())

	many := api.Post("/har", archiveOf(strings.Repeat("1,", 149)+"1")).Must(t, 201)
	assert.Equal(t, `[150,"and 50 more skipped entries"]`, many.Get("[skipped,notes.100]").Raw)
}

func TestAFileThatIsNoArchiveIsRefusedInPlainWords(t *testing.T) {
	_, api := start(t)
	for file, want := range map[string]string{
		`{"entries":[]}`: "no log.entries", `{"log":{"entries":{}}}`: "no log.entries", `[]`: "no log.entries", `{"log":7}`: "no log.entries",
		" ": "is empty", "PK\x03\x04": "compressed", `{"log":{"entries":[` + plainEntry: "not valid JSON",
	} {
		assert.Contains(t, api.Post("/har", file).Must(t, 400).Body, want)
	}
	assert.Zero(t, api.Get("/requests").Get("total").Int(), "a refused archive adds nothing")
}

func TestAnArchiveMayBeInUTF16(t *testing.T) {
	_, api := start(t)
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			file, _ := unicode.UTF16(order, mark).NewEncoder().String(archiveOf(plainEntry))
			assert.EqualValues(t, 1, api.Post("/har", file).Must(t, 201).Get("count").Int())
			assert.Equal(t, "/ñ", api.Get("/requests/latest").Get("target").Str)
		}
	}
}

func TestAnArchivesDates(t *testing.T) {
	_, api := start(t)
	dated := func(date string) testkit.Response {
		return api.Post("/har", archiveOf(`{"startedDateTime":`+date+","+plainEntry[1:])).Must(t, 201)
	}
	for _, date := range []string{
		`"2025-02-01T10:00:00.0000000+01:00"`, `"2025-02-01T06:00:00.000-0300"`, `"2025-02-01 09:00:00z"`, `"Sat, 01 Feb 2025 09:00:00 GMT"`,
		`1738400400`, `1738400400000`, `"/Date(1738400400000+0100)/"`,
	} {
		assert.Empty(t, dated(date).Get("notes").Raw, date)
		assert.Equal(t, "2025-02-01T09:00:00Z", api.Get("/requests/latest").Get("at").Str, date)
	}
	assert.Contains(t, dated(`"2025-02-01T09:00:00"`).Body, "read as UTC")
	for _, date := range []string{`"01/02/2025"`, `"Invalid Date"`, `"9999-12-31T23:59:59-05:00"`, `{}`} {
		assert.Contains(t, dated(date).Body, "the time of the import", date)
	}
}

func TestAnImportedRequestIsWholeOrSaysWhatChanged(t *testing.T) {
	_, api := start(t)
	const head, form = "POST /in HTTP/1.1\r\nHost: shop.example\r\n", "Content-Type: application/x-www-form-urlencoded\r\n"
	const parts = "--B\r\nContent-Disposition: form-data; name=\"a\"\r\n\r\nb c\r\n" +
		"--B\r\nContent-Disposition: form-data; name=\"f\"; filename=\"n.txt\"\r\nContent-Type: text/plain\r\n\r\nhi\r\n--B--\r\n"
	length := func(n int) string { return fmt.Sprintf(`"headers":[{"name":"Content-Length","value":%d}]`, n) }
	for name, c := range map[string]struct {
		entry, raw, note string // without raw, the request is incomplete
	}{
		"own fields": {
			entry: posted(`"queryString":[{"name":"z","value":"a b"},{"name":"a","value":2}],"cookies":[{"name":"s","value":"1"},{"name":"t","value":"2"}],
				"postData":{"mimeType":"application/json","text":"{}"}`),
			raw: "POST /in?z=a+b&a=2 HTTP/1.1\r\nHost: shop.example\r\nCookie: s=1; t=2\r\nContent-Type: application/json\r\nContent-Length: 2\r\n\r\n{}",
		},
		"credentials and a space": {
			entry: `{"request":{"method":"GET","url":"HTTPS://dev:pw@shop.example:8443/a b#top"}}`,
			raw:   "GET /a%20b HTTP/1.1\r\nHost: shop.example:8443\r\nAuthorization: Basic ZGV2OnB3\r\n\r\n",
		},
		"HTTP/2": {
			entry: posted(`"headers":[{"name":"","value":"method: POST"},{"name":":path","value":"/in"},
				{"name":"cookie","value":"s=1"},{"name":"x","value":"1\n2"},{"name":"cookie","value":"t=2"},{"name":"y","value":null}]`),
			raw: head + "cookie: s=1; t=2\r\nx: 1\r\nx: 2\r\ny: \r\n\r\n",
		},
		"illegal header": {entry: posted(`"headers":[{"name":"a b","value":"1"}]`), raw: head + "\r\n", note: `"a b" is not a valid header name`},
		"base64":         {entry: posted(`"postData":{"text":"AP8","encoding":"base64"}`), raw: head + "Content-Length: 2\r\n\r\n\x00\xff"},
		"params of any type": {
			entry: posted(`"postData":{"params":[{"name":"n","value":1.10},{"name":"e","value":null},{"name":"t","value":true}]}`),
			raw:   head + form + "Content-Length: 16\r\n\r\nn=1.10&e=&t=true", note: "rebuilt",
		},
		"params as they were sent": {
			entry: posted(length(17) + `,"postData":{"params":[{"name":"e","value":"a%40example.com"}]}`),
			raw:   head + "Content-Length: 17\r\n" + form + "\r\ne=a%40example.com", note: "rebuilt",
		},
		"params that were decoded": {
			entry: posted(length(9) + `,"postData":{"params":[{"name":"e","value":"a%40b"}]}`),
			raw:   head + "Content-Length: 9\r\n" + form + "\r\ne=a%2540b", note: "rebuilt",
		},
		"a space as %20": {
			entry: posted(`"bodySize":7,"postData":{"params":[{"name":"e","value":"a b"}]}`),
			raw:   head + form + "Content-Length: 7\r\n\r\ne=a%20b", note: "rebuilt",
		},
		"multipart": {
			entry: posted(`"postData":{"mimeType":"multipart/form-data; boundary=B",
				"params":[{"name":"a","value":"b c"},{"name":"f","fileName":"n.txt","contentType":"text/plain","value":"hi"}]}`),
			raw: fmt.Sprintf("%sContent-Type: multipart/form-data; boundary=B\r\nContent-Length: %d\r\n\r\n%s", head, len(parts), parts), note: "rebuilt",
		},
		"saved decompressed": {
			entry: posted(`"headers":[{"name":"Content-Encoding","value":"gzip"},{"name":"Content-Length","value":"22"}],"postData":{"text":"{}"}`),
			raw:   head + "Content-Length: 2\r\n\r\n{}", note: "decompressed",
		},
		"a byte a character":   {entry: posted(length(3) + `,"postData":{"text":"año"}`), raw: head + "Content-Length: 3\r\n\r\na\xf1o", note: "rebuilt"},
		"longer than declared": {entry: posted(length(1) + `,"postData":{"text":"abc"}`), raw: head + "Content-Length: 3\r\n\r\nabc", note: "changed from 1"},

		"no body":         {entry: posted(length(60)), note: "had 60 bytes"},
		"only a size":     {entry: posted(`"bodySize":60,"postData":{"mimeType":"","text":""}`), note: "had 60 bytes"},
		"no chunks":       {entry: posted(`"bodySize":-1,"headers":[{"name":"Transfer-Encoding","value":"chunked"}]`), note: "in chunks"},
		"cut":             {entry: posted(length(60) + `,"postData":{"text":"abc"}`), note: "holds only 3"},
		"bytes lost":      {entry: posted(length(2) + `,"postData":{"text":"a\ufffd"}`), note: "lost them"},
		"not base64":      {entry: posted(`"postData":{"text":"{}","encoding":"base64"}`), note: "marked as base64"},
		"an upload's gap": {entry: posted(`"postData":{"mimeType":"multipart/form-data","params":[{"name":"f","fileName":"a.png"}]}`), note: `"a.png"`},
		"signed, no body": {entry: posted(`"bodySize":9,"headers":{"X-Linkedstore-HMAC-SHA256":"00"}`), note: "had 9 bytes"},
	} {
		note := api.Post("/har", archiveOf(c.entry)).Must(t, 201).Get("notes.0").Str
		assert.Equal(t, c.note == "", note == "", "%s: %s", name, note)
		assert.Contains(t, note, c.note, name)
		row := api.Get("/requests/latest")
		assert.Contains(t, row.Get("hint").Str, c.note, name)
		assert.Equal(t, c.raw == "", row.Get("incomplete").Bool(), name)
		if c.raw == "" {
			api.Post("/requests/latest/replay", `{"to":"/catch/again"}`).Must(t, 409)
		} else {
			assert.Equal(t, c.raw, api.Get("/requests/latest/raw").Body, name)
		}
	}
}

func TestAnImportedReply(t *testing.T) {
	_, api := start(t)
	replied := func(content string) testkit.Response {
		response := `{"response":{"status":200,"headers":[{"name":"Content-Encoding","value":"gzip"}],"content":` + content + "},"
		api.Post("/har", archiveOf(response+plainEntry[1:])).Must(t, 201)
		return api.Get("/requests/latest")
	}
	assert.Equal(t, `["hi"]`, replied(`{"text":"hi"}`).Get("reply.[body,notes]").Raw)
	packed := base64.StdEncoding.EncodeToString([]byte(compress("gzip", "hi")))
	assert.Equal(t, "hi", replied(`{"encoding":"base64","text":"`+packed+`"}`).Get("reply.body").Str)
	assert.Contains(t, replied(`{"size":90}`).Get("reply.notes.0").Str, "does not hold")
	assert.True(t, replied(`{"text":"h","_truncated":true}`).Get("reply.truncated").Bool())
}

func TestAnExportIsWholeOrMarked(t *testing.T) {
	server, api := start(t)
	app := testkit.Serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Set-Cookie", "id=7; Path=/; HttpOnly")
		fmt.Fprint(w, strings.Repeat("x", 70_000))
	})
	api.Do("PUT", "/bins/b", `{"forward":"`+app+`"}`).Must(t, 200)
	testkit.Dial(t, server.URL).Send(post("/catch/b?z=1&a=2&s=a;b&z=%zz&e", "Cookie: t=2; s={\"a\"}\r\nCookie: b=x=y\r\n", "\xff")).Reply()

	entry := api.Get("/har").Get("log.entries.0")
	assert.Equal(t, `[["z","1"],["a","2"],["s","a;b"],["z","%zz"],["e",""]]`, entry.Get("request.queryString.#.[name,value]").Raw)
	assert.Equal(t, `[["t","2"],["s","{\"a\"}"],["b","x=y"]]`, entry.Get("request.cookies.#.[name,value]").Raw)
	assert.JSONEq(t, `{"mimeType":"","text":"/w==","_encoding":"base64"}`, entry.Get("request.postData").Raw)
	assert.JSONEq(t, `[{"name":"id","value":"7","path":"/","httpOnly":true}]`, entry.Get("response.cookies").Raw)
	assert.True(t, entry.Get("response.content._truncated").Bool())
	assert.Contains(t, entry.Get("response.content.comment").Str, "only the first 65536 bytes")

	shop := server.Shop("qvo")
	shop.WaitAttempted(shop.Trigger("customer.created", fixtures.To(server.BinURL("plain"))))
	assert.Equal(t, "request caught", api.Get("/har?kind=delivery").Get("log.entries.0.response.content.text").Str)
}
