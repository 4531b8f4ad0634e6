package delivery_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/testkit"
)

// These tests run under synctest, so every sleep in them is exact and costs no real time.

// world is a Tiendanube store on a server without sockets.
type world struct {
	*testing.T
	server *fixtures.Server
	shop   *fixtures.Shop
}

func inBubble(t *testing.T, test func(world)) {
	synctest.Test(t, func(t *testing.T) {
		server := fixtures.New(t, fixtures.WithoutSockets())
		test(world{t, server, server.Shop("tiendanube")})
	})
}

func call(client *http.Client, method, url, token, body string) int {
	request, _ := http.NewRequest(method, url, strings.NewReader(body))
	request.Header.Set("Authentication", "bearer "+token)
	request.Header.Set("Content-Type", "application/json")
	response, err := client.Do(request)
	if err != nil {
		return 0
	}
	defer response.Body.Close()
	_, _ = io.Copy(io.Discard, response.Body)
	return response.StatusCode
}

func (w world) call(method, path, body string) int {
	return call(w.server.Client(), method, "https://api.tiendanube.com/v1/"+w.shop.ID+path, w.shop.Token, body)
}

var edits atomic.Int64

func (w world) edit(product string) {
	w.call("PUT", "/products/"+product, fmt.Sprintf(`{"tags":"edit %d"}`, edits.Add(1)))
}

// handle subscribes a function that gets each event and its record's id, and returns the status.
func (w world) handle(handle func(event, id string) int, events ...string) string {
	return w.shop.Handle(http.HandlerFunc(func(reply http.ResponseWriter, r *http.Request) {
		got := testkit.Read(r)
		reply.WriteHeader(handle(got.Get("event").Str, got.Get("id").Raw))
	}), events...)
}

func (w world) advance(by, timeout time.Duration) (clock api.Clock) {
	w.server.Call("POST", "/api/clock/advance", api.Advance{By: new(api.Duration(by)), Timeout: api.Duration(timeout)}, &clock)
	return clock
}

func (w world) get(path string) gjson.Result {
	var text strings.Builder
	w.server.Call("GET", "/api"+path, nil, &text)
	return gjson.Parse(text.String())
}

func (w world) slowed() int64 { return w.get("/requests?kind=delivery&q=slowed").Get("total").Int() }

func TestASlowReceiverDoesNotBendTheSchedule(t *testing.T) {
	inBubble(t, func(w world) {
		w.handle(func(string, string) int {
			time.Sleep(200 * time.Millisecond)
			return 500
		}, "order/created")
		var events []fixtures.Event
		for range 5 {
			events = append(events, w.shop.Trigger("order/created"))
			time.Sleep(70 * time.Millisecond)
		}
		assert.Equal(w, "10m", w.advance(10*time.Minute, 0).Offset.String())
		for _, event := range events {
			var times []time.Duration
			for _, a := range w.shop.Deliveries(event)[0].Attempts {
				times = append(times, a.At.Sub(event.At))
			}
			assert.Equal(w, []time.Duration{0, time.Minute, 3 * time.Minute, 8 * time.Minute}, times)
		}
	})
}

func TestAReceiverThatAlwaysTimesOutGetsEveryAttempt(t *testing.T) {
	inBubble(t, func(w world) {
		w.shop.Edition = "current"
		w.shop.Handle(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			testkit.Read(r)
			<-r.Context().Done()
		}), "order/created")
		event := w.shop.Trigger("order/created")
		w.server.Advance(30 * 24 * time.Hour)
		assert.Len(w, w.shop.Deliveries(event)[0].Attempts, 16)
	})
}

func TestAnAdvanceHasOneDeadlineAndShowsItsProgress(t *testing.T) {
	inBubble(t, func(w world) {
		slow := w.handle(func(string, string) int {
			time.Sleep(2 * time.Second)
			return 500
		}, "order/created")
		w.handle(func(string, string) int { return 200 }, "order/created")
		event, started := w.shop.Trigger("order/created"), time.Now()
		time.AfterFunc(3*time.Second, func() {
			progress := w.get("/clock")
			assert.Equal(w, event.At.Add(time.Minute), progress.Get("now").Time())
			assert.Equal(w, slow, progress.Get("advancing.waiting_for.0").Str)
		})
		clock := w.advance(time.Hour, 5*time.Second)
		assert.Equal(w, 5*time.Second, time.Since(started))
		assert.Equal(w, []string{slow}, clock.LeftBehind)
		assert.Empty(w, clock.Loops)

		assert.Empty(w, w.advance(0, 0).LeftBehind, "it catches up")
		assert.Equal(w, event.At.Add(8*time.Minute), w.shop.Deliveries(event)[0].Attempts[3].At)
	})
}

func TestOneURLGetsAnyNumberInOrderAndOneAtATime(t *testing.T) {
	inBubble(t, func(w world) {
		var open atomic.Int64
		var got, want []string
		w.handle(func(_, id string) int {
			assert.EqualValues(w, 1, open.Add(1))
			defer open.Add(-1)
			got = append(got, id)
			time.Sleep(time.Millisecond)
			return 200
		}, "category/created")
		for _, event := range w.shop.TriggerMany("category/created", 1600) {
			want = append(want, event.ResourceID)
		}
		w.server.Advance(0)
		assert.Equal(w, want, got)
	})
}

func TestOnlyASlowAnswerLetsDeliveriesOverlap(t *testing.T) {
	inBubble(t, func(w world) {
		started, arrivals := time.Now(), make(chan time.Duration, 3)
		w.handle(func(string, string) int {
			arrivals <- time.Since(started)
			time.Sleep(time.Second)
			return 200
		}, "category/created")
		w.shop.TriggerMany("category/created", 3)
		assert.Equal(w, []time.Duration{0, 250 * time.Millisecond, 500 * time.Millisecond}, []time.Duration{<-arrivals, <-arrivals, <-arrivals})
	})
}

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
	for _, branches := range []int{1, 3} {
		soonOrLate(t, func(w world, later func(func())) {
			if branches > 1 && strings.Contains(w.Name(), "after_answering") {
				w.Skip("known fault: a loop that branches after answering is not always found, and then the advance does not end in time")
			}
			var stopped atomic.Bool
			url := w.handle(func(_, id string) int {
				later(func() {
					for i := 0; i < branches && !stopped.Load(); i++ {
						w.edit(id)
					}
				})
				return 200
			}, "product/updated")
			w.shop.Trigger("product/updated")
			clock := w.advance(time.Hour, 0)
			assert.Equal(w, []string{url}, clock.LeftBehind)
			assert.Equal(w, []string{url}, clock.Loops)
			w.server.WaitRequest(`kind:delivery "in a loop"`)
			before := w.slowed()
			time.Sleep(10 * time.Second)
			assert.Greater(w, w.slowed(), before)
			assert.LessOrEqual(w, w.slowed()-before, int64(41))

			stopped.Store(true)
			time.Sleep(2 * time.Second)
			assert.Empty(w, w.advance(0, 0).LeftBehind)
			assert.Zero(w, w.get("/requests?kind=delivery&q=-state:delivered").Get("total").Int(), "nothing is dropped")
		})
	}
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
		"of new records": func(w world, _ string) { w.call("POST", "/categories", `{"name":"Mugs"}`) },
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
				}, "category/created", "product/updated")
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

func TestAnAdvanceWaitsOnlyOnceForAReceiverThatNeverWritesLate(t *testing.T) {
	inBubble(t, func(w world) {
		w.handle(func(string, string) int { return 200 }, "category/created")
		w.shop.Inject(fixtures.Fault{Type: "delay", Delay: time.Minute})
		for range 20 {
			w.shop.Trigger("category/created")
			time.Sleep(time.Second)
		}
		started := time.Now()
		assert.Equal(w, 20, w.advance(time.Hour, 0).Attempts)
		assert.Equal(w, 250*time.Millisecond, time.Since(started))
	})
}

func TestADeliveryListsWhatItLedTo(t *testing.T) {
	inBubble(t, func(w world) {
		var working sync.WaitGroup
		w.handle(func(event, id string) int {
			if event == "product/created" {
				call(w.server.Client(), "GET", w.shop.BaseURL+"/v1/"+w.shop.ID+"/products/"+id, "stale", "")
				w.call("GET", "/store", "")
				working.Go(func() {
					time.Sleep(800 * time.Millisecond)
					w.edit(id)
				})
			}
			return 200
		}, "product/created", "product/updated")
		events := w.shop.TriggerMany("product/created", 2)
		w.shop.WaitDelivered(events[1])
		w.call("GET", "/orders", "") // nobody's
		working.Wait()
		w.server.Advance(0)

		var d api.Delivery
		w.server.Call("GET", "/api/deliveries/1", nil, &d)
		require.Len(w, d.Calls, 3)
		id := events[0].ResourceID
		assert.True(w, strings.HasPrefix(d.Calls[0].String(), "fetched product "+id+": 401, the token belongs to no account"), d.Calls[0])
		assert.Equal(w, "GET /v1/123456/store: 200", d.Calls[1].String())
		assert.Equal(w, "updated product "+id+": 200", d.Calls[2].String())
		assert.Equal(w, []bool{false, true}, []bool{d.Calls[1].AfterAnswer, d.Calls[2].AfterAnswer})
		assert.EqualValues(w, 1, w.get(fmt.Sprint("/requests/", d.Calls[2].ID)).Get("caused_by").Int())
		fired := d.Calls[2].Events[0]
		assert.Equal(w, `["product/updated","`+id+`",1]`, w.get(fmt.Sprint("/deliveries/", fired.Deliveries[0])).Get("[event,resource_id,caused_by]").Raw)
		assert.EqualValues(w, 3, w.get("/deliveries/2").Get("calls.#").Int())
	})
}

func TestAResetDropsTheRowOfACallThatItInterrupts(t *testing.T) {
	inBubble(t, func(w world) {
		w.shop.Inject(fixtures.Fault{Type: "latency", Delay: time.Minute})
		var calls sync.WaitGroup
		for range 20 {
			calls.Go(func() { assert.Equal(w, 503, w.call("GET", "/store", "")) })
		}
		time.Sleep(time.Second)
		w.server.Call("POST", "/api/reset", nil, nil)
		calls.Wait()
		assert.Zero(w, w.get("/requests?kind=all").Get("total").Int())
	})
}
