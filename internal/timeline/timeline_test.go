package timeline_test

import (
	"context"
	"log/slog"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/internal/timeline"
)

func open(t testkit.T, limits timeline.Limits) (*store.DB, *timeline.Timeline) {
	db, err := store.Open("", slog.Default())
	require.NoError(t, err)
	tl, err := timeline.Open(db, limits)
	require.NoError(t, err)
	return db, tl
}

func TestPruningKeepsTheNewestAndAllThatIsHeld(t *testing.T) {
	testkit.Quick()
	rapid.Check(t, func(run *rapid.T) {
		const kept, size = 5, 1000
		db, tl := open(run, rapid.SampledFrom([]timeline.Limits{{Rows: kept}, {Bytes: kept*size + size/2}}).Draw(run, "limits"))
		defer db.Close()
		var ids []int64 // oldest first
		pinned := map[int64]bool{}
		for range 100 {
			if len(ids) > 0 && rapid.Bool().Draw(run, "pin") {
				id := rapid.SampledFrom(ids).Draw(run, "id")
				pinned[id] = !pinned[id]
				require.NoError(run, tl.Pin(id, pinned[id]))
				continue
			}
			e := &timeline.Entry{Row: api.Row{Kind: api.Caught, Bin: "a"}, Head: []byte("x"), Body: make([]byte, size)}
			require.NoError(run, tl.Append(e))
			ids = append(ids, e.ID)
			free := slices.DeleteFunc(slices.Clone(ids), func(id int64) bool { return pinned[id] })
			ids = slices.DeleteFunc(ids, func(id int64) bool { return slices.Contains(free[:max(len(free)-kept, 0)], id) })
			got, err := tl.IDs(t.Context(), timeline.Query{}, 0, math.MaxInt)
			require.NoError(run, err)
			slices.Reverse(got)
			require.Equal(run, ids, got)
		}
	})
}

func TestALongHistoryIsSearchedAndClearedWhole(t *testing.T) {
	db, tl := open(t, timeline.Limits{})
	defer db.Close()
	require.NoError(t, db.Write(func(tx *store.Tx) error {
		for i := range 6000 {
			body := []string{"apple", "apple", "pear"}[i%3]
			if i%1500 == 0 {
				body += strings.Repeat(" ", 5<<20)
			}
			tl.Add(tx, &timeline.Entry{Row: api.Row{Kind: api.Caught, Bin: "a", Pinned: i == 1}, Head: []byte("x"), Body: []byte(body)})
		}
		return nil
	}))
	apples, err := timeline.Parse("apple", time.Now())
	require.NoError(t, err)
	page, err := tl.List(t.Context(), apples, 4, 10)
	require.NoError(t, err)
	assert.Equal(t, []int{4000, 2}, []int{page.Total, len(page.Requests)})

	left, leave := context.WithCancel(t.Context())
	leave()
	_, err = tl.Clear(left, apples)
	require.ErrorIs(t, err, context.Canceled)

	cleared, err := tl.Clear(t.Context(), apples)
	require.NoError(t, err)
	page, err = tl.List(t.Context(), timeline.Query{}, 0, 1)
	require.NoError(t, err)
	assert.Equal(t, []int{3999, 2001}, []int{cleared, page.Total})
}

func TestPagesOfASearchHaveEachMatchOnceAndInOrder(t *testing.T) {
	apples, err := timeline.Parse("apple", time.Now())
	require.NoError(t, err)
	for rows := range 12 {
		db, tl := open(t, timeline.Limits{})
		var want, got []int64
		for i := range rows {
			e := &timeline.Entry{Row: api.Row{Kind: api.Caught, Bin: "a"}, Head: []byte("x"), Body: []byte([]string{"apple", "apple", "pear"}[i%3])}
			if require.NoError(t, tl.Append(e)); i%3 < 2 {
				want = slices.Insert(want, 0, e.ID)
			}
		}
		for before, more := int64(0), true; more; {
			page, err := tl.List(t.Context(), apples, before, 3)
			require.NoError(t, err)
			require.Equal(t, len(want), page.Total)
			for _, row := range page.Requests {
				got, before = append(got, row.ID), row.ID
			}
			more = page.Next != ""
		}
		assert.Equal(t, want, got)
		require.NoError(t, db.Close())
	}
}
