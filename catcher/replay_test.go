package catcher_test

import (
	"encoding/json"
	"fmt"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
)

func TestReplay(t *testing.T) {
	server, api := start(t)
	app, seen := testkit.Tap(t)
	const headers = "SHOP-TOKEN: a\r\nb: 1\r\nSHOP-TOKEN: b\r\n"
	body := "{ \"n\":\r\n 2 }" + strings.Repeat(" ", 2<<20)
	testkit.Dial(t, server.URL).Send(post("/catch/b/x", headers, body)).Reply()
	want := func(body string) string {
		return strings.Replace(post("/in//here?q=[]", headers, body), "localhost", strings.TrimPrefix(app, "http://"), 1)
	}
	replay := func(edits map[string]any) string {
		edits["to"] = app + "/in//here?q=[]"
		encoded, _ := json.Marshal(edits)
		assert.Equal(t, `[200,"tapped",""]`, api.Post("/requests/1/replay", string(encoded)).Must(t, 200).Get("[status,body,error]").Raw)
		return testkit.Await(t, seen)
	}

	assert.Equal(t, want(body), replay(map[string]any{}))
	untouched := map[string]any{"body": body, "method": "POST", "headers": json.RawMessage(api.Get("/requests/1").Get("headers").Raw)}
	assert.Equal(t, want(body), replay(untouched), "an editor that changes nothing")
	assert.Equal(t, want("ñ"), replay(map[string]any{"body": "ñ"}), "the length is recomputed")

	assert.Contains(t, api.Post("/requests/1/replay", `{"to":"`+app+`","resign":true}`).Must(t, 400).Body, "not recognised")
	assert.Contains(t, api.Post("/requests/1/replay", `{"to":"`+app+`","method":"GET / HTTP/1.1\r\n"}`).Must(t, 400).Body, "not an HTTP method")
	assert.Contains(t, api.Post("/requests/1/replay", `{"to":"`+testkit.Refusing+`"}`).Must(t, 200).Get("error").Str, "refused")
}

func TestAnEditedWebhookIsSignedAgain(t *testing.T) {
	server, api := start(t)
	server.Shop("tiendanube").Trigger("product/created", fixtures.To(server.BinURL("first")))
	id := server.WaitRequest("bin:first sig:ok").ID
	edit := `{"to":"/catch/%s","body":"{\"store_id\":123,\"event\":\"product/created\",\"id\":77}"%s}`

	api.Post(fmt.Sprint("/requests/", id, "/replay"), fmt.Sprintf(edit, "stale", "")).Must(t, 200)
	assert.Contains(t, api.Get("/requests?bin=stale&q=sig:bad").Get("requests.0.hint").Str, "the body was changed after it was signed")

	api.Post(fmt.Sprint("/requests/", id, "/replay"), fmt.Sprintf(edit, "signed", `,"resign":true`)).Must(t, 200)
	// printf %s '{"store_id":123,"event":"product/created","id":77}' | openssl dgst -sha256 -hmac dev-secret
	assert.Equal(t, "a86a5cb1aa5d4788426b766d9d531b9feeb3e6b6fa2571bc890528e6a4ad2784", server.WaitRequest("bin:signed sig:ok").Header.Get("X-Linkedstore-HMAC-SHA256"))
}

func TestTheLikelyCauseOfABadSignatureIsNamed(t *testing.T) {
	server, api := start(t)
	const body, hex, base64 = `{"store_id":123,"event":"product/created","id":77}`, "a86a5cb1aa5d4788426b766d9d531b9feeb3e6b6fa2571bc890528e6a4ad2784", "qGpcsapdR4hCa3ZtnVMbn+6z5rb6JXG8iQUo5qStJ4Q="
	for _, c := range []struct{ body, signature, verdict, hint string }{
		{body, hex, "ok", ""},
		{body, "", "missing", "no such header"},
		{body, base64, "bad", "in base64; Tiendanube sends hex"},
		{body, "sha256=" + hex, "bad", "no prefix"},
		{body, strings.Repeat("0", 64), "bad", "wrong key"},
		{strings.ReplaceAll(body, ",", ", "), hex, "bad", "re-encoded"},
	} {
		testkit.Do(t, "POST", server.BinURL("b"), c.body, "x-linkedstore-hmac-sha256: "+c.signature)
		row := api.Get("/requests/latest")
		assert.Equal(t, `["tiendanube","product/created","77","`+c.verdict+`"]`, row.Get("[platform,event,resource_id,signature]").Raw)
		assert.Contains(t, row.Get("hint").Str, c.hint)
	}
	assert.EqualValues(t, 5, api.Get("/requests/latest").Get("previous_id").Int())
}

func TestTheCurlLineSendsTheSameRequestAndNothingElse(t *testing.T) {
	server, api := start(t)
	if _, err := exec.LookPath("curl"); err != nil {
		t.Skip("needs curl")
	}
	dir, host := t.TempDir(), strings.TrimPrefix(server.URL, "http://")
	for _, c := range []struct{ line, headers, body string }{
		{"POST /catch/b/../x?ids[]=1&q={a,b}", "Content-Type: application/json\r\n", `{"name":"O'Higgins $HOME $(touch pwned) ` + "`touch pwned`\"}\n"},
		{"PUT /catch/b/'$(touch${IFS}pwned)'", "x-odd: it's; $HOME\r\nEmpty:\r\nx-odd: caf\xe9\r\n", "\x00\xff\x1b[2J\r\n"},
		{"DELETE /catch/b", "Accept: text/plain\r\n", "@/etc/hostname"},
		{"POST /catch/b", "", strings.Repeat("large ", 50_000)},
	} {
		sent := fmt.Sprintf("%s HTTP/1.1\r\nHost: %s\r\n%sContent-Length: %d\r\n\r\n%s", c.line, host, c.headers, len(c.body), c.body)
		testkit.Dial(t, server.URL).Send(sent).Reply()
		original, snippets := api.Get("/requests/latest"), api.Get("/requests/latest/snippets")

		shell := exec.Command("sh")
		shell.Dir, shell.Stdin, shell.Env = dir, strings.NewReader(snippets.Get("curl").Str), []string{"PATH=" + os.Getenv("PATH")}
		output, err := shell.CombinedOutput()
		require.NoError(t, err, string(output))

		again := api.Get("/requests/latest")
		assert.Equal(t, original.Get("id").Int()+1, again.Get("id").Int())
		assert.Equal(t, original.Get("[method,target]").Raw, again.Get("[method,target]").Raw)
		assert.ElementsMatch(t, original.Get("headers").Value(), again.Get("headers").Value())
		assert.Equal(t, c.body, api.Get("/requests/latest/body").Body)
		assert.NoFileExists(t, filepath.Join(dir, "pwned"))

		_, err = parser.ParseFile(token.NewFileSet(), "", "package p\n"+snippets.Get("go").Str, 0)
		assert.NoError(t, err)
	}
}
