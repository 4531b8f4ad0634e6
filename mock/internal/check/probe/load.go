package probe

import (
	"slices"

	"github.com/tillhook/tillhook/mock/internal/check/rig"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
)

// takenLater sends again a webhook that was put off, if the platform would, and reports whether it is then acknowledged.
func (t *Trial) takenLater(rec *rig.Record, a rig.Answer, putOff bool) bool {
	if !putOff || len(t.policy().Retries) == 0 {
		return false
	}
	taken := t.app.Poll(t.limit(), func() bool { return t.send(rec).Accepted })
	if taken {
		t.remark("under load it answers %d, and relies on %s to send the webhook again", a.Status, t.app.Platform.Title)
	}
	return taken
}

func burst(t *Trial) Verdict {
	const size = 12
	t.sending("%d %s about different records, all at once", size, t.subject)
	since, records := t.app.Look(), t.freshOnes(size)
	for i, a := range t.sendAtOnce(records...) {
		if !a.Accepted && !t.takenLater(records[i], a, !a.TimedOut) {
			return fail("one of them got %s", a)
		}
	}
	return t.keepsAll(since, records)
}

// keepsAll passes if every one of many records is processed.
func (t *Trial) keepsAll(since witness.State, records []*rig.Record) Verdict {
	n, lacks := t.finish(since, records...)
	if n == 0 {
		return pass("all %d were %s", len(records), t.usual())
	}
	// A page of the newest records drops the oldest that it had, and does not shrink.
	before, now := t.app.ShownIn(since), t.app.ShownIn(t.app.State())
	isPage := len(before) > 0 && !slices.Contains(now, before[0]) && len(now) >= len(before)
	unsent := func(rec *rig.Record) bool { return t.app.Footprint(rec).Effects < min(t.usual().Effects, 1) }
	if lacks == witness.NotStored && isPage && !slices.ContainsFunc(records, unsent) {
		return Unseen("the state lists only its newest %d records, so it cannot show them all", len(now))
	}
	return t.lost(lacks, "all were acknowledged, but of %d records, %d", len(records), n)
}

func batch(t *Trial) Verdict {
	accepted := slices.DeleteFunc(slices.Clone(t.known.First), func(rec *rig.Record) bool { return !rec.Answer.Accepted })
	records := []*rig.Record{t.fresh()}
	for i := range t.policy().Batch - 1 {
		records = append(records, t.make(accepted[i%len(accepted)].Event, rig.Recipe{}))
	}
	since, request := t.mark(), rig.Batch(records)
	t.sending("%d events of %d types in one request of %d kB", len(records), min(len(accepted), len(records)), len(request.Body)/1000)
	if a := t.send(request); !a.Accepted {
		return fail("the batch got %s", a)
	}
	if n, lacks := t.finish(since, records[0]); n > 0 {
		return t.lost(lacks, "the batch was acknowledged, but even its first record")
	}
	t.unseen = len(records)
	if v := t.behind(); v.given() {
		return v
	}
	return pass("acknowledged, and its first record %s", t.usual())
}

func batchRead(t *Trial) Verdict {
	t.sending("%d %s in one request", t.policy().Batch, t.subject)
	since, records := t.app.Look(), t.freshOnes(t.policy().Batch)
	if a := t.send(rig.Batch(records)); !a.Accepted {
		return Unseen("the batch got %s", a)
	}
	return t.keepsAll(since, records)
}
