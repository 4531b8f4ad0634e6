package check

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

func duplicate(t *trial) {
	t.sending("%s twice, with the same bytes", t.subject)
	if !t.baseline() {
		return
	}
	since, rec := t.mark(), t.fresh()
	if !t.send(rec).Accepted {
		t.unseen("even the first copy was refused")
		return
	}
	done := t.blind() == "" && t.finish(since, rec)
	if t.mustAccept("the second", rec) && t.visible() && t.catchUp() && done {
		t.pass("the first was %s, and the second acknowledged", t.evidenceOf())
	}
	t.unseen("acknowledged only: the first copy was not processed")
}

const nothingKept = "acknowledged only: neither a state nor an effects bin shows what the app does with a record"

const logOrCopy = "%s. That is harmless in a log of the webhooks, and a bug anywhere else; leave such logs out of the state to tell which"

func duplicateEffect(t *trial) {
	if !t.baseline() || !t.visible() {
		return
	}
	if !t.trace().kept() {
		t.unseen(nothingKept)
		return
	}
	// An app may store on one event and send mail on another, so each event that has an effect is tried.
	records := []*record{t.fresh()}
	for _, first := range t.first {
		trace := t.traces[first.event]
		hasEffect := trace != nil && trace.kept() && t.aboutMain(first.event)
		if hasEffect && first.event != t.subject && !t.trace().counted && len(records) < 4 {
			records = append(records, t.stage(first.event, recipe{}))
		}
	}
	t.sending("%s twice, the second when the first had been processed", eventsOf(records))
	since := t.mark()
	for _, rec := range records {
		t.send(rec)
	}
	t.finish(since, records...)
	t.settle()
	if slices.Contains(t.unfinished(records...), records[0]) || t.uncounted(since, 1) > 0 {
		t.unseen("even the first copy was not processed")
		return
	}
	var once []*footprint
	for _, rec := range records {
		once = append(once, t.evidence.footprintOf(rec))
	}
	row, since := t.rowOf(records[0]), t.mark()
	for _, rec := range records {
		t.send(rec)
	}
	if !t.catchUp() {
		return
	}
	doubt := ""
	for i, rec := range records {
		once[i].effects = max(once[i].effects, t.traces[rec.event].effects)
		twice, sure := t.evidence.footprintOf(rec).exceeds(once[i])
		if sure {
			t.fail("after the second %s, %s", rec.event, twice)
		}
		doubt = cmp.Or(doubt, twice)
	}
	if t.uncounted(since, 1) < 0 {
		t.fail("the second raised the count in the state again")
	}
	if doubt != "" {
		t.unseen(logOrCopy, doubt)
	}
	if was, is := doubled(row, t.rowOf(records[0])); was != "" {
		t.unseen("the record is in the state once, but a number beside it went from %s to %s, which may or may not be harmless", was, is)
	}
	t.doubtUnreadEffects()
	t.pass("the first was %s, and the second added nothing to %s", t.evidenceOf(), t.watched())
}

// doubtUnreadEffects keeps a probe from passing if the app may have sent something twice for all that can be told.
func (t *trial) doubtUnreadEffects() {
	if unread := t.evidence.unreadEffects(); unread != "" {
		t.unseen("the record is in the state once; %s", unread)
	}
}

// watched names the witnesses in which a second copy would show.
func (t *trial) watched() string {
	var places []string
	if t.trace().inState() {
		places = append(places, "the state")
	}
	if t.evidence.namedEffects > 0 {
		places = append(places, "the bin "+t.want.EffectsBin)
	}
	return strings.Join(places, " or ")
}

func eventsOf(records []*record) (list string) {
	for i, rec := range records {
		if i > 0 {
			list += ", "
		}
		list += rec.event
	}
	return list
}

func (t *trial) rowOf(rec *record) []string {
	for _, path := range slices.Concat([]string{idMarker}, t.trace().paths()) {
		if t.trace().shown[path] > 0 && rec.markers[path] != "" {
			return t.evidence.state.rowOf(rec.markers[path])
		}
	}
	return nil
}

// doubled returns a number of a row that has doubled, as it was and as it is.
func doubled(before, after []string) (was, is string) {
	for i := range min(len(before), len(after)) {
		a, _ := strconv.ParseFloat(before[i], 64)
		b, _ := strconv.ParseFloat(after[i], 64)
		if a > 0 && b == 2*a {
			return before[i], after[i]
		}
	}
	return "", ""
}

func concurrentDuplicate(t *trial) {
	const rounds = 3 // a race does not show every time
	t.sending("%s twice at once, for %d records", t.subject, rounds)
	if !t.baseline() {
		return
	}
	since, records := t.mark(), t.freshOnes(rounds)
	for _, rec := range records {
		answers := t.sendAtOnce(rec, rec)
		for _, a := range answers {
			if !a.Accepted && !t.takenLater(rec, a, a.busy()) {
				t.fail("one copy got %s, the other %s", answers[0], answers[1])
				return
			}
		}
	}
	if !t.visible() {
		return
	}
	if n, missing := t.lost(since, records...); n > 0 {
		t.fail("both copies were acknowledged, but the record %s", missing)
		return
	}
	if !t.catchUp() {
		return
	}
	// A record with more items than the ordinary one may rightly show more often.
	alike := slices.DeleteFunc(records, func(rec *record) bool { return t.linesOf(rec) != t.linesOf(t.ordinary()) })
	doubt := ""
	for _, rec := range alike {
		twice, sure := t.evidence.footprintOf(rec).exceeds(t.trace())
		if sure {
			t.fail("both copies were processed: %s", twice)
		}
		doubt = cmp.Or(doubt, twice)
	}
	if t.uncounted(since, rounds+1) < 0 {
		t.fail("both copies raised the count in the state")
	}
	if doubt != "" {
		t.unseen(logOrCopy, doubt)
	}
	if len(alike) == 0 {
		t.unseen("no record had as many items as the ordinary one, so there is nothing to compare them with")
	}
	if !t.trace().kept() {
		t.remark("whether both copies were processed does not show")
	} else {
		t.doubtUnreadEffects()
	}
	t.pass("both acknowledged, and each record %s", t.evidenceOf())
}

// takenLater sends again a webhook that was put off, if the platform would, and reports whether it is then acknowledged.
func (t *trial) takenLater(rec *record, a answer, putOff bool) bool {
	if !putOff || len(t.policy.Retries) == 0 {
		return false
	}
	taken := t.poll(t.limit(), func() bool { return t.send(rec).Accepted })
	if taken {
		t.remark("under load it answers %d, and relies on %s to send the webhook again", a.Status, t.platform.Title)
	}
	return taken
}

func burst(t *trial) {
	const size = 12
	t.sending("%d %s about different records, all at once", size, t.subject)
	if !t.baseline() {
		return
	}
	before := t.shownRecords()
	since, records := t.mark(), t.freshOnes(size)
	for i, a := range t.sendAtOnce(records...) {
		if !a.Accepted && !t.takenLater(records[i], a, !a.TimedOut) {
			t.fail("one of them got %s", a)
			return
		}
	}
	t.mustKeepAll(since, before, records)
}

// mustKeepAll passes the probe if every one of many records is processed.
func (t *trial) mustKeepAll(since mark, before []*record, records []*record) {
	if !t.visible() {
		return
	}
	n, missing := t.lost(since, records...)
	now := t.shownRecords()
	switch {
	case n > 0 && len(before) > 0 && !slices.Contains(now, before[0]) && len(now) >= len(before):
		t.unseen("the state lists only its newest %d records, so it cannot show them all", len(now))
	case n > 0:
		t.fail("all were acknowledged, but of %d records, %d %s", len(records), n, missing)
	case !t.trace().kept():
		t.unseen("all were fetched, but whether all were kept does not show")
	default:
		t.pass("all %d were %s", len(records), t.evidenceOf())
	}
}

// shownRecords returns the audit's records that the state has now, oldest first.
func (t *trial) shownRecords() []*record {
	e := t.evidence
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(e.records), func(rec *record) bool { return !rec.namedIn(e.state.text) })
}

// handlesPair reports whether the receiver gets two events about the main record.
func (t *trial) handlesPair(pair [2]string) bool {
	for _, event := range pair {
		if !slices.ContainsFunc(t.first, func(rec *record) bool { return rec.event == event && (rec.answer.Accepted || t.origin != guessed) }) {
			t.unseen("it needs %s and %s, and this URL does not get %s", pair[0], pair[1], event)
			return false
		}
	}
	return true
}

// pair returns the webhooks of two events about one new record, of which the first was a while ago.
func (t *trial) pair(events [2]string, set map[string]string) (older, newer *record) {
	older = t.stage(events[0], recipe{Staging: platform.Staging{Ago: time.Minute}})
	newer, err := t.then(older, events[1], set)
	if err != nil {
		t.note(err)
		return older, older
	}
	return older, newer
}

func outOfOrder(t *trial) {
	events := t.platform.Checks.Pair
	if !t.baseline() || !t.handlesPair(events) {
		return
	}
	t.sending("%s, and only then %s for the same record", events[1], events[0])
	if events[0] == events[1] {
		t.sending("the %s of a record's change, and only then that of its creation", events[0])
	}
	since := t.mark()
	older, newer := t.pair(events, nil)
	if !t.mustAccept("the early "+events[1], newer) || !t.mustAccept("the late "+events[0], older) || !t.visible() || !t.catchUp() {
		return
	}
	// What an app should do with such a record is its own business, so a missing one is no failure.
	f := t.evidence.footprintOf(older)
	if f.kept() || t.uncounted(since, 1) < 0 || !t.trace().inState() && (f.fetched || t.evidence.fetched(newer)) {
		t.pass("both acknowledged, and the record was processed")
	}
	t.unseen("acknowledged only: nothing shows that the record was processed")
}

// oneRequest returns one request with the events of some records.
func (t *trial) oneRequest(records []*record) *record {
	out := records[0].out
	out.Events = nil
	for _, rec := range records {
		out.Events = append(out.Events, rec.out.Events...)
	}
	if t.stopped() {
		return records[0]
	}
	return &record{webhook: t.signed(out, t.policy.Body(out.Events))}
}

func batch(t *trial) {
	if !t.baseline() {
		return
	}
	accepted := slices.DeleteFunc(slices.Clone(t.first), func(rec *record) bool { return !rec.answer.Accepted })
	records := []*record{t.fresh()}
	for i := range t.policy.Batch - 1 {
		records = append(records, t.stage(accepted[i%len(accepted)].event, recipe{}))
	}
	since, request := t.mark(), t.oneRequest(records)
	t.sending("%d events of %d types in one request of %d kB", len(records), min(len(accepted), len(records)), len(request.body)/1000)
	if !t.mustAccept("the batch", request) || !t.visible() {
		return
	}
	if n, missing := t.lost(since, records[0]); n > 0 {
		t.fail("the batch was acknowledged, but even its first record %s", missing)
	}
	if t.catchUp() {
		t.pass("acknowledged, and its first record %s", t.evidenceOf())
	}
}

func batchRead(t *trial) {
	if !t.baseline() || !t.visible() {
		return
	}
	t.sending("%d %s in one request", t.policy.Batch, t.subject)
	before := t.shownRecords()
	since, records := t.mark(), t.freshOnes(t.policy.Batch)
	if a := t.send(t.oneRequest(records)); !a.Accepted {
		t.unseen("the batch got %s", a)
		return
	}
	t.mustKeepAll(since, before, records)
}
