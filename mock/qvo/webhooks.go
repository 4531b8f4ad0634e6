package qvo

import (
	"encoding/json"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

// event is both a webhook's body and what GET /events returns.
type event struct {
	ID        string          `json:"id"`
	Type      string          `json:"type"`
	Data      json.RawMessage `json:"data"`
	Previous  json.RawMessage `json:"previous"`
	CreatedAt timestamp       `json:"created_at"`
}

var events = platform.NewTable(platform.Spec[event]{
	Kind:  "event",
	ID:    func(e *event) string { return e.ID },
	Index: sortedIndex[event]("created_at", "type"),
})

// emit stores and sends an event about a record. For an update, previous is what the record showed before.
func emit(s *platform.Shop, eventType, id string, subject, previous any) {
	if s.Quiet() {
		return
	}
	key := subjectOf(eventType)
	data := map[string]any{key: show(s, subject)}
	if cd, ok := subject.(*card); ok { // a card does not say whose it is, and cannot be fetched without that
		data[customers.Kind] = customers.Get(s, cd.Customer).short()
	}
	e := &event{ID: newID(s, "evt_"), Type: eventType, Data: s.JSON(data), CreatedAt: at(s.Now)}
	if previous != nil {
		e.Previous = s.JSON(map[string]any{key: previous})
	}
	events.Put(s, e)
	s.Emit(platform.Occurrence{ID: e.ID, Event: eventType, ResourceID: id, Payload: e})
}

// recognize looks at the data too: other payment services have evt_ ids and the same event names.
func recognize(body gjson.Result) []platform.Sighting {
	if !strings.HasPrefix(body.Get("id").Str, "evt_") || body.Get("created_at").Str == "" {
		return nil
	}
	for _, known := range eventTypes() {
		if known.Name == body.Get("type").Str {
			if id := body.Get("data." + known.Kind + ".id"); id.Exists() {
				return []platform.Sighting{{Event: known.Name, ResourceID: id.String()}}
			}
		}
	}
	return nil
}
