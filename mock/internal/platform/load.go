package platform

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/saved"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Saved tells how a platform deals with a record that the user brings.
type Saved struct {
	// Unwrap returns the record inside a webhook, or inside one element of a batch. Where it is nil
	// or finds nothing, the webhook holds only the record's id.
	Unwrap func(event string, webhook gjson.Result) gjson.Result
	// Complete, if set, copies into a stored record what a webhook says of it besides its id, where
	// Unwrap found nothing. It runs quietly.
	Complete func(s *Shop, event, id string, webhook gjson.Result)
	// Pending reports whether an event has yet to change a stored record, such as to pay or to delete
	// it. If so, the event is fired with the record's id. An event that only says that a record was
	// created or changed is never pending.
	Pending func(s *Shop, event, id string) bool
	// Announce emits an event that is not pending, and changes nothing.
	Announce func(s *Shop, event, id string) error
	// Invent, if set, may store a record for a webhook that holds only its id. Where it stores none,
	// the first event about the kind is fired with that id.
	Invent func(s *Shop, event, id string, webhook gjson.Result)

	// Shapes tell what a file holds. The first that fits counts.
	Shapes []Shape
	// PartKeys tell apart the elements of a list that have no id, such as "sku".
	PartKeys []string
	// NewestFirst names the kinds whose lists start with the newest record. Such a list is stored from its end.
	NewestFirst []string
	// OtherForm, if set, returns a stored record as the route that a file came from shows it, or nil
	// if that is how its table does.
	OtherForm func(s *Shop, record any, from Source) any
}

// Adopter is a record that needs more than the keys of the user's file to work like any other.
type Adopter interface {
	// Adopt runs before the record is stored, so its table still has the one that it replaces, if any.
	// It fills in the private keys, and stores the relatives that are missing. It changes nothing that
	// another record shows, and fires no event. Any key but the id may have been absent or unreadable.
	Adopt(s *Shop, from Source)
}

// Source is where a saved record was found.
type Source struct {
	Record  gjson.Result
	Webhook gjson.Result // that it was inside, if any
	Kind    string       // that it is stored as, for a type that several tables hold
}

// Load stores the records in a file, and fires no events.
func (s *Shop) Load(want api.Load) (api.Loaded, error) {
	s.tx.Label = "loading records on " + s.Platform.Title
	s.inventing()
	found, err := s.readFile(want.Record, want.Kind)
	if err != nil {
		return api.Loaded{}, err
	}
	last := map[records.Key]string{} // a log may have a record more than once
	for _, f := range found {
		last[f.key()] = cmp.Or(f.Record.Raw, last[f.key()])
	}
	found = slices.DeleteFunc(found, func(f filed) bool { return f.Record.Exists() && f.Record.Raw != last[f.key()] })
	backwards := slices.Contains(s.Platform.Saved.NewestFirst, found[0].table.Kind) && found[0].listed()
	if backwards {
		slices.Reverse(found)
	}
	loaded, err := s.store(found)
	if backwards {
		slices.Reverse(loaded.Records)
	}
	return loaded, err
}

// store adopts every record before it keeps any original, since one may show another.
func (s *Shop) store(found []filed) (loaded api.Loaded, err error) {
	loaded.Records = []api.Stored{}
	for _, f := range found {
		stored := api.Stored{Kind: f.table.Kind, ID: f.id}
		if f.table.Has(s, f.id) && !s.records.MayChange(f.key()) {
			return loaded, api.Conflict("the account has the %s %s, which a check cannot replace; give it another id", f.table.Kind, f.id)
		}
		s.Quietly(func() {
			if f.Record.Exists() {
				f.table.putSaved(s, f.Source)
				return
			}
			if !f.table.Has(s, f.id) {
				stored.Invented, err = true, s.invent(f)
			}
			if complete := s.Platform.Saved.Complete; complete != nil && err == nil {
				complete(s, f.event, f.id, f.Webhook)
			}
		})
		if err != nil {
			return loaded, err
		}
		loaded.Records = append(loaded.Records, stored)
	}
	for _, f := range found {
		if !f.Record.Exists() {
			continue
		}
		model := f.table.model(s, f.id)
		original := saved.Original{Kind: f.table.Kind, IDKey: idKeyIn(model, f.id), File: f.Record.Raw, Model: model}
		if original.IDKey == "" {
			return loaded, fmt.Errorf("a %s does not show its id %s", f.table.Kind, f.id)
		}
		s.keepOriginal(f.id, original)
		loaded.Differences = s.differences(loaded.Differences, f, model)
	}
	return loaded, nil
}

// differences adds to a list where a file is not as the route that it came from would show its record here.
func (s *Shop) differences(list []api.Difference, f filed, model string) []api.Difference {
	if otherForm := s.Platform.Saved.OtherForm; otherForm != nil {
		if form := otherForm(s, f.table.Get(s, f.id), f.Source); form != nil {
			model = string(s.tx.Encode(form))
		}
	}
	return slices.DeleteFunc(saved.Differences(list, f.Record.Raw, model), func(d api.Difference) bool {
		// The model has some keys that it shows only when they hold something.
		return d.Kind == api.Extra && d.File == "null" && leadsInto(f.table.Type, strings.ReplaceAll(d.Path, "*", "0"))
	})
}

func (tb *AnyTable) loadRelative(s *Shop, embedded gjson.Result) any {
	id := tb.idIn(embedded)
	if id == "" {
		return nil
	}
	if !tb.Has(s, id) {
		_, err := s.store([]filed{{Source: Source{Record: embedded, Kind: tb.Kind}, table: tb, id: id}})
		s.tx.Fail(err)
	}
	return tb.Get(s, id)
}

// invent makes up a record for an id. The first event about a kind is the one that creates it.
func (s *Shop) invent(f filed) error {
	table, id := f.table, f.id
	if s.Platform.Saved.Invent != nil {
		s.Platform.Saved.Invent(s, f.event, id, f.Webhook)
	}
	if table.Has(s, id) {
		return nil
	}
	for _, event := range s.Platform.Events {
		if event.Kind != table.Kind {
			continue
		}
		t := &Trigger{Shop: s, Event: event.Name, overrides: []override{typed(table.idPath(), id)}, picked: map[string]bool{}}
		if err := event.Fire(t); err == nil && table.Has(s, id) {
			return nil
		}
		break
	}
	return api.Invalid("the webhook holds only the id %.80s, and no %s could be made up for it; load the %[2]s itself first", id, table.Kind)
}

func (tb *AnyTable) idPath() string { return cmp.Or(tb.IDPath, "id") }

// idIn returns the id of the record in a file, or "".
func (tb *AnyTable) idIn(file gjson.Result) string {
	if id := tb.ID(saved.Decode(tb.Type, file)); id != tb.ID(saved.Decode(tb.Type, gjson.Result{})) {
		return id
	}
	return ""
}

func (tb *AnyTable) putSaved(s *Shop, from Source) {
	// The record must be as it will be read back, or what is lost in storing would count as a change.
	record := tb.New()
	data, err := values.JSON(saved.Decode(tb.Type, from.Record), false)
	if err == nil {
		err = json.Unmarshal(data, record)
	}
	s.tx.Fail(err)
	if adopter, ok := record.(Adopter); ok {
		adopter.Adopt(s, from)
	}
	tb.Put(s, record)
}

// override returns a file with the user's overrides in it. They are as strict as on any record.
func (tb *AnyTable) override(file string, overrides []override) (string, error) {
	record := saved.Decode(tb.Type, gjson.Parse(file))
	if err := applyAll(record, overrides); err != nil {
		return "", err
	}
	data, err := values.JSON(record, false)
	if err != nil {
		return "", err
	}
	for _, o := range overrides {
		value := saved.Retyped(saved.At(string(data), o.path), saved.At(file, o.path))
		if file, err = saved.Put(file, o.path, value); err != nil {
			return "", api.Invalid("cannot set %s: in the file, %v", o.path, err)
		}
	}
	return file, nil
}
