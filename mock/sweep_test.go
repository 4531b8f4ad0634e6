package mock_test

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

// sweep is what the tests that walk a platform's routes, events and kinds need to know of it.
type sweep struct {
	Platform string
	Saved    savedRules
	// Path, if set, fills in the variables of a route's path that no record's id fits, such as a version.
	// It may add a query string that the route cannot do without.
	Path func(env platformtest.Env, method, path string) string

	// For a platform that is not built in: how to register it, and where its doc page is.
	Options []fixtures.Option
	Page    string
}

var acmeSweep = sweep{
	Platform: "acme", Page: "testdata/acme/acme.md",
	Options: []fixtures.Option{withAcme},
	Saved: savedRules{
		Changing: []string{"ticket.used"},
		Fetch: func(env platformtest.Env, _, id string, _ gjson.Result) string {
			return env.API.Get("/tickets/" + id).Body
		},
	},
}

func (s sweep) start(t *testing.T, options ...fixtures.Option) platformtest.Env {
	t.Helper()
	return platformtest.New(t, s.Platform, slices.Concat(s.Options, options)...)
}

// platformsDescribed has each platform's, since the sweeps ask for it at every step.
var platformsDescribed sync.Map

// describe returns a platform's description, which the caller must not change.
func describe(env platformtest.Env) (described api.Platform) {
	if known, ok := platformsDescribed.Load(env.Shop.Platform); ok {
		return known.(api.Platform)
	}
	list := env.Control.Get("/platforms").Must(env.T, http.StatusOK)
	require.NoError(env.T, json.Unmarshal([]byte(list.Get(`platforms.#(name=="`+env.Shop.Platform+`")`).Raw), &described))
	platformsDescribed.Store(env.Shop.Platform, described)
	return described
}

func TestEveryPlatform(t *testing.T) {
	testkit.Quick()
	var swept []string
	for _, s := range []sweep{centrySweep, orderspaceSweep, qvoSweep, tiendanubeSweep, ventiappSweep, acmeSweep} {
		swept = append(swept, s.Platform)
		t.Run(s.Platform, s.run)
	}
	assert.ElementsMatch(t, testkit.Texts(acmeSweep.start(t).Control.Get("/platforms").Get("platforms.#.name")), swept)
}

func (s sweep) run(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]func(*testing.T){
		"bad triggers are refused":            s.badTriggers,
		"strangers are refused with a hint":   s.refusals,
		"every route bounds its input":        s.limits,
		"every route names stray input":       s.strayInput,
		"a clean call has no hint":            s.cleanCalls,
		"a seed and a time repeat every byte": s.repeats,
		"a missing route is no record's id":   s.missingRoutes,
		"a saved record comes back equal":     s.savedComeBack,
		"a saved record can be fired":         s.savedAreFired,
		"a saved record works like any other": s.savedWork,
		"a saved webhook can be loaded":       s.webhooksAreLoaded,
		"the doc page is true":                s.docs,
		"a seed repeats its records":          s.seeds,
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && (strings.HasPrefix(name, "every route") || strings.HasPrefix(name, "a saved record")) {
				t.Skip("a long sweep, of one call at a time")
			}
			t.Parallel()
			test(t)
		})
	}
}

// savedRules is what the sweep needs to know to try a user's own records.
type savedRules struct {
	// Stock, if set, adds a record of each kind that neither filling a shop nor an event makes.
	Stock func(env platformtest.Env)
	// Fetch returns a record as an app gets it from the platform's API, or "" for a kind that no route returns whole.
	Fetch func(env platformtest.Env, kind, id string, record gjson.Result) string
	// Changing lists the events that may change a saved record. All others must leave it as it is.
	Changing []string
}
