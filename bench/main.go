// Bench measures Tillhook and its baselines in one run, on loopback, and prints the figures of
// docs/performance.md beside their targets. It needs Linux, Node and wrk, about 3 GB of disk, and a quiet machine.
//
//	go run ./bench [-only catch,start,fixtures,node,deliver,history,records,polling,stores,flood,build,serve] [-against REVISION]
package main

import (
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"
)

// bench is one run.
type bench struct {
	dir      string
	duration time.Duration // of each wrk run
	rounds   int
	running  []*server

	revision       string // of the older version
	current, older version
}

func main() {
	b := &bench{}
	only := flag.String("only", "", "the groups to run, separated by commas")
	flag.DurationVar(&b.duration, "duration", 4*time.Second, "the length of each wrk run")
	flag.IntVar(&b.rounds, "rounds", 5, "how many runs to take the median of")
	flag.StringVar(&b.revision, "against", "bd48379", "the revision to compare with")
	flag.Parse()

	b.dir = must(os.MkdirTemp("", "tillhook-bench-"))
	defer os.RemoveAll(b.dir)
	defer b.stopAll()
	if *only != "fixtures" { // which needs no binary, and is how one run measures another's source
		b.current = b.checkOut("", "tillhook")
		b.current.run("go", "build", "-o", b.dir, "./bench/bare")
	}

	fmt.Printf("%s, %s/%s, %d cores\n\n| Work | Measured | Target | Met |\n|---|---|---|---|\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	for _, group := range []struct {
		name string
		run  func()
	}{
		{"catch", b.catching},
		{"start", b.starting},
		{"fixtures", b.fixtures},
		{"node", b.node},
		{"deliver", b.delivering},
		{"history", b.history},
		{"records", b.records},
		{"polling", b.polling},
		{"stores", b.stores},
		{"flood", b.flood},
		{"build", b.building},
		{"serve", b.serving},
	} {
		if *only == "" || slices.Contains(strings.Split(*only, ","), group.name) {
			group.run()
			b.stopAll()
		}
	}
}

func row(work, measured, target string, met bool) {
	verdict := map[bool]string{true: "yes", false: "**no**"}[met]
	if target == "" {
		verdict = ""
	}
	fmt.Printf("| %s | %s | %s | %s |\n", work, measured, target, verdict)
}

// within reports a time against its limit.
func within(work string, took, limit time.Duration) {
	row(work, ms(took), strings.Replace(ms(limit), ".00", "", 1), took <= limit)
}

func ms(d time.Duration) string {
	switch {
	case d >= time.Second:
		return fmt.Sprintf("%.2f s", d.Seconds())
	case d >= 10*time.Millisecond:
		return fmt.Sprintf("%.0f ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%.2f ms", d.Seconds()*1000)
}

func median[T time.Duration | float64](values []T) T {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// sample returns the median of n measurements.
func sample(n int, measure func() time.Duration) time.Duration {
	times := make([]time.Duration, n)
	for i := range times {
		times[i] = measure()
	}
	return median(times)
}

func timed(work func()) time.Duration {
	started := time.Now()
	work()
	return time.Since(started)
}

// check panics rather than exits, so that the servers are stopped and the files removed.
func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
