package platformtest

import (
	"fmt"

	"github.com/tillhook/tillhook/internal/testkit"
)

// Load stores a file's records, which may be refused. An empty kind is the one that they look like.
func (env Env) Load(kind, file string) testkit.Response {
	env.T.Helper()
	return env.Control.Post("/records/"+env.Shop.Platform, fmt.Sprintf(`{"account":%q,"kind":%q,"record":%s}`, env.Shop.ID, kind, file))
}

// FireFrom triggers an event about a saved record, which may be refused.
func (env Env) FireFrom(event, file string) testkit.Response {
	env.T.Helper()
	return env.Control.Post("/events", fmt.Sprintf(`{"platform":%q,"account":%q,"event":%q,"record":%s}`, env.Shop.Platform, env.Shop.ID, event, file))
}
