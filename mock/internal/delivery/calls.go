package delivery

import (
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/timeline"
)

// listedCalls is how many of a delivery's calls are shown. One that is retried for days may have thousands.
const listedCalls = 200

// callsOf returns the latest calls that a delivery led to, oldest first, and how many came before those.
func callsOf(tx *store.Tx, j *job) (calls []api.Call, more int) {
	ids := store.Column[int64](tx, `SELECT call FROM delivery_calls WHERE delivery = ? ORDER BY call`, j.id)
	more = max(len(ids)-listedCalls, 0)
	for _, row := range timeline.Rows(tx, ids[more:]) {
		var detail api.Detail
		tx.First(`SELECT detail FROM requests WHERE id = ?`, row.ID).Scan(store.JSON(&detail))
		calls = append(calls, api.Call{
			ID: row.ID, Method: row.Method, Target: row.Target, Status: row.Status, Hint: row.Hint,
			Summary: j.summarise(row), AfterAnswer: detail.AfterAnswer, Events: detail.Fired,
		})
	}
	return calls, more
}

var verbs = map[string]string{"GET": "fetched", "PUT": "updated", "PATCH": "updated", "DELETE": "deleted"}

// summarise words a call: "fetched order 1042" if it is to the delivery's own record, and else its method and path.
func (j *job) summarise(call api.Row) string {
	path, _, _ := strings.Cut(call.Target, "?")
	first, _, _ := strings.Cut(j.event, ",")
	event, err := j.platform.Event(first)
	isOwn := call.ResourceID == j.subjects[0] && strings.HasSuffix(strings.TrimSuffix(path, ".json"), "/"+call.ResourceID)
	if err != nil || !isOwn || event.Kind == "" || verbs[call.Method] == "" {
		return call.Method + " " + strings.TrimPrefix(call.Target, "/"+j.platform.Name)
	}
	return verbs[call.Method] + " " + strings.ReplaceAll(event.Kind, "_", " ") + " " + call.ResourceID
}
