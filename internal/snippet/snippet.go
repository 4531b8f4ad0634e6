// Package snippet writes programs that send a stored request again.
package snippet

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/wire"
)

// sendable leaves out what the client works out for itself, and what no client can send.
func sendable(headers api.Headers) api.Headers {
	illegal := func(h api.Header) bool { return wire.CheckHeaders(api.Headers{h}) != nil }
	return slices.DeleteFunc(headers.Without("Host", "Content-Length"), illegal)
}

// Curl returns a command for a POSIX shell. Nothing in the request can make it do anything else.
func Curl(method, url string, headers api.Headers, body []byte) string {
	_, sized := headers.Lookup("Content-Length")
	hasBody := len(body) > 0 || sized
	lines := []string{"curl --globoff --path-as-is -X " + Quote(method) + " --url " + Quote(url)}
	if method == http.MethodHead && !hasBody {
		lines[0] += " --head" // or curl waits for a body
	}
	for _, h := range sendable(headers) {
		if h.Value == "" {
			lines = append(lines, "-H "+Quote(h.Name+";"))
		} else {
			lines = append(lines, "-H "+Quote(h.Name+": "+h.Value))
		}
	}
	var unwanted []string // what curl would add
	for name, added := range map[string]bool{"User-Agent": true, "Accept": true, "Content-Type": hasBody, "Expect": len(body) > 1024} {
		if _, sent := headers.Lookup(name); added && !sent {
			unwanted = append(unwanted, "-H "+name+":")
		}
	}
	if slices.Sort(unwanted); len(unwanted) > 0 {
		lines = append(lines, strings.Join(unwanted, " "))
	}
	const longestArgument = 64 << 10
	switch text := string(body); {
	case !hasBody:
	case len(body) <= longestArgument && pasteable(strings.ReplaceAll(text, "\n", "")):
		lines = append(lines, "--data-raw "+plainQuote(text))
	default:
		lines[0] = "printf %s " + base64.StdEncoding.EncodeToString(body) + " | base64 -d |\n" + lines[0]
		lines = append(lines, "--data-binary @-")
	}
	return strings.Join(lines, " \\\n  ")
}

// pasteable reports whether text survives a terminal: no control characters, and valid UTF-8.
func pasteable(text string) bool {
	return utf8.ValidString(text) && !strings.ContainsFunc(text, unicode.IsControl)
}

func plainQuote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// Quote makes one shell word of a line of text.
func Quote(text string) string {
	if text != "" && strings.Trim(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_./:,=-") == "" {
		return text
	}
	if pasteable(text) {
		return plainQuote(text)
	}
	var octal strings.Builder
	for _, c := range []byte(text) {
		fmt.Fprintf(&octal, `\%03o`, c)
	}
	return `"$(printf '` + octal.String() + `')"`
}

// GoTest returns a test that hands the request to a handler.
func GoTest(method, target string, headers api.Headers, body []byte) string {
	literal := strconv.Quote(string(body))
	if text := string(body); strconv.CanBackquote(strings.ReplaceAll(text, "\n", "")) {
		literal = "`" + text + "`"
	}
	var code strings.Builder
	fmt.Fprintf(&code, "func TestWebhook(t *testing.T) {\n\tbody := %s\n", literal)
	fmt.Fprintf(&code, "\treq := httptest.NewRequest(%q, %q, strings.NewReader(body))\n", method, target)
	for _, h := range sendable(headers.Without("Transfer-Encoding")) {
		fmt.Fprintf(&code, "\treq.Header.Add(%q, %q)\n", h.Name, h.Value)
	}
	code.WriteString(`
	rec := httptest.NewRecorder()
	handler.ServeHTTP(rec, req) // your app's handler

	if rec.Code != http.StatusOK {
		t.Fatalf("got %d, want 200: %s", rec.Code, rec.Body)
	}
}
`)
	return code.String()
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// Command joins words into a line for a POSIX shell.
func Command(words []string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			quoted[i] = Quote(word)
		}
	}
	return strings.Join(quoted, " ")
}
