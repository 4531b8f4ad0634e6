package probe

import (
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/check/rig"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// withField adds a key that no platform has to a record's payload, and to every object in it.
func (t *Trial) withField(rec *rig.Record, value string) *rig.Record {
	return rec.Sign([]byte(addField(gjson.ParseBytes(rec.Body), `"tillhook_probe":`+value, 0)), t.known.Target.Key)
}

func addField(doc gjson.Result, field string, depth int) string {
	// Deeper objects may be maps, such as a variant's options, where a new key would be data.
	const deepest = 3
	if doc.Type != gjson.JSON || depth > deepest {
		return doc.Raw
	}
	var members []string
	for key, value := range doc.ForEach {
		member := addField(value, field, depth+1)
		if doc.IsObject() {
			member = key.Raw + ":" + member
		}
		members = append(members, member)
	}
	switch {
	case len(members) == 0:
		return doc.Raw
	case doc.IsArray():
		return "[" + strings.Join(members, ",") + "]"
	}
	return "{" + strings.Join(append(members, field), ",") + "}"
}

func unknownFields(t *Trial) Verdict {
	t.sending("%s with an extra key, tillhook_probe, in the payload and its records", t.subject)
	return t.likeAnyOther("the payload with extra keys", t.withField(t.fresh(), `"added later"`))
}

// needsMain is the verdict if the subject is about another record than the platform's main one.
func (t *Trial) needsMain() Verdict {
	if t.app.AboutMain(t.subject) {
		return Verdict{}
	}
	return Unseen("it needs an event such as %s, and the receiver acts on %s", t.checks().Pair[0], t.subject)
}

// nullFields first keeps the markers, so that every witness can tell. It then blanks those too. An app may rightly
// send no mail to a buyer without an address, so only the answer and the state judge that second record.
func nullFields(t *Trial) Verdict {
	if v := t.needsMain(); v.given() {
		return v
	}
	all := slices.DeleteFunc(slices.Clone(t.checks().Nulls), t.app.UserSets)
	plain := slices.DeleteFunc(slices.Clone(all), func(path string) bool { return t.ordinary().Markers[path] != "" })
	t.sending("%s for a record with null in %s", t.subject, strings.Join(all, ", "))
	rec, err := t.withNulls(plain)
	if err != nil {
		return Unseen("%s cannot happen to such a record: %v", t.subject, err)
	}
	v := t.likeAnyOther("the record with nulls", rec)
	if v.Word != api.Pass || len(plain) == len(all) {
		return v
	}
	if rec, err = t.withNulls(all); err != nil {
		return Unseen("%s cannot happen to such a record: %v", t.subject, err)
	}
	since, usual := t.mark(), t.usual()
	if a := t.send(rec); !a.Accepted {
		return fail("the record with nulls got %s", a)
	}
	usual.Fetched, usual.Effects = false, 0
	isStored := func() bool { return t.app.Footprint(rec).Lacks(usual, rec.Markers) == "" && t.uncounted(since, 1) <= 0 }
	if t.lacks(stored) == "" && !t.await(isStored) {
		return t.lost(witness.NotStored, "the record with nulls was acknowledged, but it")
	}
	return v
}

func (t *Trial) withNulls(paths []string) (*rig.Record, error) {
	nulls := map[string]string{}
	for _, path := range paths {
		nulls[path] = "null"
	}
	return t.app.Make(t.known.Target, t.subject, rig.Recipe{Set: nulls})
}

func largeID(t *Trial) Verdict {
	rec := t.make(t.subject, rig.Recipe{Staging: platform.Staging{LargeID: t.app.KindOf(t.subject)}})
	if len(rec.ID) < 10 || strings.Trim(rec.ID, "0123456789") != "" {
		return Unseen("the record of %s has no numeric id of its own", t.subject)
	}
	t.sending("%s for the id %s", t.subject, rec.ID)
	return t.likeAnyOther("the record with the large id", rec)
}

// numbersAsText gives an order two quantities whose sum, if they are joined as text, stands nowhere else.
func numbersAsText(t *Trial) Verdict {
	if v := t.needsMain(); v.given() {
		return v
	}
	const first, second = "137", "249"
	paths := t.checks().Quantities
	t.sending("%s for an order whose ids and quantities are text when it is fetched", t.subject)
	how := rig.Recipe{Staging: platform.Staging{NumbersAsText: true}, Set: map[string]string{paths[0]: first, paths[1]: second}}
	rec, err := t.app.Make(t.known.Target, t.subject, how)
	if err != nil { // the user's template has only one item
		rec = t.make(t.subject, rig.Recipe{Staging: how.Staging})
	}
	v := t.likeAnyOther("the order with numbers as text", rec)
	if v.Word == api.Fail {
		return warn(nil, "%s", v.Got)
	}
	t.settle()
	joined := witness.Markers{"sum": first + second, "from zero": "0" + first + second}
	const got = "it seems to have joined the quantities %q and %q, rather than added them"
	rows := t.app.State().RowsOf(joined)
	if len(rows) > 0 || slices.ContainsFunc(t.app.Effects(rec), func(sent rig.Effect) bool { return joined.In(sent.Text) }) {
		return warn(showRows("+ ", rows), got, first, second)
	}
	return v
}
