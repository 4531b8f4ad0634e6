package check

import (
	"encoding/json"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

// withField adds a key that no platform has to a record's payload, and to every object in it.
func (t *trial) withField(rec *record, value string) *record {
	if !t.stopped() {
		rec.webhook = t.signed(rec.out, addField(nil, gjson.ParseBytes(rec.body), `"tillhook_probe":`+value, 0))
	}
	return rec
}

func addField(out []byte, doc gjson.Result, field string, depth int) []byte {
	// Deeper objects may be maps, such as a variant's options, where a new key would be data.
	const deepest = 3
	if doc.Type != gjson.JSON || depth > deepest {
		return append(out, doc.Raw...)
	}
	var members []string
	for key, value := range doc.ForEach {
		member := string(addField(nil, value, field, depth+1))
		if doc.IsObject() {
			member = key.Raw + ":" + member
		}
		members = append(members, member)
	}
	switch {
	case len(members) == 0:
		return append(out, doc.Raw...)
	case doc.IsArray():
		return append(out, "["+strings.Join(members, ",")+"]"...)
	}
	return append(out, "{"+strings.Join(append(members, field), ",")+"}"...)
}

func unknownFields(t *trial) {
	t.sending("%s with an extra key, tillhook_probe, in the payload and its records", t.subject)
	if t.baseline() {
		t.mustProcess("the payload with extra keys", t.withField(t.fresh(), `"added later"`))
	}
}

// mustKeep is mustProcess for a record whose trouble comes after the fetch, so that a fetch proves nothing.
func (t *trial) mustKeep(what string, rec *record) {
	since := t.mark()
	if !t.mustAccept(what, rec) || !t.visible() {
		return
	}
	switch n, missing := t.lost(since, rec); {
	case n > 0:
		t.fail("%s was acknowledged, but it %s", what, missing)
	case !t.trace().kept():
		t.unseen("acknowledged and fetched, but what the app made of the record does not show")
	default:
		t.pass("acknowledged, and %s", t.evidenceOf())
	}
}

func nullFields(t *trial) {
	nulls := t.platform.Checks.Nulls
	if !t.aboutMain(t.subject) {
		t.unseen("it needs an event such as %s, and the receiver acts on %s", t.platform.Checks.Pair[0], t.subject)
		return
	}
	if !t.baseline() {
		return
	}
	// The record must stay recognisable, and an app may rightly send no mail to a buyer without an address.
	set, keepMarkers := map[string]json.RawMessage{}, t.showsOnly(nulls...) || !t.trace().inState() && t.trace().effects > 0
	var paths []string
	for _, path := range nulls {
		if !keepMarkers || t.ordinary().markers[path] == "" {
			set[path], paths = json.RawMessage("null"), append(paths, path)
		}
	}
	t.sending("%s for a record with null in %s", t.subject, strings.Join(paths, ", "))
	rec, err := t.draw(t.subject, recipe{set: set})
	if err != nil {
		t.unseen("%s cannot happen to such a record: %v", t.subject, err)
		return
	}
	t.mustKeep("the record with nulls", rec)
}

func largeID(t *trial) {
	if !t.baseline() {
		return
	}
	rec := t.stage(t.subject, recipe{Staging: platform.Staging{LargeID: t.kindOf(t.subject)}})
	if len(rec.id) < 10 || strings.Trim(rec.id, "0123456789") != "" {
		t.unseen("the record of %s has no numeric id of its own", t.subject)
		return
	}
	t.sending("%s for the id %s", t.subject, rec.id)
	t.mustKeep("the record with the large id", rec)
}
