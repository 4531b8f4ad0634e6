package probe

import (
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/check/learn"
	"github.com/tillhook/tillhook/mock/internal/check/rig"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
)

// Outcome is a verdict, and the trial that led to it.
type Outcome struct {
	*Trial
	Verdict
}

// Last is the sending of a URL's events after which an app may stop working, such as a privacy request.
// They do not really happen. The forgeries go first, while there is still something for them to erase.
type Last struct {
	// Outcomes are what these events add to some probes, by name.
	Outcomes map[string]Outcome

	app    *rig.Rig
	known  *learn.Profile
	main   *learn.Profile
	wanted func(probe string) bool
	spent  string // the forgery that the app has acted on, if any
}

// ForgeLast sends the forgeries of the probes that are wanted. main is the profile of a URL of the same
// app that is seen to work, and so gives it something to lose, or nil.
func ForgeLast(app *rig.Rig, known, main *learn.Profile, wanted func(probe string) bool) *Last {
	l := &Last{Outcomes: map[string]Outcome{}, app: app, known: known, main: main, wanted: wanted}
	for _, forgery := range [][2]string{{signatureMissingName, noKey}, {signatureWrongName, wrongKey}} {
		if name, key := forgery[0], forgery[1]; wanted(name) {
			t := NewTrial(app, known, name)
			l.Outcomes[name] = Outcome{t, l.forge(t, key)}
		}
	}
	return l
}

// Finish sends the events as the platform does.
func (l *Last) Finish() {
	app, known, outcomes := l.app, l.known, l.Outcomes
	if len(outcomes) == 0 && !l.wanted(Acknowledge) && !l.wanted(signatureValidName) {
		return
	}
	t, valid := NewTrial(app, known, Acknowledge), NewTrial(app, known, signatureValidName)
	const note = "%s went last, and did not really happen; the app may now believe that it did, and need to be installed again"
	t.remark(note, strings.Join(known.Target.Last, ", "))
	refused, diagnosed := l.sendReal(t)
	if refused == nil {
		outcomes[Acknowledge] = Outcome{t, pass("acknowledged")}
		if l.wanted(signatureValidName) {
			outcomes[signatureValidName] = Outcome{valid, l.sendRespelt(valid)}
		}
		return
	}
	outcomes[Acknowledge] = Outcome{t, fail("%s got %s%s", refused.Event, refused.Answer, diagnosed)}
	unseen := Unseen("even an ordinary %s got %s", refused.Event, refused.Answer).optional()
	for name, outcome := range outcomes {
		if outcome.Rank() == 0 { // to refuse a forgery proves nothing, then
			outcomes[name] = Outcome{outcome.Trial, unseen}
		}
	}
	outcomes[signatureValidName] = Outcome{valid, unseen}
	if strings.Contains(diagnosed, "signature") || diagnosed == "" && slices.Contains(turnedAway, refused.Answer.Status) {
		valid.sending("%s, correctly signed", refused.Event)
		valid.cite(refused)
		outcomes[signatureValidName] = Outcome{valid, misreadSignature(refused, diagnosed)}
	}
}

// sendReal returns the first event that is refused twice, if any, and what is known of why.
func (l *Last) sendReal(t *Trial) (refused *rig.Record, diagnosed string) {
	to := l.known.Target
	to.Spelling = rig.Spelling{}
	t.sending("%s", strings.Join(to.Last, ", "))
	for _, event := range to.Last {
		rec := l.app.Fresh(to, event, pretence)
		if t.send(rec).Accepted || t.send(l.app.Fresh(to, event, pretence)).Accepted {
			continue
		}
		if rec.Answer.Status == 0 {
			return rec, ""
		}
		if d := learn.Diagnose(l.app, to, rec); d != nil {
			t.Requests, diagnosed = append(t.Requests, d.Request), ": "+d.Finding
		}
		return rec, diagnosed
	}
	return nil, ""
}

func (l *Last) sendRespelt(t *Trial) Verdict {
	events := l.known.Target.Last
	t.sending("%s with unusual spacing, correctly signed", strings.Join(events, ", "))
	for _, event := range events {
		rec := t.make(event, pretence)
		if a := t.send(rec.Sign(respell(rec.Body), l.known.Target.Key)); !a.Accepted && !t.send(rec).Accepted {
			return fail("the respelt body of %s got %s", event, a)
		}
	}
	if t.send(t.forged(events[0], wrongKey)).Accepted {
		return Unseen("acknowledged only: it answers a wrong signature of %s alike", events[0]).optional()
	}
	return pass("acknowledged, while a wrong signature is not")
}

// forge sends each event with a wrong key or with none, and returns the worst verdict.
func (l *Last) forge(t *Trial, key string) (worst Verdict) {
	t.sending("%s, forged", strings.Join(l.known.Target.Last, ", "))
	worst = pass("refused")
	for _, event := range l.known.Target.Last {
		if v := l.forgeOne(t, event, key); v.Rank() >= worst.Rank() && worst.Word != api.Fail {
			worst = v
		}
	}
	return worst
}

func (l *Last) forgeOne(t *Trial, event, key string) Verdict {
	bait, seed := l.seed(t)
	how := pretence
	if seed != nil && l.app.KindOf(event) != "" {
		how.About = gjson.GetBytes(seed.Data, t.checks().Buyer).String()
	}
	rec, earlier := t.make(event, how), l.app.Look()
	before := l.app.Look()
	a := t.send(rec.Sign(rec.Body, key))
	if a.Status == 0 {
		return fail("a forged %s got no answer, which looks like a crash: %s", event, a)
	}
	t.app.Settle(2 * t.lag())
	gone, added := witness.NewIdle(earlier, before).Changes(before, l.app.State())
	var acted string
	switch {
	case len(gone) > len(added):
		acted = "rows went from the state"
	case seed == nil:
	case bait.CatchUp() != "":
		acted = "the app then stopped working on ordinary events"
	case l.app.Footprint(seed).Lacks(bait.usual(), seed.Markers) == witness.NotStored:
		acted = "a record that it had stored was erased"
	}
	switch {
	case acted != "":
		l.spent = event
		return fail("a forged %s was answered with %d, and %s", event, a.Status, acted)
	case !a.Promises():
		return pass("refused with %d", a.Status)
	case seed != nil && len(bait.usual().Shown) > 0:
		return pass("answered with %d, and nothing was erased", a.Status)
	case l.spent != "":
		return Unseen("an earlier forgery of %s left the app unwell, with nothing more to lose", l.spent).optional()
	}
	const doubt = "a forged %s is answered with %d, which is sound only if the app verifies it afterwards. " +
		"To see whether it does, check this URL together with the one that stores orders, and with a state"
	return warn(nil, doubt, event, a.Status)
}

// seed gives the app a record to lose. It returns nil if the app does not take one.
func (l *Last) seed(t *Trial) (bait *Trial, seed *rig.Record) {
	if l.main == nil {
		return nil, nil
	}
	bait = NewTrial(l.app, l.main, t.label)
	if seed = bait.fresh(); bait.lacks(worked) != "" || bait.likeAnyOther("", seed).Rank() > 0 {
		return nil, nil
	}
	bait.settle()
	return bait, seed
}
