package witness

import (
	"cmp"
	"encoding/base64"
	"net/url"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
)

// Effect is a request of the app's to a stand-in for its mailer, courier or the like.
type Effect struct {
	Path string
	Text string // all that can be read of it, in lower case
	// Key is its idempotency key, if it has one. Requests to one path with one key are one request.
	Key string
}

var keyInBody = regexp.MustCompile(`(?i)idempotenc[ey][_-]?key"?\s*[:=]\s*"?([^"&\s,}]+)`)

// NewEffect reads a request whose body has been decompressed.
func NewEffect(target string, headers api.Headers, body string) Effect {
	path, _, _ := strings.Cut(target, "?")
	key := cmp.Or(headers.Get("Idempotency-Key"), headers.Get("X-Idempotency-Key"))
	if found := keyInBody.FindStringSubmatch(target + " " + body); found != nil && found[1] != "null" {
		key = cmp.Or(key, found[1])
	}
	return Effect{Path: path, Text: readable(target) + " " + readable(body), Key: key}
}

// Repeats reports whether the service would take the request for an earlier one.
func (e Effect) Repeats(earlier Effect) bool {
	return e.Key != "" && e.Key == earlier.Key && e.Path == earlier.Path
}

var (
	base64Run      = regexp.MustCompile(`[\w+/-]{12,}(\r?\n[\w+/-]+)*`)
	standardDigits = strings.NewReplacer("-", "+", "_", "/")
	softBreaks     = strings.NewReplacer("=\r\n", "", "=\n", "")
)

// readable returns a text in lower case, followed by what it holds in the encodings that mailers use:
// JSON, forms, quoted-printable and base64. A whole mail in base64 may have a body in base64.
func readable(text string) string {
	layer := text
	if gjson.Valid(text) {
		layer = strings.Join(stringsOf(gjson.Parse(text)), " ")
	} else if plain, err := url.PathUnescape(text); err == nil {
		layer = plain
	}
	layers := []string{Unescaped(text)}
	for range 3 {
		layers = append(layers, softBreaks.Replace(layer))
		layer = base64Run.ReplaceAllStringFunc(layer, func(run string) string {
			decoded, _ := base64.RawStdEncoding.DecodeString(standardDigits.Replace(run)) // a mere word gives noise
			return string(decoded)
		})
	}
	return strings.ToLower(strings.Join(layers, " "))
}

func stringsOf(value gjson.Result) (all []string) {
	if value.Type != gjson.JSON {
		return []string{value.Str}
	}
	for _, member := range value.ForEach {
		all = append(all, stringsOf(member)...)
	}
	return all
}
