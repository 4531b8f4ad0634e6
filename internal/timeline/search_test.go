package timeline_test

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/timeline"
)

// A search is either refused or runs, whatever the body that it meets, and a term and its negation
// split the rows between them.
func FuzzSearch(f *testing.F) {
	for _, seed := range []string{
		"bin:a", `json.a.*.b:"x y"`, "header.x:1", "status:5xx", "ñ", `"un closed`, "path:*a*b", "kind:call", "'; --", "json.#.@this:", "is:pinned", "after:5m", "sig:bad", `"id":7`, "\xa0",
	} {
		f.Add(seed, []byte(`{"a":[{"b":"x y \u00f1"}],"id":7}`))
	}
	f.Add("x", []byte("\x1f\x8b\x08 not gzip"))
	db, err := store.Open("", slog.Default())
	require.NoError(f, err)
	defer db.Close()
	tl, err := timeline.Open(db, timeline.Limits{Rows: 1})
	require.NoError(f, err)

	f.Fuzz(func(t *testing.T, search string, body []byte) {
		require.NoError(t, tl.Append(&timeline.Entry{
			Row: api.Row{Kind: api.Caught, Bin: "a", Target: "/a/b"}, Head: []byte("POST /a/b HTTP/1.1\r\nX: 1\r\nContent-Encoding: gzip\r\n\r\n"), Body: body,
		}))
		total := func(search string) (int, bool) {
			q, err := timeline.Parse(search, time.Now())
			if err != nil {
				return 0, false
			}
			page, err := tl.List(t.Context(), q, 0, 10)
			require.NoError(t, err)
			return page.Total, true
		}
		found, ok := total(search)
		if fields := strings.Fields(search); ok && len(fields) == 1 && fields[0] == search && search[0] != '-' {
			if rest, ok := total("-" + search); ok {
				require.Equal(t, 1, found+rest)
			}
		}
	})
}
