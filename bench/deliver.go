package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"time"
)

// receiver answers with a status, and reports when each request arrived.
func receiver(status int) (*httptest.Server, chan time.Time) {
	arrivals := make(chan time.Time, 100_000)
	return httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		arrivals <- time.Now()
		w.WriteHeader(status)
	})), arrivals
}

func (b *bench) subscribed(v version, platform, event, url string) *server {
	s := b.startVersion(v, "", "--keep", "0")
	s.post("/api/subscriptions", fmt.Sprintf(`{"platform":%q,"events":[%q],"url":%q}`, platform, event, url))
	return s
}

func (s *server) trigger(platform, event string, count int) {
	s.post("/api/events", fmt.Sprintf(`{"platform":%q,"event":%q,"count":%d}`, platform, event, count))
}

func (s *server) advance(by string) { s.post("/api/clock/advance", `{"by":"`+by+`"}`) }

func expect(what string, got, want int) {
	if got != want {
		panic(fmt.Sprintf("%s: %d, not %d", what, got, want))
	}
}

func (b *bench) delivering() {
	app, arrivals := receiver(http.StatusOK)
	defer app.Close()
	bare := b.startBare()
	row("10,000 POSTs in turn, from a plain Go client to the bare handler", ms(timed(func() {
		for range 10_000 {
			response, err := http.Post(bare.url, "application/json", strings.NewReader("{}"))
			check(err)
			_, _ = io.Copy(io.Discard, response.Body)
			check(response.Body.Close())
		}
	})), "", true)
	for _, event := range []string{"order/created", "order/paid"} {
		s := b.subscribed(b.current, "tiendanube", event, app.URL)
		within("Trigger to receiver, `"+event+"`", sample(501, func() time.Duration {
			started := time.Now()
			s.trigger("tiendanube", event, 1)
			defer s.advance("0s") // so that the next one finds the server idle
			return (<-arrivals).Sub(started)
		}), 2*time.Millisecond)

		within("10,000 of them generated, stored, signed and delivered", sample(b.rounds, func() time.Duration {
			return b.deliverMany(b.current, event, app.URL, arrivals)
		}), 3*time.Second)
	}

	failing, attempts := receiver(http.StatusInternalServerError)
	defer failing.Close()
	s := b.subscribed(b.current, "centry", "on_order_save", failing.URL)
	within("576 Centry attempts in one clock advance", sample(b.rounds, func() time.Duration {
		before := len(attempts)
		s.trigger("centry", "on_order_save", 1)
		defer func() { expect("attempts", len(attempts)-before, 576) }()
		return timed(func() { s.advance("48h") })
	}), 500*time.Millisecond)
}

// deliverMany times 10,000 events, from the trigger until every attempt has been logged.
func (b *bench) deliverMany(v version, event, url string, arrivals chan time.Time) time.Duration {
	s := b.subscribed(v, "tiendanube", event, url)
	defer s.stop()
	took := timed(func() {
		s.trigger("tiendanube", event, 10_000)
		s.advance("0s")
	})
	for expect("deliveries", len(arrivals), 10_000); len(arrivals) > 0; {
		<-arrivals
	}
	return took
}

// records compares shops whose every order has a delivery pending, held back by a fault.
func (b *bench) records() {
	app, _ := receiver(http.StatusOK)
	defer app.Close()
	shop := func(orders int) *server {
		s := b.subscribed(b.current, "tiendanube", "order/created", app.URL)
		s.post("/api/faults", `{"platform":"tiendanube","type":"delay","delay":"30d"}`)
		for range orders / 10_000 {
			s.trigger("tiendanube", "order/created", 10_000)
		}
		return s
	}
	small, large := shop(10_000), shop(100_000)
	measure := func(work func(*server)) func(*server) time.Duration {
		return func(s *server) time.Duration { return timed(func() { work(s) }) }
	}
	compare("100,000 orders and pending deliveries against 10,000: a trigger", 301, small, large, measure(func(s *server) { s.trigger("tiendanube", "order/created", 1) }))
	compare("… first page of orders", 101, small, large, measure(func(s *server) { s.get("/tiendanube/v1/123456/orders") }))
	compare("… first page of deliveries", 101, small, large, measure(func(s *server) { s.get("/api/deliveries?platform=tiendanube") }))
	compareMemory(small, large)
}
