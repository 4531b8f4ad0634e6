package tiendanube

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/outbound"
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

// millis is the format of current scripts, transactions' events and billing.
type millis struct{ utc }

func (millis) Layout() string { return "2006-01-02T15:04:05.000Z07:00" }

type dateOnly struct{ utc }

func (dateOnly) Layout() string { return time.DateOnly }

type (
	day        = values.Time[dateOnly]
	milliStamp = values.Time[millis]
	stamp      = values.Time[utc]
	newStamp   = values.Time[rfc3339]
	decimal    = values.Decimal
)

func now(s *platform.Shop) stamp { return values.At[utc](s.Now) }

// dates ends most records.
type dates struct {
	CreatedAt stamp `json:"created_at"`
	UpdatedAt stamp `json:"updated_at"`
}

func madeNow(s *platform.Shop) dates { return dates{CreatedAt: now(s), UpdatedAt: now(s)} }

func (d *dates) touch(s *platform.Shop) { d.UpdatedAt = now(s) }

func newNow(s *platform.Shop) newStamp { return values.At[rfc3339](s.Now) }

// newDates is dates in the newer resources.
type newDates struct {
	CreatedAt newStamp `json:"created_at"`
	UpdatedAt newStamp `json:"updated_at"`
}

func newlyMade(s *platform.Shop) newDates {
	return newDates{CreatedAt: newNow(s), UpdatedAt: newNow(s)}
}

func (d *newDates) touch(s *platform.Shop) { d.UpdatedAt = newNow(s) }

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
	const ranges = 800
	return first + (storeID(s)+ranges-firstStore%ranges)%ranges*idsPerStore
}

func nextID(s *platform.Shop, kind string, first int64) int64 { return s.Next(kind, firstID(s, first)) }

const idsPerStore = 10_000_000

// serial is a count of ids that a saved record may hold one of.
type serial struct {
	name  string
	first int64
}

var (
	orderSerial     = serial{name: "order", first: 1_580_000_001}
	lineSerial      = serial{name: "line", first: 2_310_000_001}
	productSerial   = serial{name: "product", first: 268_000_001}
	variantSerial   = serial{name: "variant", first: 1_190_000_001}
	imageSerial     = serial{name: "image", first: 905_000_001}
	addressSerial   = serial{name: "address", first: 187_000_001}
	metafieldSerial = serial{name: "metafield", first: 9_100_001}
	pageSerial      = serial{name: "page", first: 2_600_001}
	carrierSerial   = serial{name: "carrier", first: 3_300_001}
	optionSerial    = serial{name: "carrier option", first: 5_900_001}
)

func (c serial) next(s *platform.Shop) int64 { return nextID(s, c.name, c.first) }

// reserve keeps an id from being given out later. One outside the store's range never would be.
func (c serial) reserve(s *platform.Shop, id int64) {
	if first := firstID(s, c.first); id >= first && id < first+idsPerStore {
		s.Next(c.name, id)
	}
}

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

// maxHistory bounds the lists that grow with each step of an order, which is stored whole every time.
const maxHistory = 100

// appendRecent adds an entry to a history, and drops the oldest if it is full.
func appendRecent[T any](history []T, entry T) []T {
	return append(history[max(len(history)-maxHistory+1, 0):], entry)
}

// orEmpty keeps a list from being null in JSON.
func orEmpty[T any](list []T) []T { return append([]T{}, list...) }

// partID makes the ULID of something that is not stored, from its owner's ULID and a number of its own.
func partID(owner string, number int64) string {
	return fmt.Sprintf("%.13s%013d", owner, uint64(number)%1e13)
}

// checkHTTPS refuses a URL that is not https, unless it is empty. Outside --strict a local one may be http, as a webhook's may.
func checkHTTPS(s *platform.Shop, path, link string) error {
	if link == "" {
		return nil
	}
	u, err := outbound.ParseURL(link)
	if err == nil && (u.Scheme == "https" || outbound.IsLocalHost(u.Hostname()) && !s.Strict()) {
		return nil
	}
	return breaks(problem.Invalid, path, "must be an https URL", fmt.Sprintf("it is %.80q", link))
}

// required refuses a value that is absent.
func required(path string, present bool) error {
	if present {
		return nil
	}
	return problem.Required(path, "")
}

// allOf refuses an empty list, and one that has anything but the choices.
func allOf(path string, list []string, choices ...string) error {
	for _, value := range list {
		if err := problem.OneOf(path, value, choices...); err != nil {
			return err
		}
	}
	return required(path, len(list) > 0)
}

// requiredOneOf is [problem.OneOf] that tells a missing value from a wrong one.
func requiredOneOf(path, value string, choices ...string) error {
	return cmp.Or(problem.Required(path, value), problem.OneOf(path, value, choices...))
}

// only is the Given of a change to one path.
func only(changed string) platform.Given {
	return func(path string) bool { return path == changed }
}
