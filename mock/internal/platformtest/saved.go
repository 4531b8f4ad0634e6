package platformtest

import (
	"fmt"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/testkit"
)

// Saved is what the contract needs to know to try a user's own records.
type Saved struct {
	// Stock, if set, adds a record of each kind that neither filling a shop nor an event makes.
	Stock func(env Env)
	// Fetch returns a record as an app gets it from the platform's API, or "" for a kind that no route returns whole.
	Fetch func(env Env, kind, id string, record gjson.Result) string
	// Changing lists the events that may change a saved record. All others must leave it as it is.
	Changing []string
}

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
