package mock_test

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/testkit"
)

func (s sweep) badTriggers(t *testing.T) {
	env := s.start(t)
	p := describe(env)
	for _, event := range p.Events {
		refusal := env.Fire(event.Name, "", `{"no_such_field":1}`).Must(t, http.StatusBadRequest)
		assert.Regexp(t, "did you mean|has no fields", refusal.Get("error.message").Str, event.Name)
		if event.Kind != "" {
			assert.Contains(t, p.Kinds, event.Kind, event.Name)
			assert.Contains(t, refusal.Get("error.message").Str, "did you mean", "%s is about a record, so it takes overrides", event.Name)
		}
	}
	assert.Empty(t, env.EventNames(), "a refused trigger fires nothing")
	assert.Contains(t, env.Fire(p.Sample+"x", "", "").Must(t, http.StatusBadRequest).Body, p.Sample)
}

// repeats runs every event twice over, on servers with different ports.
func (s sweep) repeats(t *testing.T) {
	requests := func() (all []string) {
		env := s.start(t, fixtures.WithNow(time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)))
		env.Shop.Fill(3, 4)
		for _, event := range describe(env).Events {
			composed := env.Control.Post("/events/compose", `{"platform":"`+s.Platform+`","event":"`+event.Name+`"}`)
			all = append(all, composed.Body)
			env.Server.Advance(25 * time.Hour)
		}
		for _, kind := range describe(env).Kinds {
			all = append(all, fmt.Sprint(env.Records(kind)))
		}
		return all
	}
	first := requests()
	assert.Contains(t, first[0], `"body"`)
	assert.Equal(t, first, requests())
}

func (s sweep) refusals(t *testing.T) {
	env := s.start(t)
	path := env.ExamplePath()
	env.API.Get(path).Must(t, http.StatusOK)
	testkit.Do(t, http.MethodGet, env.Server.URL+path, "", "Host: "+describe(env).Hosts[0], "Authorization: Bearer dev-token").Must(t, http.StatusOK)

	assert.Contains(t, env.API.Get(path, "Authorization: Bearer wrong").Must(t, http.StatusUnauthorized).Hint(), "dev-token")
	assert.Contains(t, env.API.Get(path, "Authorization:").Must(t, http.StatusUnauthorized).Hint(), "no token")
	missing := env.API.Get("/no/such/route").Must(t, http.StatusNotFound)
	assert.Contains(t, missing.Hint(), "does not emulate")
	assert.NotContains(t, missing.Body, "Tillhook", "advice stays out of the body")

	for fault, status := range map[fixtures.Fault]int{{Type: "error", Status: 429}: 429, {Type: "error", Status: 503}: 503, {Type: "expired-token"}: 401} {
		fault.Next = 1
		env.Shop.Inject(fault)
		assert.Contains(t, env.API.Get(path).Must(t, status).Hint(), "on purpose")
	}
}

var (
	timestamps = regexp.MustCompile(`\d{4}-\d\d-\d\d([T ][\d:.]+)?|127\.0\.0\.1:\d+`)
	filler     = regexp.MustCompile(`(?i)\b(foo|lorem|ipsum|asdf)\b`)
)

func (s sweep) seeds(t *testing.T) {
	const count = 20
	records := func(seed int64) (all []string) {
		env := s.start(t, fixtures.WithSeed(seed))
		p := describe(env)
		kind := p.Events[slices.IndexFunc(p.Events, func(e api.EventType) bool { return e.Name == p.Sample })].Kind
		for _, event := range env.Shop.TriggerMany(p.Sample, count) {
			record := string(env.Shop.Record(kind, event.ResourceID))
			assert.NotRegexp(t, filler, record)
			all = append(all, timestamps.ReplaceAllString(record, ""))
		}
		return all
	}
	first := records(7)
	assert.Equal(t, first, records(7))
	assert.NotEqual(t, first, records(8))
	assert.Len(t, slices.Compact(slices.Sorted(slices.Values(first))), count, "no two are alike")
	assert.Regexp(t, `[áéíóúñãçëâ]`, strings.Join(first, ""), "there are accents")
}
