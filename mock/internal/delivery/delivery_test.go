package delivery_test

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"slices"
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
	"github.com/tillhook/tillhook/mock"
)

// These tests run under synctest, so every sleep in them is exact and costs no real time.

// world is a Tiendanube store on a server without sockets.
type world struct {
	*testing.T
	server *fixtures.Server
	shop   *fixtures.Shop
}

func inBubble(t *testing.T, test func(world), options ...fixtures.Option) {
	synctest.Test(t, func(t *testing.T) {
		server := fixtures.New(t, append(options, fixtures.WithoutSockets())...)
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

func (w world) addProduct(string) { w.call("POST", "/products", `{"name":"Mug"}`) }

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

// slowLog takes a second over each attempt's line, which is written after the attempt is committed.
type slowLog struct{ slog.Handler }

func (slowLog) Enabled(context.Context, slog.Level) bool { return true }

func (slowLog) Handle(_ context.Context, line slog.Record) error {
	if line.Message == "delivery" {
		time.Sleep(time.Second)
	}
	return nil
}

func TestARetryThatIsDueBeforeItsAttemptHasEndedIsMade(t *testing.T) {
	inBubble(t, func(w world) {
		w.shop.Edition = "current" // its first retry is due at once
		var got atomic.Int64
		w.handle(func(string, string) int { return map[bool]int{true: 500, false: 200}[got.Add(1) == 1] }, "order/created")
		started := time.Now()
		w.shop.Trigger("order/created")
		w.server.Advance(0)
		assert.EqualValues(w, 2, got.Load())
		assert.GreaterOrEqual(w, time.Since(started), 2*time.Second, "the log was slow")
	}, fixtures.WithOptions(func(o *mock.Options) { o.Logger = slog.New(slowLog{slog.DiscardHandler}) }))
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

func TestTheClockWaitsForEveryWriteThatFollowsAnAnswer(t *testing.T) {
	after := func(pause time.Duration, steps ...func()) {
		go func() {
			for _, step := range steps {
				time.Sleep(pause)
				step()
			}
		}()
	}
	for name, c := range map[string]struct {
		writes int
		react  func(w world, nth int64, edit func())
	}{
		"three in a row": {3, func(_ world, _ int64, edit func()) { after(200*time.Millisecond, edit, edit, edit) }},
		"one after a fetch": {1, func(w world, nth int64, edit func()) {
			after(200*time.Millisecond, func() { w.call("GET", fmt.Sprint("/products/", 1000+nth), "") }, edit)
		}},
		"one that was before the answer at first": {1, func(_ world, nth int64, edit func()) {
			if nth == 1 {
				edit()
			} else {
				after(time.Millisecond, edit)
			}
		}},
		"one that outlasts the answer": {1, func(w world, _ int64, edit func()) {
			w.shop.Inject(fixtures.Fault{Type: "latency", Route: "PUT *", Delay: 5 * time.Second, Next: 1})
			go edit()
			time.Sleep(time.Millisecond)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(w world) {
				var got atomic.Int64
				w.handle(func(_, id string) int {
					c.react(w, got.Add(1), func() { w.edit(id) })
					return 200
				}, "product/created")
				var want []time.Time
				for i := range 3 {
					delay := time.Duration(1+i) * time.Minute
					w.shop.Inject(fixtures.Fault{Type: "delay", Delay: delay, Next: 1})
					event := w.shop.Trigger("product/created", fixtures.For(fmt.Sprint(1001+i)))
					want = append(want, slices.Repeat([]time.Time{event.At.Add(delay)}, c.writes)...)
				}
				w.server.Advance(time.Hour)

				var times []time.Time
				for _, at := range w.get(`/events`).Get(`events.#(event=="product/updated")#.at`).Array() {
					times = append(times, at.Time())
				}
				assert.ElementsMatch(w, want, times)
			})
		})
	}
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

// The lane has read the whole backlog by the time the first delivery arrives.
func TestWhatLeavesTheQueueAfterItWasReadIsNotSent(t *testing.T) {
	const backlog = 10
	for name, c := range map[string]struct {
		interfere func(w world)
		want      int
	}{
		"unsubscribed": {func(w world) {
			w.server.Call("DELETE", "/api/subscriptions/"+w.get("/subscriptions").Get("subscriptions.0.id").String(), nil, nil)
		}, 1},
		"resent by hand": {func(w world) {
			w.server.Call("POST", "/api/deliveries/"+w.get("/deliveries").Get("deliveries.0.id").Raw+"/resend", nil, nil)
		}, backlog},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(w world) {
				var arrived atomic.Int64
				w.handle(func(string, string) int {
					if arrived.Add(1) == 1 {
						c.interfere(w)
					}
					return 200
				}, "order/created")
				w.shop.TriggerMany("order/created", backlog)
				w.advance(time.Hour, 0)
				assert.EqualValues(w, c.want, arrived.Load())
			})
		})
	}
}

func TestASuccessShowsWhileTheNextDeliveryIsStillWaiting(t *testing.T) {
	inBubble(t, func(w world) {
		var got atomic.Int64
		w.handle(func(string, string) int {
			if got.Add(1) > 3 {
				time.Sleep(time.Second)
			}
			return 200
		}, "order/created")
		w.shop.TriggerMany("order/created", 5)
		time.Sleep(20 * time.Millisecond)
		assert.EqualValues(w, 3, w.get("/requests?kind=delivery&q=state:delivered").Get("total").Int())
		w.server.Advance(0)
		assert.EqualValues(w, 5, w.get("/requests?kind=delivery&q=state:delivered").Get("total").Int())
		assert.EqualValues(w, 5, got.Load())
	})
}
