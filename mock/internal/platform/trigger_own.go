package platform

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// takeOwn checks what the user brings to a trigger: a record, a body, fields or headers.
func (f *firing) takeOwn(want api.Trigger) (err error) {
	if f.trigger.additions, err = additionsOf(want); err != nil {
		return err
	}
	if err := wire.CheckHeaders(want.Headers); err != nil {
		return err
	}
	if len(want.Headers.Without("Content-Length", "Transfer-Encoding")) < len(want.Headers) {
		return api.Invalid("Content-Length and Transfer-Encoding follow from the body, and cannot be set")
	}
	f.headers, f.record = want.Headers, want.Record
	aboutRecord := want.Record != nil || want.ResourceID != "" || len(f.trigger.overrides)+len(want.Add) > 0
	switch {
	case want.Body != nil && aboutRecord:
		return api.Invalid("a body is sent as it is and touches no record, so it cannot go with a record, an id, set or add")
	case want.Body != nil:
		f.body, err = api.Content{Body: *want.Body, Base64: want.Base64}.Bytes()
		f.body = append([]byte{}, f.body...) // an empty body is one too
		return err
	case want.Base64:
		return api.Invalid("base64 goes with a body")
	case want.Record == nil:
		return nil
	case f.event.Kind == "":
		return api.Invalid("%s is about no record; to send a saved webhook of it, give that as the body", want.Event)
	case want.ResourceID != "" || f.count > 1:
		return api.Invalid("a saved record has its own id and is fired once, so it cannot go with an id or a count")
	}
	return nil
}

// anyEvent stands in for the event of an exact body, which may have any name.
func anyEvent(name string) (*Event, error) {
	if name == "" || len(name) > 200 || strings.TrimSpace(name) != name || api.Printable(name) != name {
		return nil, api.Invalid("%.40q is no name for an event", name)
	}
	return &Event{Name: name}, nil
}

// sendBody emits the exact body.
func (f *firing) sendBody(s *Shop) {
	payload := json.RawMessage(f.body)
	if !gjson.ValidBytes(f.body) || api.ContentOf(f.body).Base64 {
		payload, _ = values.JSON(string(f.body), false) // the list of events is JSON
	}
	var id string
	if seen := s.Platform.Webhooks.Recognize(gjson.ParseBytes(payload)); len(seen) == 1 {
		id = seen[0].ResourceID
	}
	s.mail.body, s.mail.filling = f.body, nil // it shares no batch
	s.emit(Occurrence{Event: f.event.Name, ResourceID: id}, payload)
}

// fireSaved stores the user's record, and makes the event happen to it. Of a batch it takes the
// elements that have this event or, if none has, all that are of its kind.
func (f *firing) fireSaved(s *Shop) error {
	found, err := s.readFile(f.record, f.event.Kind)
	if err != nil {
		return err
	}
	if len(found) > 1 && found[0].listed() {
		return api.Invalid("this is a list of %d records, and an event is about one; load them first, and fire it with an id", len(found))
	}
	if slices.ContainsFunc(found, func(one filed) bool { return one.event == f.event.Name }) {
		found = slices.DeleteFunc(found, func(one filed) bool { return one.event != f.event.Name })
	}
	for _, one := range found {
		if one.id, err = f.storeSaved(s, one); err != nil {
			return err
		}
		if err := f.happen(s, one.id); err != nil {
			return err
		}
	}
	return nil
}

// storeSaved stores a record with the user's overrides and additions in it, and returns its id.
func (f *firing) storeSaved(s *Shop, one filed) (id string, err error) {
	t := &f.trigger
	if !one.Record.Exists() {
		if err := f.load(s, one); err != nil || len(t.overrides)+len(t.additions) == 0 {
			return one.id, err
		}
		one.Record = gjson.ParseBytes(s.JSON(one.table.Show(s, one.table.Get(s, one.id))))
	}
	file, err := one.table.override(one.Record.Raw, t.overrides)
	if err != nil {
		return "", err
	}
	if file, err = addAll(file, t.additions); err != nil {
		return "", err
	}
	one.Record, t.addUsed = gjson.Parse(file), true
	if one.id = one.table.idIn(one.Record); one.id == "" {
		return "", api.Invalid("%s needs an id", article(one.table.Kind))
	}
	return one.id, f.load(s, one)
}

func (f *firing) load(s *Shop, one filed) error {
	loaded, err := s.store([]filed{one})
	f.loaded.Add(loaded)
	return err
}

func (f *firing) happen(s *Shop, id string) error {
	t := &f.trigger
	if !s.Platform.Saved.Pending(s, t.Event, id) {
		return s.Platform.Saved.Announce(s, t.Event, id)
	}
	t.id = id
	return t.explain(f.event.Fire(t))
}
