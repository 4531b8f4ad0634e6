package main

import (
	"fmt"
	"testing"
	"time"

	"github.com/tillhook/tillhook/fixtures"
)

func (b *bench) starting() {
	var s *server
	ready := func(start func() *server) time.Duration {
		return sample(21, func() time.Duration {
			if s != nil {
				s.stop()
			}
			return timed(func() {
				s = start()
				s.get("/api/health")
			})
		})
	}
	row("Start to ready, bare net/http server", ms(ready(b.startBare)), "", true)
	within("Start to ready, new data folder", ready(func() *server { return b.start() }), 30*time.Millisecond)
	b.fill(s, 100_000)
	within("… with 100,000 requests in it", ready(func() *server { return b.startVersion(b.current, s.dir) }), 30*time.Millisecond)
	idle := s.megabytes("VmRSS")
	row("Idle memory", fmt.Sprintf("%.0f MB", idle), "25 MB", idle <= 25)
}

func (b *bench) fixtures() {
	result := testing.Benchmark(func(b *testing.B) {
		for b.Loop() {
			t := &shortTest{TB: b}
			fixtures.New(t)
			t.cleanup()
		}
	})
	within("`fixtures.New` and its cleanup", time.Duration(result.NsPerOp()), 5*time.Millisecond)
}

// shortTest is a test that ends when it is told to.
type shortTest struct {
	testing.TB
	cleanup func()
}

func (t *shortTest) Cleanup(f func()) { t.cleanup = f }
