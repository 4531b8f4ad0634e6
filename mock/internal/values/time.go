package values

import (
	"fmt"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // a machine may have no zones of its own
)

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
