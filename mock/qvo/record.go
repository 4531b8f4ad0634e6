package qvo

import (
	"bytes"
	"encoding/json"
	"time"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// shown is a record whose form on the wire differs from the stored one. That form drops the private
// keys, and reads the related records as they are now.
type shown interface {
	show(s *platform.Shop) any
}

// show returns a record's form on the wire, and any other value as it is.
func show(s *platform.Shop, value any) any {
	if record, ok := value.(shown); ok {
		return record.show(s)
	}
	return value
}

// browsable adds Show to a table. The tables cannot be declared with it, since they show each other.
func browsable[T any](table platform.Table[T]) *platform.AnyTable {
	return platform.ShownAs(table, func(s *platform.Shop, r *T) any { return show(s, r) }).Any
}

// save stores a record and emits an event about it. For an update, previous is what it showed before.
func save[T any](s *platform.Shop, table platform.Table[T], eventType string, record *T, previous any) *T {
	table.Put(s, record)
	emit(s, eventType, table.ID(record), record, previous)
	return record
}

func newID(s *platform.Shop, prefix string) string { return prefix + s.Fake.String(fake.URLSafe, 22) }

const day = 24 * time.Hour

type utcMillis struct{}

func (utcMillis) Layout() string       { return "2006-01-02T15:04:05.000Z" }
func (utcMillis) Zone() *time.Location { return time.UTC }

type timestamp = values.Time[utcMillis]

func at(t time.Time) timestamp { return values.At[utcMillis](t) }

type stamps struct {
	CreatedAt timestamp `json:"created_at"`
	UpdatedAt timestamp `json:"updated_at"`
}

func newStamps(s *platform.Shop) stamps { return stamps{at(s.Now), at(s.Now)} }

func (st *stamps) touch(s *platform.Shop) { st.UpdatedAt = at(s.Now) }

// schedule never sets a timer in the past, where it would stamp its events with a time long gone.
func schedule(s *platform.Shop, timer, id string, due time.Time) {
	if due.Before(s.Now) {
		due = s.Now
	}
	s.Schedule(timer, id, due)
}

func encode(s *platform.Shop, v any) json.RawMessage {
	data, _ := s.Platform.JSON(v) // records hold nothing that JSON cannot express
	return data
}

// sameJSON reports whether two values show alike. An update that leaves a record so fires no event.
func sameJSON(s *platform.Shop, a, b any) bool { return bytes.Equal(encode(s, a), encode(s, b)) }
