package platform

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // the platforms' zones must not depend on the machine
)

// Number is a JSON number that keeps its spelling: 150.0 stays 150.0, and a user's 1.10 stays 1.10.
type Number string

// Amount spells hundredths as most platforms print a float: 150.0, 12.5, 12.55.
func Amount(cents int64) Number { return Number(strings.TrimSuffix(string(Money(cents)), "0")) }

// Float spells a number likewise, always with a fraction.
func Float(f float64) Number {
	text := strconv.FormatFloat(f, 'f', -1, 64)
	if !strings.Contains(text, ".") {
		text += ".0"
	}
	return Number(text)
}

// Whole spells a number without a fraction.
func Whole(n int64) Number { return Number(strconv.FormatInt(n, 10)) }

// Float returns the value.
func (n Number) Float() float64 {
	f, _ := strconv.ParseFloat(string(n), 64)
	return f
}

// Cents returns the value in hundredths, rounded half away from zero.
func (n Number) Cents() int64 {
	return int64(math.Round(math.Round(n.Float()*1e6) / 1e4)) // twice, because 1.005 is just under itself
}

// MarshalJSON implements [json.Marshaler]. The empty Number is 0.
func (n Number) MarshalJSON() ([]byte, error) {
	if n == "" {
		return []byte("0"), nil
	}
	return []byte(n), nil
}

// UnmarshalJSON implements [json.Unmarshaler].
func (n *Number) UnmarshalJSON(data []byte) error {
	f, err := strconv.ParseFloat(string(data), 64)
	switch {
	case string(data) == "null":
		return nil
	case err != nil || math.IsInf(f, 0):
		return fmt.Errorf("wants a number, not %.40s", data)
	}
	*n = Number(data)
	return nil
}

// Decimal is a JSON string that holds a number: "10.00".
type Decimal string

// Money spells hundredths with two places.
func Money(cents int64) Decimal {
	sign, size := "", uint64(cents)
	if cents < 0 {
		sign, size = "-", -size
	}
	return Decimal(sign + strconv.FormatUint(size/100, 10) + "." + strconv.FormatUint(100+size%100, 10)[1:])
}

// Fixed spells a number with so many places.
func Fixed(f float64, places int) Decimal { return Decimal(strconv.FormatFloat(f, 'f', places, 64)) }

// Float returns the value.
func (d Decimal) Float() float64 { return Number(d).Float() }

// Cents returns the value in hundredths.
func (d Decimal) Cents() int64 { return Number(d).Cents() }

// UnmarshalJSON implements [json.Unmarshaler].
func (d *Decimal) UnmarshalJSON(data []byte) error {
	text := strings.Trim(string(data), `"`)
	switch {
	case string(data) == "null":
		return nil
	case data[0] != '"' || text != "" && !decimalText.MatchString(text):
		return fmt.Errorf(`wants a number in a string, such as "10.00", not %.40s`, data)
	}
	*d = Decimal(text)
	return nil
}

var decimalText = regexp.MustCompile(`^-?\d+(\.\d+)?$`)

// Format is how a platform writes times: an empty struct that parameterises [Time].
type Format interface {
	Layout() string
	Zone() *time.Location
}

// Time is a time that is written in one of a platform's formats.
type Time[F Format] struct{ time.Time }

// At returns t as precisely as the format writes it.
func At[F Format](t time.Time) Time[F] {
	var f F
	if strings.Contains(f.Layout(), ".000") {
		return Time[F]{t.Truncate(time.Millisecond).In(f.Zone())}
	}
	if year, month, day := t.In(f.Zone()).Date(); !strings.Contains(f.Layout(), "04") {
		return Time[F]{time.Date(year, month, day, 0, 0, 0, 0, f.Zone())}
	}
	return Time[F]{t.Truncate(time.Second).In(f.Zone())}
}

func (t Time[F]) String() string {
	var f F
	return t.In(f.Zone()).Format(f.Layout())
}

// MarshalJSON implements [json.Marshaler].
func (t Time[F]) MarshalJSON() ([]byte, error) {
	var f F
	return append(t.In(f.Zone()).AppendFormat(append(make([]byte, 0, 40), '"'), f.Layout()), '"'), nil
}

// UnmarshalJSON implements [json.Unmarshaler]. It also reads what [ParseTime] does.
func (t *Time[F]) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	var f F
	text := strings.Trim(string(data), `"`)
	parsed, err := time.ParseInLocation(f.Layout(), text, f.Zone())
	if err != nil {
		parsed, err = ParseTime(text, f.Zone())
	}
	if year := parsed.In(f.Zone()).Year(); err != nil || data[0] != '"' || year < 0 || year > 9999 {
		return fmt.Errorf("wants a time such as %q, not %.40s", At[F](time.Date(2025, 3, 14, 15, 9, 26, 0, time.UTC)), data)
	}
	*t = At[F](parsed)
	return nil
}

// ParseTime reads the forms of ISO 8601 that clients send, from a bare date to a full timestamp.
// One without an offset is taken to be in zone.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	if len(text) > len(time.DateOnly) && text[len(time.DateOnly)] == ' ' {
		text = strings.Replace(text, " ", "T", 1)
	}
	text = strings.Replace(text, " ", "+", 1) // a plus that was not escaped in a query string
	for _, clock := range []string{"T15:04:05", "T15:04", ""} {
		for _, offset := range []string{"Z07:00", "Z0700", "Z07", ""} {
			if t, err := time.ParseInLocation(time.DateOnly+clock+offset, text, zone); err == nil {
				return t, nil
			}
		}
	}
	return time.Time{}, fmt.Errorf("%.40q is not an ISO 8601 time", text)
}

// Zone returns a function that loads a time zone on first use.
func Zone(name string) func() *time.Location {
	return sync.OnceValue(func() *time.Location {
		zone, err := time.LoadLocation(name)
		if err != nil {
			panic(err) // the data is embedded, so the name is wrong
		}
		return zone
	})
}

// Null is a field that is null in every known sample. Users may set it to anything.
type Null = json.RawMessage

// Deref returns what a nullable field holds, or the zero value.
func Deref[T any](p *T) (value T) {
	if p != nil {
		value = *p
	}
	return value
}

// NullIfEmpty is the reverse, for text.
func NullIfEmpty(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

// Map converts each item. The result is never nil, so it is [] in JSON.
func Map[T, V any](items []T, convert func(T) V) []V {
	converted := make([]V, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}
