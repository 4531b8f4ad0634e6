package api

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/dustin/go-humanize"
)

const day = 24 * time.Hour

// Duration is a length of time written as "90s", "1h30m" or "7d".
type Duration time.Duration

var leadingDays = regexp.MustCompile(`^(\d+(?:\.\d+)?)d(.*)$`)

// ParseDuration reads what [time.ParseDuration] does, and days. It refuses a negative length.
func ParseDuration(text string) (Duration, error) {
	days, rest := 0.0, text
	if m := leadingDays.FindStringSubmatch(text); m != nil {
		days, _ = strconv.ParseFloat(m[1], 64)
		rest = cmp.Or(m[2], "0")
	}
	d, err := time.ParseDuration(rest)
	switch {
	case err != nil:
		return 0, fmt.Errorf("%.40q is not a duration; write it like 90s, 1h30m or 7d", text)
	case d < 0:
		return 0, fmt.Errorf("the duration %q is negative", text)
	case days*float64(day)+float64(d) >= math.MaxInt64:
		return 0, fmt.Errorf("the duration %.40q is too long", text)
	}
	return Duration(time.Duration(days*float64(day)) + d), nil
}

// String leaves out the units that are zero: "2d", "1h30m".
func (d Duration) String() string {
	days, rest := time.Duration(d)/day, time.Duration(d)%day
	text := rest.String()
	if strings.HasSuffix(text, "m0s") {
		text = strings.TrimSuffix(text, "0s")
	}
	if strings.HasSuffix(text, "h0m") {
		text = strings.TrimSuffix(text, "0m")
	}
	switch {
	case days == 0:
		return text
	case rest == 0:
		return fmt.Sprintf("%dd", days)
	}
	return fmt.Sprintf("%dd%s", days, text)
}

// MarshalText implements [encoding.TextMarshaler].
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Duration) UnmarshalText(text []byte) (err error) {
	*d, err = ParseDuration(string(text))
	return err
}

// ID is a record's or an account's id. Callers may write it as a string or, on platforms
// with numeric ids, as a number.
type ID string

// UnmarshalJSON implements [json.Unmarshaler].
func (id *ID) UnmarshalJSON(data []byte) error {
	if data[0] >= '0' && data[0] <= '9' {
		*id = ID(data)
		return nil
	}
	if json.Unmarshal(data, (*string)(id)) != nil {
		return fmt.Errorf("an id is a string or a number, not %.40s", data)
	}
	return nil
}

// Header is one header line.
type Header struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Headers are header lines in the order and letter case in which they were sent.
type Headers []Header

// Get returns the first value under a name, in any letter case.
func (hs Headers) Get(name string) string {
	value, _ := hs.Lookup(name)
	return value
}

// Lookup is Get that tells an empty value from an absent header.
func (hs Headers) Lookup(name string) (string, bool) {
	for _, h := range hs {
		if strings.EqualFold(h.Name, name) {
			return h.Value, true
		}
	}
	return "", false
}

// With returns a copy in which name has this one value, in the place and spelling it had.
func (hs Headers) With(name, value string) Headers {
	for i, h := range hs {
		if strings.EqualFold(h.Name, name) {
			return append(append(hs[:i:i], Header{h.Name, value}), hs[i+1:].Without(name)...)
		}
	}
	return append(slices.Clip(hs), Header{name, value})
}

// Without returns a copy that lacks every line under the given names.
func (hs Headers) Without(names ...string) Headers {
	return slices.DeleteFunc(append(Headers{}, hs...), func(h Header) bool {
		return slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(h.Name, name) })
	})
}

// Content carries bytes in JSON: as text when they are UTF-8, and else as base64.
type Content struct {
	Body   string `json:"body"`
	Base64 bool   `json:"base64,omitempty"`
}

// ContentOf wraps bytes.
func ContentOf(data []byte) Content {
	if utf8.Valid(data) {
		return Content{Body: string(data)}
	}
	return Content{Body: base64.StdEncoding.EncodeToString(data), Base64: true}
}

// Bytes unwraps them.
func (c Content) Bytes() ([]byte, error) {
	if !c.Base64 {
		return []byte(c.Body), nil
	}
	data, err := base64.StdEncoding.DecodeString(c.Body)
	if err != nil {
		return nil, Invalid("the body is marked as base64 but is not: %v", err)
	}
	return data, nil
}

// Clip returns at most the first n bytes of data, without splitting a character.
func Clip(data []byte, n int) []byte {
	if len(data) <= n {
		return data
	}
	for cut := n; cut > 0 && cut > n-utf8.UTFMax; cut-- {
		if utf8.RuneStart(data[cut]) {
			return data[:cut]
		}
	}
	return data[:n]
}

// Size is a number of bytes, written as "25MiB", "1GB" or "1000".
type Size int64

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Size) UnmarshalText(text []byte) error {
	n, err := humanize.ParseBytes(string(text))
	if err != nil || n == 0 || n > math.MaxInt64 || strings.Contains(string(text), ",") {
		return fmt.Errorf("%.40q is not a size; write it like 500kB or 25MiB", text)
	}
	*s = Size(n)
	return nil
}

// DefaultAddr is where a server listens unless it is told otherwise.
const DefaultAddr = "127.0.0.1:4665"

// Instant is a time as people write it: RFC 3339, or a date with or without a time of day, in UTC.
type Instant time.Time

// UnmarshalText implements [encoding.TextUnmarshaler].
func (t *Instant) UnmarshalText(text []byte) error {
	spelt := strings.Replace(string(text), " ", "T", 1)
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if parsed, err := time.Parse(layout, spelt); err == nil {
			*t = Instant(parsed)
			return nil
		}
	}
	return fmt.Errorf("%.40q is not a time; write it like 2026-03-01 or 2026-03-01T09:30:00-03:00", text)
}
