package rig

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// Record is a new record, and the webhook of an event about it.
type Record struct {
	Event, ID string
	Data      json.RawMessage // as the API shows it; nil if it has been deleted
	Markers   witness.Markers
	Body      []byte
	Headers   api.Headers

	Answer     Answer // to the first time that it was sent
	AnsweredAt time.Time

	to       Target
	out      platform.Outgoing
	pretend  bool
	calls    []Call
	effects  []Effect
	hasShown bool // in the state, at any time
}

// Recipe says how a record differs from an ordinary one.
type Recipe struct {
	platform.Staging
	// Set has values as a person would type them. What the user has set wins over it.
	Set map[string]string
	// Prefix has texts to put before the values of markers, by path.
	Prefix map[string]string
	// About is the id of a record that the check has made already.
	About string
	in    *platform.Scratch // of another store
}

// Fresh is [Rig.Make] for an event that is known to work.
func (r *Rig) Fresh(to Target, event string, how Recipe) *Record {
	rec, err := r.Make(to, event, how)
	r.Must(err)
	return rec
}

// Make makes an event happen to a new record, and returns its webhook unsent.
func (r *Rig) Make(to Target, event string, how Recipe) (*Record, error) {
	trigger := api.Trigger{Event: event, ResourceID: api.ID(how.About), SetText: r.shape.without(how.Set)}
	markers, texts := witness.Markers{}, map[string]string{}
	if r.AboutMain(event) {
		markers, texts = r.newMarkers(how)
	}
	if r.KindOf(event) == r.shape.kind && r.shape.template != nil {
		trigger.Record = r.copyTemplate(markers, texts, how.LargeID != "")
		return r.compose(to, r.shaped(trigger, nil), how, markers)
	}
	// Only the event that creates a record gives it a customer of its own, so that comes first where it can.
	if create := r.Platform.Checks.Pair[0]; r.AboutMain(event) && event != create && !how.Pretend {
		created, err := r.compose(to, r.shaped(api.Trigger{Event: create}, texts), how, nil)
		if err != nil {
			return nil, err
		}
		next := api.Trigger{Event: event, ResourceID: api.ID(created.ID), SetText: trigger.SetText}
		if rec, err := r.compose(to, next, how, markers); err == nil && rec.ID == created.ID {
			return rec, nil
		}
		markers, texts = r.newMarkers(how) // the event cannot follow at once, or makes a record of its own
	}
	if rec, err := r.compose(to, r.shaped(trigger, texts), how, markers); err == nil || len(texts) == 0 {
		return rec, err
	}
	return r.compose(to, r.shaped(trigger, nil), how, nil) // it then has only its ids as markers
}

// Then makes another event happen to a record.
func (r *Rig) Then(rec *Record, step platform.Step) (*Record, error) {
	trigger := api.Trigger{Event: step.Event, ResourceID: api.ID(rec.ID), SetText: r.shape.without(step.Set)}
	if r.KindOf(step.Event) == r.shape.kind && r.shape.template != nil { // to which the event may have happened already
		trigger.ResourceID, trigger.Record = "", rec.Data
	}
	return r.compose(rec.to, trigger, Recipe{}, rec.Markers)
}

func (r *Rig) compose(to Target, trigger api.Trigger, how Recipe, markers witness.Markers) (*Record, error) {
	trigger.Platform, trigger.To, trigger.Edition, trigger.Secret = r.Platform.Name, to.URL, to.Policy.Edition, to.Key
	out, data, err := cmp.Or(how.in, r.scratch).Compose(trigger, how.Staging)
	if r.Must(nil); err != nil {
		return nil, err
	}
	event := out.Events[0]
	rec := &Record{Event: event.Name, ID: event.ResourceID, Data: data, Markers: witness.Markers{}, to: to, out: out, pretend: how.Pretend}
	rec.spell()
	maps.Copy(rec.Markers, markers)
	// An id that is short, or is the account's own, could stand anywhere by chance.
	if len(rec.ID) >= 7 && rec.ID != out.Account {
		rec.Markers[witness.ID] = strings.ToLower(rec.ID)
	}
	if strings.Contains(string(rec.Body), event.ID) {
		rec.Markers[witness.EventID] = strings.ToLower(event.ID)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.records = append(r.records, rec)
	return rec, nil
}

// newMarkers draws the values of the main record's markers, apart from those at paths that are set otherwise.
func (r *Rig) newMarkers(how Recipe) (markers witness.Markers, texts map[string]string) {
	markers, texts = witness.Markers{}, map[string]string{}
	for _, m := range r.Platform.Checks.Markers {
		if _, taken := how.Set[m.Path]; taken || r.shape.sets(m.Path) {
			continue
		}
		texts[m.Path], markers[m.Path] = NewMarker(how.Prefix[m.Path] + m.Format)
		for _, path := range m.Copies {
			texts[path] = texts[m.Path]
		}
	}
	return markers, r.shape.without(texts)
}

// NewMarker returns a field's value, and the part of it to look for. The format is a [platform.Marker]'s.
func NewMarker(format string) (value, marker string) {
	if before, _, isNumber := strings.Cut(format, "%d"); isNumber {
		n := 10_000_000 + rand.IntN(89_999_999)
		if strings.TrimRight(before, "0123456789") != before {
			return fmt.Sprintf(format, n), fmt.Sprint("*", n)
		}
		return fmt.Sprintf(format, n), fmt.Sprint(n)
	}
	const consonants, vowels = "bcdfglmnprst", "aeiou"
	var word []byte
	for range 5 {
		word = append(word, consonants[rand.IntN(len(consonants))], vowels[rand.IntN(len(vowels))])
	}
	return fmt.Sprintf(format, word), string(word)
}

// spell writes and signs the webhook as its target wants it.
func (rec *Record) spell() {
	rec.Body = rec.to.Policy.Body(rec.out.Events)
	if respell := rec.to.Spelling.Body; respell != nil {
		rec.Body = respell(rec)
	}
	rec.Sign(rec.Body, rec.to.Key)
}

// Sign gives the webhook a body, and signs it with a key. With an empty key it has no signature.
func (rec *Record) Sign(body []byte, key string) *Record {
	rec.Body, rec.Headers = body, rec.out.Sign(body, key)
	own, spelling := rec.to.Policy.Signature, rec.to.Spelling
	if own != nil && (key == "" || spelling.Unsigned || spelling.Signature != nil) {
		rec.Headers = rec.Headers.Without(own.Header)
	}
	if other := spelling.Signature; other != nil && key != "" {
		rec.Headers = rec.Headers.With(other.Header, other.Sign(body, key))
	}
	return rec
}

// Batch returns one request with the events of some records.
func Batch(records []*Record) *Record {
	batch := &Record{to: records[0].to, out: records[0].out}
	batch.out.Events = nil
	for _, rec := range records {
		batch.out.Events = append(batch.out.Events, rec.out.Events...)
	}
	batch.spell()
	return batch
}
