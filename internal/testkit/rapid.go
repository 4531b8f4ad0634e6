package testkit

import (
	"flag"
	"strconv"
	"sync"

	"pgregory.net/rapid"
)

// Quick makes property tests seeded and short, unless the command line asks for other values.
// Call it before any of them goes parallel.
var Quick = sync.OnceFunc(func() {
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
