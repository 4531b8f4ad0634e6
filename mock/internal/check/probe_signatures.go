package check

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

const awkwardText = `"Ñandú & O'Higgins <3 – açaí 🎁"`

func signatureValid(t *trial) {
	t.sending("%s with accents, emoji, \\u escapes and unusual spacing, correctly signed", t.subject)
	a := t.ordinary().answer
	switch turnedAway := []int{http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden}; {
	case t.diagnosis != nil && t.diagnosis.signature:
		t.confirmed, t.result.Requests = true, []int64{a.id}
		t.fail("even an ordinary, correctly signed %s got %s%s", t.subject, a, t.diagnosed())
		t.result.Fix = t.fill("Read the signature from {signature}, in the encoding that {platform} uses, and require it.")
		return
	case t.diagnosis == nil && slices.Contains(turnedAway, a.Status) && !t.send(t.fresh()).Accepted:
		t.confirmed = true
		t.fail("even an ordinary, correctly signed %s got %s: the receiver re-encodes the body, or expects another key than %q", t.subject, a, t.key)
		return
	case !t.baseline():
		return
	}
	rec := t.awkward()
	rec.webhook = t.signed(rec.out, respell(rec.body))
	if t.blind() == "" {
		t.mustProcess("the respelt body", rec)
	} else if t.mustAccept("the respelt body", rec) && !t.send(t.forged(wrongKey)).Accepted {
		t.pass("acknowledged, while a wrong signature is not")
	}
	t.visible()
}

// awkward returns a record whose webhook has text that is easily damaged, if the receiver can take any.
func (t *trial) awkward() *record {
	if path := t.platform.Checks.Text; path != "" && t.aboutMain(t.subject) && !t.showsOnly(path) {
		return t.stage(t.subject, recipe{set: map[string]json.RawMessage{path: json.RawMessage(awkwardText)}})
	}
	// The payload has no text of its own, so it gets a field that has, unless the receiver minds new fields.
	since, trial := t.mark(), t.withField(t.fresh(), `"plain"`)
	if !t.send(trial).Accepted || t.blind() == "" && !t.finish(since, trial) {
		return t.fresh()
	}
	return t.withField(t.fresh(), awkwardText)
}

// showsOnly reports whether the state would lose sight of a record without the markers at some paths.
func (t *trial) showsOnly(paths ...string) bool {
	shown := t.trace().paths()
	return len(shown) > 0 && !slices.ContainsFunc(shown, func(path string) bool { return !slices.Contains(paths, path) })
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

func wrongKey(_ *trial, rec *record) { rec.headers = rec.out.Sign(rec.body, "not the key") }

// forged returns a webhook about a record that does not exist. An app can hear of it in no other way.
func (t *trial) forged(alter func(*trial, *record)) *record {
	rec := t.stage(t.subject, recipe{Staging: platform.Staging{Pretend: true}})
	if alter != nil && !t.stopped() {
		alter(t, rec)
	}
	return rec
}

func signatureWrong(t *trial) {
	t.sending("%s signed with another key", t.subject)
	t.mustRefuse(t.forged(wrongKey))
}

func signatureMissing(t *trial) {
	t.sending("%s without %s", t.subject, t.policy.Signature.Header)
	t.mustRefuse(t.forged(func(t *trial, rec *record) { rec.headers = rec.headers.Without(t.policy.Signature.Header) }))
}

// mustRefuse sends a forgery. What follows it counts for more than the answer.
func (t *trial) mustRefuse(rec *record) {
	since, accepts := t.mark(), t.ordinary().answer.Accepted
	a := t.send(rec)
	if a.Status == 0 {
		t.fail("no answer, which looks like a crash: %s", a)
		return
	}
	seen := accepts && t.blind() == "" && t.catchUp()
	if !seen && a.Status/100 == 2 && (len(t.traces) > 0 || t.diagnosis != nil) {
		t.await(func() bool { return t.actedOn(rec) })
	}
	t.evidence.look()
	acted := t.keptForgery(rec, since)
	if calls := t.evidence.callsAbout(rec); len(calls) > 0 {
		acted = "the app went on to call " + calls[0].Method + " " + calls[0].Target
	}
	switch {
	case acted != "":
		t.fail("it was %s with %d, and %s", map[bool]string{true: "accepted", false: "answered"}[a.Status/100 == 2], a.Status, acted)
	case a.Status/100 == 2 && t.ordinary().answer.Status/100 != 2:
		t.fail("it was accepted with %d, although a correctly signed one is not", a.Status)
	case !t.baseline():
	case a.Status/100 != 2:
		t.pass("refused with %d", a.Status)
	case seen || t.trace().fetched && !t.tooLate:
		t.pass("answered with %d, and then dropped", a.Status)
	default:
		t.remark("a forgery is answered with %d, which is sound only if the app verifies it afterwards", a.Status)
		t.visible()
	}
}

// keptForgery says how a forged record shows as a real one would, or returns "". One that shows
// less may only be waiting in a queue, or listed as rejected.
func (t *trial) keptForgery(rec *record, since mark) string {
	f, usual := t.evidence.footprintOf(rec), t.trace()
	asUsual := f.inState()
	for path, n := range usual.shown {
		asUsual = asUsual && (rec.markers[path] == "" || f.shown[path] >= n)
	}
	switch {
	case f.effects > 0 && (usual.effects > 0 || t.diagnosis != nil):
		return "an outward request followed"
	case asUsual && (usual.inState() || t.diagnosis != nil):
		return "its record appeared in the state"
	case since != nil && t.uncounted(since, 1) < 0:
		return "the count in the state rose"
	}
	return ""
}

func forgedEvent(t *trial) {
	t.sending("%s that never happened", t.subject)
	if !t.baseline() {
		return
	}
	since, rec := t.mark(), t.forged(nil)
	a := t.send(rec)
	if !t.visible() || !t.catchUp() {
		return
	}
	calls := t.evidence.callsAbout(rec)
	switch kept := t.keptForgery(rec, since); {
	case kept != "" && len(calls) == 0:
		t.fail("nothing was looked up, and %s", kept)
	case kept != "":
		t.fail("%s %s got %d, and yet %s", calls[0].Method, calls[0].Target, calls[0].Status, kept)
	case t.trace().kept():
		t.pass("it got %s, and nothing came of it", a)
	case len(calls) > 0:
		t.unseen("%s %s got %d, but what the app made of that does not show", calls[0].Method, calls[0].Target, calls[0].Status)
	default:
		t.unseen("it got %s, and what the app made of it does not show", a)
	}
}
