package centry

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

var santiago = values.Zone("America/Santiago")

type chilean struct{}

func (chilean) Layout() string       { return "2006-01-02T15:04:05.000-07:00" }
func (chilean) Zone() *time.Location { return santiago() }

type timestamp = values.Time[chilean]

func at(t time.Time) timestamp { return values.At[chilean](t) }

const day = 24 * time.Hour

// document is what every record has, embedded ones too.
type document struct {
	ID        string    `json:"_id"`
	CreatedAt timestamp `json:"created_at,omitzero"`
	UpdatedAt timestamp `json:"updated_at,omitzero"`
}

// stored is a pointer to a record that embeds a document.
type stored[T any] interface {
	*T
	head() *document
}

func (d *document) head() *document { return d }

func newDocument(s *platform.Shop, kind string) (d document) {
	d.identify(s, kind)
	return d
}

// identify gives a document the id and the times that it lacks.
func (d *document) identify(s *platform.Shop, kind string) {
	if d.ID == "" {
		d.ID = newID(s, kind)
	}
	if d.CreatedAt.IsZero() {
		d.CreatedAt = at(s.Now)
	}
	if d.UpdatedAt.IsZero() {
		d.UpdatedAt = d.CreatedAt
	}
}

// touch notes a change. Filling a shop works in the past, which must not move a record back.
func (d *document) touch(s *platform.Shop) {
	if s.Now.After(d.UpdatedAt.Time) {
		d.UpdatedAt = at(s.Now)
	}
}

var objectID = regexp.MustCompile(`^[0-9a-f]{24}$`)

// newID makes an ObjectId: Unix seconds, a counter and a random tail. The ids of a kind only ever
// rise, which paging with "after" relies on.
func newID(s *platform.Shop, kind string) string {
	rising := s.Next("id of "+kind, int64(uint32(s.IDTime().Unix()))<<16)
	return fmt.Sprintf("%012x", rising) + s.Fake.String(fake.Hex, 12)
}

// newTable completes the description of a kind, whose Index has only its own fields. Keys that
// start with $ are never shown.
func newTable[T any, P stored[T]](spec platform.Spec[T]) platform.Table[T] {
	spec.IDPath, spec.ID = "_id", idOf[T, P]
	spec.Index = append(commonFields(), spec.Index...)
	if spec.Show == nil {
		spec.Show = plain[T]
	}
	return platform.NewTable(spec)
}

// headOf returns the document of any record.
func headOf(record any) *document { return record.(interface{ head() *document }).head() }

func idOf[T any, P stored[T]](record *T) string { return P(record).head().ID }

// find returns the document with an id, or nil. A loop uses placesOf instead.
func find[T any, P stored[T]](list []T, id string) *T {
	for i := range list {
		if idOf[T, P](&list[i]) == id {
			return &list[i]
		}
	}
	return nil
}

// placesOf returns the index of the first element that has each key.
func placesOf[T any](list []T, keyOf func(*T) string) map[string]int {
	places := make(map[string]int, len(list))
	for i := range slices.Backward(list) {
		places[keyOf(&list[i])] = i
	}
	return places
}

// object is a record as the API shows it. Centry writes keys in alphabetical order, as Go does a map's.
type object = map[string]any

func render(record any) object {
	data, _ := json.Marshal(record) // records hold nothing that fails to encode
	return renderObject(gjson.ParseBytes(data))
}

func renderObject(record gjson.Result) object {
	shown := object{}
	for key, value := range record.ForEach {
		switch {
		case strings.HasPrefix(key.Str, "$"):
		case key.Str == "original_data": // the app's own, which it expects back as it wrote it
			shown[key.Str] = json.RawMessage(value.Raw)
		default:
			shown[key.Str] = renderValue(value)
		}
	}
	return shown
}

func renderValue(value gjson.Result) any {
	switch {
	case value.IsArray():
		return values.Map(value.Array(), renderValue)
	case value.IsObject() && value.Get("_id").Exists():
		return renderObject(value)
	}
	return json.RawMessage(value.Raw)
}

func emptyObject() json.RawMessage { return json.RawMessage("{}") }
