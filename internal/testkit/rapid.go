package testkit

import (
	"flag"
	"sync"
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
