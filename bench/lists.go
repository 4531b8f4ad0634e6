package main

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"
)

// polling compares the pages that apps poll for with an unfiltered one, at 20,000 orders.
func (b *bench) polling() {
	for _, list := range []struct {
		platform, event, path string
		filters               func(s *server, since string) []string
	}{
		{"tiendanube", "order/created", "/v1/123456/orders", func(s *server, since string) []string {
			id := s.get("/tiendanube/v1/123456/orders?per_page=200").Get("199.id").Raw
			return []string{"status=open", "since_id=" + id, "updated_at_min=" + since, "status=open&created_at_min=" + since}
		}},
		{"centry", "on_order_save", "/conexion/v1/orders.json", func(_ *server, since string) []string {
			return []string{"status=pending", "updated_at_gte=" + since, "status=pending&created_at_gte=" + since}
		}},
		{"ventiapp", "orders/created", "/api/orders/orders", func(_ *server, since string) []string {
			return []string{"status=CREATED", "searchDateBy=modified&date=" + since, "status=CREATED&sort=modified_desc&date=" + since}
		}},
		{"orderspace", "order.created", "/v1/orders", func(_ *server, since string) []string {
			return []string{"status=new", "created_since=" + since, "status=new&created_since=" + since}
		}},
		{"qvo", "transaction.payment_succeeded", "/transactions", func(_ *server, since string) []string {
			status, updated := `"status":{"=":"successful"}`, `"updated_at":{">=":"`+since+`"}`
			where := func(tests ...string) string { return "where=" + url.QueryEscape("{"+strings.Join(tests, ",")+"}") }
			return []string{where(status), where(updated), where(status, updated) + "&order_by=created_at+DESC"}
		}},
	} {
		s := b.start("--now", "2026-03-01")
		for range 2 {
			s.trigger(list.platform, list.event, 10_000)
			s.advance("2d")
		}
		path, worst, plain := "/"+list.platform+list.path+"?", 0.0, time.Duration(0)
		for _, since := range []string{"2026-02-01", "2026-03-02"} { // all of the orders, and half
			for _, filter := range list.filters(s, since) {
				var without, with []time.Duration
				for range 31 {
					without = append(without, timed(func() { s.get(path) }))
					with = append(with, timed(func() { s.get(path + filter) }))
				}
				if ratio := float64(median(with)) / float64(median(without)); ratio > worst {
					worst, plain = ratio, median(without)
				}
			}
		}
		row(fmt.Sprintf("20,000 orders on %s: the costliest polling filter", list.platform),
			fmt.Sprintf("%.2f × an unfiltered page (%s)", worst, ms(plain)), "3 ×", worst <= 3)
		b.stopAll()
	}
}

// stores compares a server that has 2,000 Tiendanube stores with one that has a few.
func (b *bench) stores() {
	few, many := b.start(), b.start()
	add := func(s *server) { s.post("/api/accounts", `{"platform":"tiendanube"}`) }
	for range 2000 {
		add(many)
	}
	compare("2,000 stores against one: a badly signed webhook to a bin", 101, few, many, func(s *server) time.Duration {
		return timed(func() {
			s.call(http.MethodPost, "/catch/b", `{"store_id":1,"event":"order/paid","id":1}`, "X-Linkedstore-HMAC-SHA256", "00")
		})
	})
	compare("… one more store", 51, few, many, func(s *server) time.Duration { return timed(func() { add(s) }) })
}

// flood sends large bodies all at once, and small ones meanwhile.
func (b *bench) flood() {
	s, large := b.start(), strings.Repeat("x", 24<<20)
	var senders sync.WaitGroup
	for range 32 {
		senders.Go(func() { s.post("/catch/large", large) })
	}
	done := make(chan struct{})
	go func() {
		senders.Wait()
		close(done)
	}()
	var slowest time.Duration
	for flooding := true; flooding; {
		slowest = max(slowest, timed(func() { s.post("/catch/small", "x") }))
		select {
		case <-done:
			flooding = false
		case <-time.After(10 * time.Millisecond):
		}
	}
	expect("large bodies", int(s.get("/api/requests?bin=large").Get("total").Int()), 32)
	peak := s.megabytes("VmHWM")
	row("32 bodies of 24 MiB to a bin at once: peak memory", fmt.Sprintf("%.0f MB", peak), "500 MB", peak <= 500)
	row("… the slowest small request meanwhile", ms(slowest), "", true)
}
