package har

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// The format asks for ISO 8601 with a zone, and programs differ on how to write that. A fraction of a second
// may follow the seconds in any layout.
var (
	zoned = []string{
		time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07", "2006-01-02T15:04Z07:00",
		"2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05Z0700", "2006-01-02 15:04:05Z07",
		"2006-01-02 15:04:05 Z07:00", "2006-01-02 15:04:05 Z0700", "2006-01-02 15:04:05 UTC", "20060102T150405Z0700",
		"Mon, 2 Jan 2006 15:04:05 GMT", "Mon, 2 Jan 2006 15:04:05 Z0700",
	}
	unzoned = []string{"2006-01-02T15:04:05", "2006-01-02 15:04:05", "2006-01-02T15:04", "2006-01-02 15:04", time.DateOnly}
	// epoch is a count of seconds or milliseconds since 1970, bare or as .NET writes it.
	epoch = regexp.MustCompile(`^(?:/DATE\()?(\d{9,13}(?:\.\d+)?)(?:(?:[+-]\d{4})?\)/)?$`)
)

// started returns when the request was made, or the zero time if the entry does not say.
func (r *reader) started() time.Time {
	written := strings.TrimSpace(textOf(r.entry.Get("startedDateTime")))
	if written == "" {
		return time.Time{}
	}
	text := strings.ToUpper(written)
	if m := epoch.FindStringSubmatch(text); m != nil {
		count, _ := strconv.ParseFloat(m[1], 64)
		if count < 1e11 { // as milliseconds, that would be before 1974
			count *= 1000
		}
		return time.UnixMilli(int64(count))
	}
	if at, ok := parseTime(text, zoned); ok {
		return at
	}
	if at, ok := parseTime(text, unzoned); ok {
		r.note("its startedDateTime has no time zone, and was read as UTC")
		return at
	}
	r.note("its startedDateTime, %.40q, is not a time like 2026-03-01T09:30:00Z, so it has the time of the import", written)
	return time.Time{}
}

func parseTime(text string, layouts []string) (time.Time, bool) {
	for _, layout := range layouts {
		if at, err := time.Parse(layout, text); err == nil {
			year := at.UTC().Year()
			return at, year >= 1 && year <= 9999
		}
	}
	return time.Time{}, false
}
