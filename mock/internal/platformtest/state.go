package platformtest

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
)

// ExamplePath returns the path of a GET that works with the shop's token.
func (env Env) ExamplePath() string {
	for _, account := range env.Control.Get("/accounts?platform=" + env.Shop.Platform).Get("accounts").Array() {
		if _, path, _ := strings.Cut(account.Get("example").Str, env.Shop.BaseURL); account.Get("id").Str == env.Shop.ID {
			return path
		}
	}
	return ""
}

func (s Suite) accounts(t *testing.T) {
	first, app := s.start(t), testkit.NewReceiver(t)
	second, p := first.Other(t), first.describe()
	counts := func(env Env) (n []int) {
		for _, kind := range p.Kinds {
			n = append(n, len(env.Records(kind)))
		}
		return n
	}
	s.Register(first, s.Editions[0].Name, app.URL, p.Sample)
	before := counts(first)

	second.Shop.Fill(8, 20)
	assert.Empty(t, second.EventNames(), "filling fires nothing")
	assert.NotEqual(t, before, counts(second))
	second.Shop.TriggerMany(p.Sample, 20)
	s.Consistent(second)

	assert.Empty(t, second.Shop.Deliveries(second.Shop.Trigger(p.Sample)))
	assert.Equal(t, before, counts(first))
	assert.NotContains(t, second.API.Get(second.ExamplePath()).Must(t, http.StatusOK).Body, app.URL)
}

// Scenarios lists the platform's own.
func (env Env) Scenarios() (names []string) {
	for _, name := range env.Control.Get("/scenarios?platform="+env.Shop.Platform).Must(env.T, http.StatusOK).Get("scenarios.#.name").Array() {
		names = append(names, name.Str)
	}
	return names
}

func (s Suite) scenarios(t *testing.T) {
	names := s.start(t).Scenarios()
	require.NotEmpty(t, names)
	for _, name := range names {
		InMemory(t, s.Platform, func(t *testing.T, env Env) {
			env.Shop.Fill(3, 4)
			env.Shop.Subscribe(env.Server.BinURL("b"))
			events := env.Shop.Scenario(name)
			require.Greater(t, len(events), 1, name)
			env.Shop.WaitDelivered(events[0])
			s.Consistent(env)
		}, s.Options...)
	}
}

func (s Suite) property(t *testing.T) {
	rapid.Check(t, func(run *rapid.T) {
		base := s.start(t, fixtures.WithSeed(rapid.Int64Range(1, 1000).Draw(run, "seed")))
		env, seen := EnvOf(run, base.Server, base.Shop), []string{""}
		for range rapid.IntRange(10, 30).Draw(run, "steps") {
			if rapid.Bool().Draw(run, "write") {
				rapid.SampledFrom(s.Writes).Draw(run, "which")(run, env)
				continue
			}
			// Half of the triggers name an earlier record, which need not fit or still exist.
			id := ""
			if rapid.Bool().Draw(run, "named") {
				id = rapid.SampledFrom(seen).Draw(run, "id")
			}
			reply := env.Fire(rapid.SampledFrom(s.Events).Draw(run, "event"), id, "")
			require.Less(run, reply.Status, http.StatusInternalServerError, reply.Body)
			seen = append(seen, reply.Get("events.0.resource_id").Str)
		}
		assert.Zero(run, env.Control.Get("/requests?kind=call&q=status:5xx").Get("total").Int(), "no write fails on our side")
		s.Consistent(env)
	})
}
