package main

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/gorilla/websocket"
)

func (b *bench) catching() {
	bare, pruning := b.startBare(), b.start()
	b.fill(pruning, 100_000)
	viewer, response, err := websocket.DefaultDialer.Dial(strings.Replace(pruning.url, "http", "ws", 1)+"/api/stream", nil)
	check(err)
	defer response.Body.Close()
	defer viewer.Close()
	go func() {
		for err := error(nil); err == nil; {
			_, _, err = viewer.ReadMessage()
		}
	}()

	// The three take turns, so that a change in the machine's mood affects them alike.
	var rates [3][]float64
	var tails [3][]time.Duration
	peak := 0.0
	for range b.rounds {
		plain := b.start("--keep", "0")
		for i, s := range []*server{bare, plain, pruning} {
			l := b.wrk(s, b.duration)
			rates[i], tails[i] = append(rates[i], l.perSecond), append(tails[i], l.p99)
			if s == plain && plain.get("/api/requests?limit=1").Get("total").Float() < l.requests {
				panic("fewer requests were stored than acknowledged")
			}
		}
		peak = max(peak, plain.megabytes("VmHWM"), pruning.megabytes("VmHWM"))
		plain.stop()
		check(os.RemoveAll(plain.dir))
	}
	base, plain, busy := median(rates[0]), median(rates[1]), median(rates[2])
	row("Bare net/http handler, 1 kB POSTs on 32 connections", fmt.Sprintf("%.0f/s, p99 %s", base, ms(median(tails[0]))), "", true)
	row("Catching them, each committed before its 200", fmt.Sprintf("%.0f/s, %.2f × bare", plain, plain/base), "0.50 ×", plain >= 0.5*base)
	within("… p99", median(tails[1]), 20*time.Millisecond)
	row("… while pruning, with a viewer", fmt.Sprintf("%.0f/s, %.2f × that; p99 %s", busy, busy/plain, ms(median(tails[2]))), "0.80 ×", busy >= 0.8*plain)
	row("… peak memory", fmt.Sprintf("%.0f MB", peak), "100 MB", peak <= 100)
}

func (b *bench) history() {
	small, large := b.start("--keep", "100000", "--keep-bytes", "10GiB"), b.start("--keep", "1000000", "--keep-bytes", "10GiB")
	b.fill(small, 100_000)
	b.fill(large, 1_000_000)
	page := func(s *server) { s.get("/api/requests?limit=100") }
	within("Newest page of 100,000 requests", sample(101, func() time.Duration { return timed(func() { page(small) }) }), 10*time.Millisecond)
	for _, word := range []string{"absent", "stoneware"} {
		within(fmt.Sprintf("Search of them for %q (%d matches)", word, small.get("/api/requests?q="+word).Get("total").Int()),
			sample(b.rounds, func() time.Duration { return timed(func() { small.get("/api/requests?q=" + word) }) }), 300*time.Millisecond)
	}
	compare("1,000,000 requests against 100,000: newest page", 101, small, large, func(s *server) time.Duration { return timed(func() { page(s) }) })
	compare("… time per catch", b.rounds, small, large, func(s *server) time.Duration {
		return time.Duration(float64(time.Second) / b.wrk(s, b.duration).perSecond)
	})
	compareMemory(small, large)
}

// compare measures two servers in turns, and reports how much slower the large one is.
func compare(work string, n int, small, large *server, measure func(*server) time.Duration) {
	var before, after []time.Duration
	for range n {
		before, after = append(before, measure(small)), append(after, measure(large))
	}
	ratio := float64(median(after)) / float64(median(before))
	row(work, fmt.Sprintf("%.2f × (%s against %s)", ratio, ms(median(after)), ms(median(before))), "1.5 ×", ratio <= 1.5)
}

func compareMemory(small, large *server) {
	before, after := small.megabytes("VmRSS"), large.megabytes("VmRSS")
	row("… memory", fmt.Sprintf("%.0f MB against %.0f MB", after, before), "flat", after <= 1.25*before)
}
