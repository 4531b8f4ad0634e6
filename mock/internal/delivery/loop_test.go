package delivery_test

import (
	"fmt"
	"math"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// soonOrLate runs a test for an app that writes before it answers, and for one that writes just after.
func soonOrLate(t *testing.T, test func(w world, later func(func()))) {
	for name, lag := range map[string]time.Duration{"before answering": 0, "after answering": 200 * time.Millisecond} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(w world) {
				test(w, func(write func()) {
					if lag == 0 {
						write()
					} else {
						time.AfterFunc(lag, write)
					}
				})
			})
		})
	}
}

func TestOneWriteBackForEachEventIsNoLoop(t *testing.T) {
	soonOrLate(t, func(w world, later func(func())) {
		var updates atomic.Int64
		w.handle(func(event, id string) int {
			if event == "product/created" {
				later(func() { w.edit(id) })
			} else {
				updates.Add(1)
			}
			return 200
		}, "product/created", "product/updated")
		started := time.Now()
		w.shop.TriggerMany("product/created", 260)
		w.server.Advance(0)
		assert.EqualValues(w, 260, updates.Load())
		assert.Less(w, time.Since(started), 500*time.Millisecond)
	})
}

func TestALoopIsSlowedAndNamed(t *testing.T) {
	for event, write := range map[string]func(w world, product string){
		"product/updated": world.edit,
		"product/created": world.addProduct,
	} {
		for _, branches := range []int{1, 2, 3} {
			t.Run(fmt.Sprintf("%d writes for each %s", branches, event), func(t *testing.T) {
				soonOrLate(t, func(w world, later func(func())) {
					var stopped atomic.Bool
					var got atomic.Int64
					url := w.handle(func(_, id string) int {
						if got.Add(1) == 3000 {
							w.Error("the loop has not been found")
							stopped.Store(true)
						}
						later(func() {
							for i := 0; i < branches && !stopped.Load(); i++ {
								write(w, id)
							}
						})
						return 200
					}, event)
					w.shop.Trigger(event)
					clock := w.advance(time.Hour, 0)
					require.Equal(w, []string{url}, clock.Loops)
					assert.Equal(w, []string{url}, clock.LeftBehind)
					w.server.WaitRequest(`kind:delivery "in a loop"`)
					before := w.slowed()
					time.Sleep(5 * time.Second)
					assert.Greater(w, w.slowed(), before)
					assert.LessOrEqual(w, w.slowed()-before, int64(21))

					stopped.Store(true)
					got.Store(math.MinInt)
					time.Sleep(2 * time.Second)
					assert.Empty(w, w.advance(0, 0).LeftBehind)
					assert.Zero(w, w.get("/requests?kind=delivery&q=-state:delivered").Get("total").Int(), "nothing is dropped")
				})
			})
		}
	}
}

func TestALongHandlerWithManyWritesIsNoLoop(t *testing.T) {
	inBubble(t, func(w world) {
		product := w.shop.Trigger("product/created").ResourceID
		var updates atomic.Int64
		w.handle(func(event, _ string) int {
			if event == "product/updated" {
				updates.Add(1)
				time.Sleep(30 * time.Millisecond)
				return 200
			}
			for range 300 {
				w.edit(product)
				time.Sleep(20 * time.Millisecond)
			}
			return 200
		}, "order/created", "product/updated")
		w.shop.Trigger("order/created")
		w.server.Advance(0)
		assert.EqualValues(w, 300, updates.Load())
		assert.Zero(w, w.slowed())
	})
}

func TestAWideChainThatEndsIsNotSlowed(t *testing.T) {
	inBubble(t, func(w world) {
		products := w.shop.TriggerMany("product/created", 60)
		rounds := map[string]int{}
		w.handle(func(event, id string) int {
			if event == "order/created" {
				for _, product := range products {
					w.edit(product.ResourceID)
				}
			} else if rounds[id]++; rounds[id] < 8 {
				w.edit(id)
			}
			return 200
		}, "order/created", "product/updated")
		started := time.Now()
		w.shop.Trigger("order/created")
		w.server.Advance(0)
		assert.Equal(w, 8, rounds[products[0].ResourceID])
		assert.Less(w, time.Since(started), time.Second)
	})
}

func TestAnImportBesideItsOwnDeliveriesIsNoLoop(t *testing.T) {
	for name, write := range map[string]func(w world, product string){
		"of new records": world.addProduct,
		"of one record":  world.edit,
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(w world) {
				product := w.shop.Trigger("product/created").ResourceID
				var got atomic.Int64
				w.handle(func(string, string) int {
					got.Add(1)
					time.Sleep(15 * time.Millisecond)
					return 200
				}, "product/created", "product/updated")
				for range 300 {
					write(w, product)
					time.Sleep(20 * time.Millisecond)
				}
				w.server.Advance(time.Hour)
				assert.EqualValues(w, 300, got.Load())
				assert.Zero(w, w.slowed())
			})
		})
	}
}
