package probe

import (
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/check/rig"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
)

func duplicate(t *Trial) Verdict {
	t.sending("%s twice, with the same bytes", t.subject)
	since, rec := t.mark(), t.fresh()
	if !t.send(rec).Accepted {
		return Unseen("even the first copy was refused")
	}
	n, lacks := t.finish(since, rec)
	if a := t.send(rec); !a.Accepted {
		return fail("the second got %s", a)
	}
	if n > 0 {
		return Unseen("even the first copy %s", lacks)
	}
	if v := t.behind(); v.given() {
		return v
	}
	return pass("the first was %s, and the second acknowledged", t.usual())
}

// oneOfEach returns new records: some for the subject, and fewer for each other event that the app acts on.
// An app may store on one event, and send mail on another.
func (t *Trial) oneOfEach(subjects, others int) []*rig.Record {
	records := t.freshOnes(subjects)
	for _, event := range t.known.ActsOn() {
		for i := 0; i < others && event != t.subject && t.known.Ordinary(event).Answer.Accepted; i++ {
			records = append(records, t.make(event, rig.Recipe{}))
		}
	}
	return records
}

func duplicateEffect(t *Trial) Verdict {
	if t.app.Want.StateURL == "" && t.lacks(kept) != "" {
		return Unseen("%s", t.lacks(kept))
	}
	since, records := t.mark(), t.oneOfEach(1, 1)
	t.sending("%s twice, the second when the first had been processed", strings.Join(eventsOf(records), ", "))
	for _, rec := range records {
		t.send(rec)
	}
	t.finish(since, records...)
	if n, _ := t.missing(since, records[0]); n > 0 {
		return Unseen("even the first copy was not processed")
	}
	t.drain(len(records))
	once := map[*rig.Record]witness.Footprint{}
	for _, rec := range records {
		once[rec] = t.app.Footprint(rec)
	}
	since = t.mark()
	changes := t.sendAgain(records)
	if v := t.behind(); v.given() {
		return v
	}
	if t.uncounted(since, 1) < 0 {
		return fail("the second raised the count in the state again")
	}
	if v := t.judgeCopies(records, once, changes); v.given() {
		return v
	}
	return pass("the first was %s, and the second added nothing to %s", t.usual(), t.watched())
}

// drain waits for as long as the app takes over some webhooks that it may show nothing of.
func (t *Trial) drain(webhooks int) { t.app.Settle(time.Duration(1+webhooks) * t.lag()) }

// sendAgain sends a further copy of each record, and returns the lines of the state that this changes and an
// idle moment does not. No other event is sent meanwhile, since that would change the state too.
func (t *Trial) sendAgain(records []*rig.Record) (changes []string) {
	earlier := t.app.Look()
	if t.app.Want.StateURL != "" {
		t.drain(len(records))
	}
	before := t.app.State()
	for _, rec := range records {
		t.send(rec)
	}
	t.drain(len(records))
	gone, added := witness.NewIdle(earlier, before).Changes(before, t.app.State())
	isStraggler := func(row string) bool { // it is about some other record
		row = strings.ToLower(row)
		return t.app.Names(row) && !slices.ContainsFunc(records, func(rec *rig.Record) bool { return rec.Markers.In(row) })
	}
	return showChanges(slices.DeleteFunc(gone, isStraggler), slices.DeleteFunc(added, isStraggler))
}

func showChanges(gone, added []string) []string {
	return slices.Concat(showRows("- ", gone), showRows("+ ", added))
}

func showRows(sign string, rows []string) (lines []string) {
	const most = 4
	for _, row := range rows[:min(len(rows), most)] {
		lines = append(lines, sign+row[:min(len(row), 300)])
	}
	if len(rows) > most {
		lines = append(lines, sign+"…")
	}
	return lines
}

// judgeCopies compares records that were sent more than once with what one copy leads to. It gives no verdict
// if nothing tells them apart.
func (t *Trial) judgeCopies(records []*rig.Record, once map[*rig.Record]witness.Footprint, changes []string) (v Verdict) {
	const harmless = "That is harmless in a log of the webhooks, and a bug anywhere else; leave such logs out of the state to tell which"
	for _, rec := range records {
		usual, now := once[rec], t.app.Footprint(rec)
		usual.Effects = max(usual.Effects, t.known.Traces[rec.Event].Effects)
		switch how, sure := now.Exceeds(usual); {
		case sure:
			return fail("after the second %s, %s", rec.Event, how)
		case how != "" && !v.given():
			v = warn(changes, "after the second %s, %s. %s", rec.Event, how, harmless)
			v.Optional = now.Strays > usual.Strays || now.Effects > usual.Effects
			if changes == nil {
				v.Changes = showRows("  ", t.app.State().RowsOf(rec.Markers))
			}
		}
	}
	all, named := t.app.EffectsSeen()
	switch {
	case v.given():
	case changes != nil:
		v = warn(changes, "a further copy changed lines of the state that do not change by themselves. %s", harmless)
	case all > 0 && named == 0:
		v = Unseen("%s", UnreadEffects(t.app))
	}
	return v
}

// UnreadEffects describes outward requests of which none can be tied to a record.
func UnreadEffects(app *rig.Rig) string {
	const unread = " got requests, but none has a record's id, number, e-mail address or phone in a form that can be read"
	return english.WordSeries(app.StandIns(), "or") + unread
}

// watched names the witnesses in which a second copy would show.
func (t *Trial) watched() string {
	places := []string{"the state"}
	if _, named := t.app.EffectsSeen(); named > 0 {
		places = append(places, t.app.StandIns()...)
	}
	return english.WordSeries(places, "or")
}

func concurrentDuplicate(t *Trial) Verdict {
	const rounds = 3 // a race does not show every time
	since, records := t.mark(), t.oneOfEach(rounds, rounds-1)
	t.sending("%s twice at once, for %d records", strings.Join(eventsOf(records), ", "), len(records))
	if v := t.race(since, records[:rounds]); v.given() {
		return v
	}
	if t.known.Counter != nil {
		if t.drain(rounds); t.uncounted(since, rounds) < 0 {
			return fail("both copies raised the count in the state")
		}
	}
	if v := t.race(t.mark(), records[rounds:]); v.given() {
		return v
	}
	if v := t.behind(); v.given() {
		return v
	}
	once := map[*rig.Record]witness.Footprint{}
	for _, rec := range records {
		usual, ordinary := t.known.Traces[rec.Event], t.known.Ordinary(rec.Event)
		usual.Strays = t.app.Footprint(ordinary).Strays // which alone make no trace
		if t.sizeOf(rec) != t.sizeOf(ordinary) {        // one with more items may rightly show more often
			usual.Shown = t.app.Footprint(rec).Shown
		}
		once[rec] = usual
	}
	if v := t.judgeCopies(records, once, nil); v.given() {
		return v
	}
	// A total cannot be compared with another record's. One more copy shows whether the app adds to it every time.
	if t.app.Want.StateURL != "" {
		if changes := t.sendAgain(records[rounds-1:]); changes != nil {
			return t.judgeCopies(nil, nil, changes)
		}
		t.unseen = 0
	}
	return pass("both acknowledged, and each record %s once", t.usual())
}

// race sends two copies of each record at once, and waits for the records. It gives a verdict if one is refused or lost.
func (t *Trial) race(since witness.State, records []*rig.Record) Verdict {
	for _, rec := range records {
		answers := t.sendAtOnce(rec, rec)
		for _, a := range answers {
			if !a.Accepted && !t.takenLater(rec, a, a.Busy()) {
				return fail("one copy of %s got %s, the other %s", rec.Event, answers[0], answers[1])
			}
		}
	}
	if n, lacks := t.finish(since, records...); n > 0 {
		return t.lost(lacks, "both copies were acknowledged, but the record")
	}
	return Verdict{}
}

// sizeOf returns how many items a main record has, or how many parts any other has.
func (t *Trial) sizeOf(rec *rig.Record) int {
	if t.app.AboutMain(rec.Event) {
		return len(gjson.GetBytes(rec.Data, t.checks().Lines).Array())
	}
	return strings.Count(string(rec.Data), "{")
}
