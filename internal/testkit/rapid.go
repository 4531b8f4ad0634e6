package testkit

import (
	"flag"
	"runtime/debug"
	"strconv"
	"sync"

	"pgregory.net/rapid"
)

// Quick makes property tests seeded and short, unless the command line asks for other values.
// Call it before any of them goes parallel.
//
// It also spaces out the collector's runs: tests keep so little alive that it would run all the time.
var Quick = sync.OnceFunc(func() {
	debug.SetGCPercent(800)
	defaults := map[string]string{"rapid.seed": "1", "rapid.checks": "12", "rapid.nofailfile": "true", "rapid.shrinktime": "5s"}
	flag.Visit(func(given *flag.Flag) { delete(defaults, given.Name) })
	for name, value := range defaults {
		_ = flag.Set(name, value)
	}
})

// Examples is for a property whose runs are slow. It makes a quarter as many as rapid.Check, and does not shrink.
func Examples(run func(*rapid.T)) {
	setting := func(name string) int {
		n, _ := strconv.Atoi(flag.Lookup(name).Value.String())
		return n
	}
	for i := range setting("rapid.checks") / 4 {
		rapid.Custom(func(t *rapid.T) bool {
			run(t)
			return true
		}).Example(setting("rapid.seed") + i)
	}
}
