package qvo

import (
	"time"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// shown is a record that has a form on the wire. That form drops the private keys, and reads the
// related records as they are now.
type shown interface {
	show(s *platform.Shop) any
}

// record says that a table's records can be shown.
type record[T any] interface {
	*T
	shown
}

// browsable adds Show to a table. The tables cannot be declared with it, since they show each other.
func browsable[T any, R record[T]](table platform.Table[T]) platform.Table[T] {
	table.Show = func(s *platform.Shop, r *T) any { return R(r).show(s) }
	return table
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
