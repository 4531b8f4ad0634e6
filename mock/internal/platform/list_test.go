package platform_test

import (
	"cmp"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/clock"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/records"
)

type parcel struct {
	ID, Weight, Price int
	Status            string
}

var (
	weight = records.NewField("weight", func(p *parcel) any { return p.Weight }).Sorted()
	status = records.NewField("status", func(p *parcel) any { return p.Status })
	price  = records.NewField("price", func(p *parcel) any { return p.Price }) // not indexed

	parcels = platform.NewTable(platform.Spec[parcel]{
		Kind: "parcel", ID: func(p *parcel) string { return strconv.Itoa(p.ID) }, Index: []records.Field{status, weight},
	})
)

type outbox struct{ platform.Outbox }

func (outbox) TimersChanged() {}

func open(t testkit.T, p *platform.Platform, log *slog.Logger) *platform.Shops {
	db, err := store.Open("", log)
	require.NoError(t, err)
	platformClock, err := clock.Open(db, time.Time{}, log)
	require.NoError(t, err)
	require.NoError(t, db.Write(func(tx *store.Tx) error {
		_, err := platform.CreateAccount(tx, p, api.Account{})
		return err
	}))
	shops := &platform.Shops{Platforms: platform.Registry{p}, DB: db, Clock: platformClock, Log: log, Outbox: outbox{}}
	require.NoError(t, shops.Update(p, "", func(*platform.Shop) error { return nil }))
	return shops
}

func TestAListIsWhatAPlainLoopFinds(t *testing.T) {
	testkit.Quick()
	p := &platform.Platform{Name: "post", Tables: []*platform.AnyTable{parcels.Any}}
	small, statuses := rapid.IntRange(0, 5), rapid.SampledFrom([]string{"new", "sent", "lost"})
	rapid.Check(t, func(run *rapid.T) {
		shops := open(run, p, slog.Default())
		defer shops.DB.Close()
		var model []parcel // oldest first
		for range 3 {
			require.NoError(run, shops.Update(p, "", func(s *platform.Shop) error {
				for range 40 {
					next := parcel{rapid.IntRange(1, 90).Draw(run, "id"), small.Draw(run, "weight"), small.Draw(run, "price"), statuses.Draw(run, "status")}
					switch i := slices.IndexFunc(model, func(p parcel) bool { return p.ID == next.ID }); {
					case i < 0:
						model = append(model, next)
					case next.Price == 0:
						model = slices.Delete(model, i, i+1)
						parcels.Delete(s, &next)
						continue
					default:
						model[i] = next
					}
					parcels.Put(s, &next)
				}
				return nil
			}))
		}
		if rapid.Bool().Draw(run, "reindex") {
			require.NoError(run, shops.DB.Write(func(tx *store.Tx) error {
				shops.Reindex(tx)
				return nil
			}))
		}
		for range 30 {
			q := records.Query{
				Ascending: rapid.Bool().Draw(run, "ascending"), Count: rapid.Bool().Draw(run, "count"),
				Offset: small.Draw(run, "offset"), Limit: small.Draw(run, "limit"),
			}
			want := slices.Clone(model)
			narrow := func(c records.Condition, keep func(parcel) bool) {
				if rapid.Bool().Draw(run, "narrow") {
					q.Where = append(q.Where, c)
					want = slices.DeleteFunc(want, func(p parcel) bool { return !keep(p) })
				}
			}
			n, a, b := small.Draw(run, "bound"), statuses.Draw(run, "a"), statuses.Draw(run, "b")
			narrow(weight.Is(records.AtLeast, n), func(p parcel) bool { return p.Weight >= n })
			narrow(status.In(a, b), func(p parcel) bool { return p.Status == a || p.Status == b })
			narrow(price.Is(records.NotEqual, n), func(p parcel) bool { return p.Price != n })
			if q.OrderBy = rapid.SampledFrom([]*records.Field{nil, &weight, &price}).Draw(run, "order"); q.OrderBy != nil {
				slices.SortStableFunc(want, func(a, b parcel) int { return cmp.Compare(q.OrderBy.Of(&a).(int), q.OrderBy.Of(&b).(int)) })
			}
			if !q.Ascending {
				slices.Reverse(want)
			}
			total, rest := len(want), want[min(q.Offset, len(want)):]
			want = rest[:min(cmp.Or(q.Limit, total), len(rest))]
			require.NoError(run, shops.View(t.Context(), p, "", func(s *platform.Shop) error {
				for _, page := range []platform.Page[parcel]{parcels.List(s, q), platform.Among(q, parcels.All(s))} {
					got := want[:0:0]
					for _, record := range page.Records {
						got = append(got, *record)
					}
					assert.Equal(run, want, got)
					assert.Equal(run, len(rest) > len(want), page.More)
					assert.True(run, !q.Count || page.Total == total)
				}
				return nil
			}))
		}
	})
}

func TestATimerThatFailsIsLoggedAndSkipped(t *testing.T) {
	var ran []string
	var log strings.Builder
	p := &platform.Platform{Name: "post", Timers: map[string]func(*platform.Shop, string){
		"broken": func(*platform.Shop, string) { panic("a bug") },
		"sound":  func(_ *platform.Shop, id string) { ran = append(ran, id) },
	}}
	shops := open(t, p, slog.New(slog.NewTextHandler(&log, nil)))
	defer shops.DB.Close()
	require.NoError(t, shops.Update(p, "", func(s *platform.Shop) error {
		s.Schedule("broken", "1", s.Now.Add(-time.Hour))
		s.Schedule("sound", "2", s.Now)
		return nil
	}))
	for range 3 {
		require.NoError(t, shops.RunTimer())
	}
	assert.Equal(t, []string{"2"}, ran)
	assert.Equal(t, 1, strings.Count(log.String(), "a timer failed and was skipped"))
	assert.Contains(t, log.String(), "timer=broken record=1")
}
