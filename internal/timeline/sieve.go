package timeline

import (
	"bytes"

	"github.com/tillhook/tillhook/internal/store"
)

// Most rows lack the word that is searched for, and to copy them out of SQLite costs more than to
// look. So a sieve drops the sure misses inside SQLite, and the query's tests judge the rest.
//
// The sieve runs while the database is held. It therefore looks only at small requests that need
// no unpacking, and only for the start of one word. That keeps a slice short whatever the data is.
const (
	sievedWeight = 8 << 10
	sievedWord   = 24
)

var mayMention = store.DefineTest("may_mention", func(blobs [8][]byte) bool {
	word, head, body, labels := string(blobs[0]), blobs[1], blobs[2], blobs[3]
	return containsFold(head, word) || containsFold(body, word) || isPacked(head, body) || bytes.Contains(bytes.ToLower(labels), blobs[0])
})

// sieve returns the condition that drops sure misses, and its arguments.
func (q Query) sieve() (condition string, args []any) {
	if q.word == "" {
		return "1", nil
	}
	const labels = `CAST(iif(coalesce(event, resource_id, platform, hint) NOTNULL, concat(event, resource_id, platform, hint)) AS BLOB)`
	condition = `(weight > ? OR ` + mayMention + `(?, head, body, ` + labels + `))`
	return condition, []any{sievedWeight, []byte(q.word[:min(len(q.word), sievedWord)])}
}
