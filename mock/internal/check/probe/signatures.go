package probe

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/check/rig"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

const (
	awkwardText = "Ñandú & O'Higgins <3 – açaí 🎁"
	wrongKey    = "not the key"
	noKey       = ""
)

var (
	pretence   = rig.Recipe{Staging: platform.Staging{Pretend: true}}
	turnedAway = []int{http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden}
)

func signatureValid(t *Trial) Verdict {
	t.sending("%s with accents, emoji, \\u escapes and unusual spacing, correctly signed", t.subject)
	genuine, d := t.real(), t.known.Diagnosis
	switch {
	case d != nil && d.Signature:
		t.cite(genuine)
		return misreadSignature(genuine, t.diagnosed())
	case d == nil && slices.Contains(turnedAway, genuine.Answer.Status) && !t.send(t.fresh()).Accepted:
		return misreadSignature(genuine, "")
	case t.lacks(acknowledged) != "":
		return Unseen("%s", t.lacks(acknowledged))
	}
	rec := t.awkward()
	v := t.likeAnyOther("the respelt body", rec.Sign(respell(rec.Body), t.known.Target.Key))
	switch unseen := t.lacks(worked); {
	case v.Rank() > 0 || unseen == "":
		return v
	case t.send(t.forged(t.subject, wrongKey)).Accepted:
		return Unseen("%s", unseen)
	}
	return pass("acknowledged, while a wrong signature is not")
}

// misreadSignature is the verdict on a receiver that refuses a correct signature.
func misreadSignature(genuine *rig.Record, diagnosed string) Verdict {
	const got = "even an ordinary, correctly signed %s got %s%s"
	if diagnosed == "" {
		const guess = ": the receiver re-encodes the body, or expects another key; name that with --secret"
		return fail(got, genuine.Event, genuine.Answer, guess).sure()
	}
	v := fail(got, genuine.Event, genuine.Answer, diagnosed).sure()
	v.Fix = "Read the signature from {signature}, in the encoding that {platform} uses, and require it."
	return v
}

// awkward returns a record whose webhook has text that is easily damaged, if the receiver can take any.
func (t *Trial) awkward() *rig.Record {
	if path := t.checks().Text; path != "" && t.app.AboutMain(t.subject) && !t.app.UserSets(path) {
		return t.make(t.subject, rig.Recipe{Prefix: map[string]string{path: awkwardText + " "}})
	}
	// The payload has no text of its own, so it gets a field that has, unless the receiver minds new fields.
	if t.likeAnyOther("", t.withField(t.fresh(), `"plain"`)).Rank() > 0 {
		return t.fresh()
	}
	return t.withField(t.fresh(), `"`+awkwardText+`"`)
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

// forged returns a webhook about a record that does not exist. An app can hear of it in no other way.
func (t *Trial) forged(event, key string) *rig.Record {
	rec := t.make(event, pretence)
	return rec.Sign(rec.Body, key)
}

func signatureWrong(t *Trial) Verdict {
	t.sending("%s signed with another key", t.subject)
	return t.mustRefuse(t.forged(t.subject, wrongKey))
}

func signatureMissing(t *Trial) Verdict {
	t.sending("%s without %s", t.subject, t.policy().Signature.Header)
	return t.mustRefuse(t.forged(t.subject, noKey))
}

// mustRefuse sends a forgery. What follows it counts for more than the answer.
func (t *Trial) mustRefuse(rec *rig.Record) Verdict {
	since := t.mark()
	a := t.send(rec)
	if a.Status == 0 {
		return fail("no answer, which looks like a crash: %s", a)
	}
	unseen := t.lacks(worked)
	if unseen == "" {
		unseen = t.behind().Got
	} else if a.Promises() && len(t.known.Traces) > 0 {
		t.await(func() bool { return t.app.ActedOn(rec) })
	}
	t.app.Look()
	acted := t.keptForgery(rec, since)
	if calls := t.app.Calls(rec); len(calls) > 0 {
		acted = "the app went on to call " + calls[0].Method + " " + calls[0].Target
	}
	switch {
	case acted != "" && a.Promises():
		return fail("it was accepted with %d, and %s", a.Status, acted)
	case acted != "":
		return fail("it was answered with %d, and %s", a.Status, acted)
	case !a.Promises():
		return pass("refused with %d", a.Status)
	case !t.ordinary().Answer.Promises() || !t.real().Answer.Promises():
		return fail("it was accepted with %d, although a correctly signed one is not", a.Status)
	case unseen != "":
		t.remark("a forgery is answered with %d, which is sound only if the app verifies it afterwards", a.Status)
		return Unseen("%s", unseen)
	}
	return pass("answered with %d, and then not %s as an ordinary one is", a.Status, t.usual())
}

// keptForgery says how a forged record shows as a real one would, or returns "". One that shows
// less may only be waiting in a queue, or listed as rejected.
func (t *Trial) keptForgery(rec *rig.Record, since witness.State) string {
	f, usual := t.app.Footprint(rec), t.usual()
	asUsual := f.Stored() && usual.Stored()
	for path, n := range usual.Shown {
		asUsual = asUsual && (rec.Markers[path] == "" || f.Shown[path] >= n)
	}
	switch {
	case f.Effects > 0 && usual.Effects > 0:
		return "an outward request followed"
	case asUsual:
		return "its record appeared in the state"
	case t.uncounted(since, 1) < 0:
		return "the count in the state rose"
	}
	return ""
}

func forgedEvent(t *Trial) Verdict {
	t.sending("%s that never happened", t.subject)
	since, rec := t.mark(), t.make(t.subject, pretence)
	a := t.send(rec)
	if v := t.behind(); v.given() {
		return v
	}
	switch kept, calls := t.keptForgery(rec, since), t.app.Calls(rec); {
	case kept == "":
		return pass("it got %s, and no witness shows its record", a)
	case len(calls) == 0:
		return fail("nothing was looked up, and %s", kept)
	default:
		return fail("%s %s got %d, and yet %s", calls[0].Method, calls[0].Target, calls[0].Status, kept)
	}
}
