package check

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
)

const awkwardText = `"Ñandú & O'Higgins <3 – açaí 🎁"`

func signatureValid(t *trial) {
	t.result.Sent = t.subject + " with accents, emoji, \\u escapes and unusual spacing, correctly signed"
	switch a := t.send(t.fresh()); {
	case a.Status == http.StatusBadRequest || a.Status == http.StatusUnauthorized || a.Status == http.StatusForbidden:
		t.conclude(api.Fail, "even an ordinary, correctly signed %s got %s: the receiver re-encodes the body, or expects another key than %q",
			t.subject, a, t.key)
		return
	case !a.Accepted:
		t.conclude(api.NotObservable, "even an ordinary %s got %s", t.subject, a)
		return
	}
	var w webhook
	if path := t.platform.Checks.Text; path != "" && usesPair(t.audit) {
		trigger := t.trigger(t.subject)
		trigger.Set = map[string]json.RawMessage{path: json.RawMessage(awkwardText)}
		w = t.compose(trigger)
	} else if w = t.fresh(); t.send(t.withField(t.fresh(), `"plain"`)).Accepted {
		// The payload has no text of its own, but this receiver does not mind a field that has.
		w = t.withField(w, awkwardText)
	}
	t.conclude(api.Pass, "%s", t.mustAccept("the respelt body", t.signed(w.out, respell(w.body))))
}

// respell writes the same JSON with other bytes: odd spacing, and the first letter of every
// string value as an escape.
func respell(body []byte) []byte {
	var spaced bytes.Buffer
	_ = json.Indent(&spaced, body, " ", "   ")
	lines := strings.Split(spaced.String(), "\n")
	for i, line := range lines {
		if key, value, ok := strings.Cut(line, `": "`); ok && !strings.Contains(key, `\`) && value[0] >= 'a' && value[0] <= 'z' {
			lines[i] = fmt.Sprintf(`%s" :  "\u%04x%s`, key, value[0], value[1:])
		}
	}
	return []byte(strings.Join(lines, "\r\n") + "\n")
}

func signatureWrong(t *trial) {
	w := t.fresh()
	w.headers = t.policy.Sign(w.body, "not the key")
	t.result.Sent = t.subject + " signed with another key"
	t.mustRefuse(w)
}

func signatureMissing(t *trial) {
	w := t.fresh()
	w.headers = w.headers.Without(t.policy.Signature.Header)
	t.result.Sent = t.subject + " without " + t.policy.Signature.Header
	t.mustRefuse(w)
}

func (t *trial) mustRefuse(w webhook) {
	if !t.baseline(t.fresh()) {
		return
	}
	switch a := t.send(w); {
	case a.Status/100 == 2:
		t.conclude(api.Fail, "it was accepted with %d", a.Status)
	case a.Status == 0:
		t.conclude(api.Fail, "no answer, which looks like a crash: %s", a)
	default:
		t.conclude(api.Pass, "refused with %d", a.Status)
	}
}

// withField adds a key that no platform has to the payload and to every object in it.
func (t *trial) withField(w webhook, value string) webhook {
	return t.signed(w.out, addField(nil, gjson.ParseBytes(w.body), `"tillhook_probe":`+value, 0))
}

func addField(out []byte, doc gjson.Result, field string, depth int) []byte {
	// Deeper objects may be maps, such as a variant's options, where a new key would be data.
	const deepest = 3
	if doc.Type != gjson.JSON || depth > deepest {
		return append(out, doc.Raw...)
	}
	start := len(out)
	doc.ForEach(func(key, value gjson.Result) bool {
		if out = append(out, ','); doc.IsObject() {
			out = append(append(out, key.Raw...), ':')
		}
		out = addField(out, value, field, depth+1)
		return true
	})
	if len(out) == start {
		return append(out, doc.Raw...)
	}
	if out[start] = '['; doc.IsArray() {
		return append(out, ']')
	}
	out[start] = '{'
	return append(out, ","+field+"}"...)
}

func unknownFields(t *trial) {
	t.result.Sent = t.subject + " with an extra key, tillhook_probe, in the payload and its records"
	if t.baseline(t.fresh()) {
		t.conclude(api.Pass, "%s", t.mustAccept("the payload with extra keys", t.withField(t.fresh(), `"added later"`)))
	}
}

func nullFields(t *trial) {
	trigger := t.trigger(t.subject)
	trigger.Set = map[string]json.RawMessage{}
	for _, path := range t.platform.Checks.Nulls {
		trigger.Set[path] = json.RawMessage("null")
	}
	t.result.Sent = t.subject + " for a record with null in " + strings.Join(t.platform.Checks.Nulls, ", ")
	if t.baseline(t.fresh()) {
		t.conclude(api.Pass, "%s", t.mustAccept("the record with nulls", t.compose(trigger)))
	}
}

func largeID(t *trial) {
	ordinary := t.fresh()
	if !t.baseline(ordinary) {
		t.result.Sent = t.subject
		return
	}
	// Built on a new id, so that it is new too. It is also past 2^32, for unsigned columns.
	id, _ := strconv.ParseInt(ordinary.event().ResourceID, 10, 64)
	large := strconv.FormatInt(id+1<<33, 10)
	trigger := t.trigger(t.subject)
	trigger.SetText = map[string]string{t.platform.Checks.ID: large}
	t.result.Sent = t.subject + " for the id " + large
	t.conclude(api.Pass, "%s", t.mustAccept("the large id", t.compose(trigger)))
}
