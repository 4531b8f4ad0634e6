package tiendanube

import (
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// utc is the API's time format. It is not RFC 3339: the offset has no colon.
type utc struct{}

func (utc) Layout() string       { return "2006-01-02T15:04:05-0700" }
func (utc) Zone() *time.Location { return time.UTC }

// rfc3339 is the format of the newer fields and resources.
type rfc3339 struct{ utc }

func (rfc3339) Layout() string { return "2006-01-02T15:04:05-07:00" }

type (
	stamp    = values.Time[utc]
	newStamp = values.Time[rfc3339]
	decimal  = values.Decimal
)

func now(s *platform.Shop) stamp { return values.At[utc](s.Now) }

// dates ends most records.
type dates struct {
	CreatedAt stamp `json:"created_at"`
	UpdatedAt stamp `json:"updated_at"`
}

func madeNow(s *platform.Shop) dates { return dates{CreatedAt: now(s), UpdatedAt: now(s)} }

func (d *dates) touch(s *platform.Shop) { d.UpdatedAt = now(s) }

// Bounds that keep every sum well inside an int64.
const (
	maxAmount = 1e9
	maxUnits  = 1_000_000_000
)

func checkAmount(path string, amount *decimal) error {
	return problem.Within(path, values.Deref(amount).Float(), 0, maxAmount)
}

func itoa(n int64) string { return strconv.FormatInt(n, 10) }

// parseID is the reverse of itoa. For any other text it returns 0, which is no record's id.
func parseID(text string) int64 {
	if id, _ := strconv.ParseInt(text, 10, 64); itoa(id) == text {
		return id
	}
	return 0
}

func storeID(s *platform.Shop) int64 { return parseID(s.Account.ID) }

// firstID is where a store starts to count, given where the default store does. Each has a range
// of its own, because ids are unique across the real platform and apps rely on that.
func firstID(s *platform.Shop, first int64) int64 {
	const ranges, size = 800, 10_000_000
	return first + (storeID(s)+ranges-firstStore%ranges)%ranges*size
}

func nextID(s *platform.Shop, kind string, first int64) int64 { return s.Next(kind, firstID(s, first)) }

func country(s *platform.Shop) *fake.Country {
	if s.Account.Settings["country"] == fake.Brazil.Code {
		return fake.Brazil
	}
	return fake.Argentina
}

// local chooses by the store's language.
func local[T any](s *platform.Shop, spanish, portuguese T) T {
	if country(s) == fake.Brazil {
		return portuguese
	}
	return spanish
}

// contains reports whether any of the texts has a part, in any letter case.
func contains(part string, texts ...string) bool {
	return slices.ContainsFunc(texts, func(t string) bool { return strings.Contains(strings.ToLower(t), strings.ToLower(part)) })
}

// commaList splits "a, b" and drops what is empty.
func commaList(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == ' ' })
}

// shownAs gives a table its Show.
func shownAs[T any](table platform.Table[T], show func(*platform.Shop, *T) *T) platform.Table[T] {
	table.Show = func(s *platform.Shop, record *T) any { return show(s, record) }
	return table
}

// anyKeyGiven reports whether any of T's own keys was given.
func anyKeyGiven[T any](given platform.Given) bool {
	return slices.ContainsFunc(strictjson.Keys(reflect.TypeFor[T]()), given)
}

// find returns the first item that matches, or nil.
func find[T any](items []*T, matches func(*T) bool) *T {
	if i := slices.IndexFunc(items, matches); i >= 0 {
		return items[i]
	}
	return nil
}
