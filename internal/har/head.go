package har

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/wire"
)

// address is an entry's URL, cut up but not normalised.
type address struct {
	secure       bool
	user         *url.Userinfo
	host, target string
}

var schemeOf = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9+.-]*):`)

func (r *reader) address() (a address, err error) {
	raw := strings.TrimSpace(textOf(r.request.Get("url")))
	if raw == "" {
		return a, errors.New("it has no URL")
	}
	scheme := strings.ToLower(schemeOf.FindString(raw))
	rest, absolute := strings.CutPrefix(raw[len(scheme):], "//")
	authority := rest[:strings.IndexAny(rest+"/", "/?#")]
	if !slices.Contains([]string{"http:", "https:", "ws:", "wss:"}, scheme) || !absolute || authority == "" {
		return a, fmt.Errorf("%.60q is not an http or https URL", raw)
	}
	if strings.ContainsFunc(raw, func(c rune) bool { return c < ' ' || c == unicode.MaxASCII }) {
		return a, fmt.Errorf("its URL, %.60q, holds a line break or another control character", raw)
	}
	a.secure = scheme == "https:" || scheme == "wss:"
	a.host = authority[strings.LastIndexByte(authority, '@')+1:]
	if u, err := url.Parse("http://" + authority); err == nil {
		a.user = u.User
	}
	a.target = strings.ReplaceAll(wire.OriginForm(raw), " ", "%20")
	if query := formOf(pairsOf(r.request.Get("queryString")), url.QueryEscape); query != "" && !strings.Contains(raw, "?") {
		a.target += "?" + query
	}
	return a, nil
}

func formOf(pairs api.Headers, escape func(string) string) string {
	var fields []string
	for _, pair := range pairs {
		if pair.Name != "" || pair.Value != "" {
			fields = append(fields, escape(pair.Name)+"="+escape(pair.Value))
		}
	}
	return strings.Join(fields, "&")
}

// readHeaders words the request's headers for HTTP/1.1, with those that the entry has only in other fields.
func (r *reader) readHeaders(a address) {
	headers, pseudo := headersOf(r.request.Get("headers"))
	if _, given := headers.Lookup("Host"); !given {
		headers = slices.Insert(headers, 0, api.Header{Name: "Host", Value: cmp.Or(pseudo.Get(":authority"), a.host)})
	}
	// HTTP/2 and HTTP/3 may send each cookie on a line of its own, which HTTP/1.1 does not allow.
	version := strings.TrimPrefix(strings.ToLower(textOf(r.request.Get("httpVersion"))), "http/")
	newer := len(pseudo) > 0 || slices.Contains([]string{"2", "2.0", "h2", "3", "3.0", "h3"}, version)
	if lines := valuesOf(headers, "Cookie"); newer && len(lines) > 1 {
		headers = headers.With("Cookie", strings.Join(lines, "; "))
	}
	headers = fillIn(headers, "Cookie", strings.Join(cookiePairs(r.request.Get("cookies")), "; "))
	if a.user != nil {
		headers = fillIn(headers, "Authorization", outbound.BasicAuth(a.user))
	}
	r.headers = r.sendable(headers)
}

func cookiePairs(list gjson.Result) (pairs []string) {
	for _, c := range pairsOf(list) {
		if c.Name != "" {
			pairs = append(pairs, c.Name+"="+c.Value)
		}
	}
	return pairs
}

// fillIn adds a header unless it is there, or the value is empty.
func fillIn(headers api.Headers, name, value string) api.Headers {
	if _, given := headers.Lookup(name); given || value == "" {
		return headers
	}
	return headers.With(name, value)
}

// headersOf sets apart HTTP/2's stand-ins for the request line, whose names start with a colon.
func headersOf(list gjson.Result) (headers, pseudo api.Headers) {
	for _, h := range pairsOf(list) {
		if h.Name == "" { // a program that splits lines at the first colon leaves a stand-in's name in the value
			name, value, _ := strings.Cut(h.Value, ":")
			h = api.Header{Name: ":" + name, Value: strings.TrimSpace(value)}
		}
		if strings.HasPrefix(h.Name, ":") {
			pseudo = append(pseudo, h)
			continue
		}
		// Browsers join the lines of a repeated header with line breaks.
		for value := range strings.SplitSeq(strings.TrimRight(h.Value, "\r\n"), "\n") {
			if len(headers) <= maxList {
				headers = append(headers, api.Header{Name: strings.TrimSpace(h.Name), Value: strings.Trim(value, " \t\r")})
			}
		}
	}
	return headers, pseudo
}

// sendable leaves out the headers that HTTP does not allow.
func (r *reader) sendable(headers api.Headers) api.Headers {
	return slices.DeleteFunc(headers, func(h api.Header) bool {
		err := wire.CheckHeaders(api.Headers{h})
		if err != nil {
			r.note("a header was skipped, because %v", err)
		}
		return err != nil
	})
}
