package check

import (
	"bytes"
	"net/http"
	"slices"

	"github.com/tillhook/tillhook/internal/api"
)

const anyCall = "1"

func fetchBack(t *trial) {
	w := t.fresh()
	t.result.Sent = t.subject + " for " + w.event().ResourceID + ", then watched the API for " + api.Duration(t.patience).String()
	a := t.send(w)
	if calls := t.lookups(w, a, "status = 200"); len(calls) > 0 {
		t.conclude(api.Pass, "%s %s got 200", calls[0].Method, calls[0].Target)
		return
	}
	if calls := t.lookups(w, a, anyCall); len(calls) > 0 {
		t.conclude(api.Fail, "%s %s got %d: %s", calls[0].Method, calls[0].Target, calls[0].Status, calls[0].Hint)
	}
	t.conclude(api.Fail, "no call about the record reached this server; the webhook got %s", a)
}

func forgedEvent(t *trial) {
	w := t.fresh()
	w.out.Events = slices.Clone(w.out.Events)
	event := &w.out.Events[0]
	for _, id := range []*string{&event.ID, &event.ResourceID} {
		const mark = "Forged"
		forged := (*id)[:max(len(*id)-len(mark), 0)] + mark
		w.body, *id = bytes.ReplaceAll(w.body, []byte(`"`+*id+`"`), []byte(`"`+forged+`"`)), forged
	}
	t.result.Sent = t.subject + " that never happened, as " + event.ID
	a := t.send(t.signed(w.out, w.body))
	if calls := t.lookups(w, a, anyCall); len(calls) > 0 {
		t.conclude(api.Pass, "%s %s got %d; what the receiver made of that is not observable", calls[0].Method, calls[0].Target, calls[0].Status)
	}
	t.conclude(api.Fail, "nothing was looked up, and the webhook got %s", a)
}

func fetchFailure(t *trial) {
	w := t.fresh()
	t.result.Sent = t.subject + ", and answered the receiver's first fetch with 500"
	// The fault is aimed at this record alone, so the account's other traffic is unharmed.
	var faults []int64
	for _, id := range []string{w.event().ResourceID, w.event().ID} {
		faults = append(faults, t.Faults.Aim(api.Fault{
			Platform: t.platform.Name, Account: t.want.Account, Type: api.ErrorStatus, Status: http.StatusInternalServerError, Route: "GET *" + id + "*", Next: 1,
		}))
	}
	defer t.Faults.Remove(func(f api.Fault) bool { return slices.Contains(faults, f.ID) })

	a := t.send(w)
	switch failed := t.lookups(w, a, "fault IS NOT NULL"); {
	case len(failed) == 0:
		t.conclude(api.NotObservable, "the receiver fetched nothing, so no fetch could fail")
	case !a.Accepted:
		t.conclude(api.Pass, "the webhook was left unacknowledged (%s), so it would be sent again", a)
	case len(t.lookups(w, a, "status = 200")) > 0:
		t.conclude(api.Pass, "the fetch was tried again, and succeeded")
	default:
		t.conclude(api.Fail, "the webhook was acknowledged with %d, and no second fetch came within %s", a.Status, api.Duration(t.patience))
	}
}
