package mock_test

import (
	"fmt"
	"iter"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

// These tests walk the platform's list of routes, so a new route is covered without a line of test.

var pathVariable = regexp.MustCompile(`\{\w+\}`)

// fixedPath fills in the variables of a route's path that are not records' ids.
func (s sweep) fixedPath(env platformtest.Env, route string) (method, path string) {
	method, path, _ = strings.Cut(route, " ")
	if s.Path != nil {
		path = s.Path(env, method, path)
	}
	return method, path
}

func (s sweep) limits(t *testing.T) {
	env := s.start(t)
	const form = "Content-Type: application/x-www-form-urlencoded"
	for _, route := range describe(env).Routes {
		method, path := s.fixedPath(env, route)
		path, _, _ = strings.Cut(pathVariable.ReplaceAllString(path, "1"), "?")
		for _, c := range []struct{ query, body, header, limit string }{
			{body: strings.Repeat("[", 101), header: "Content-Type: text/plain", limit: "100 levels"},
			{body: `{"items":[` + strings.Repeat("{},", 10_000) + `{}]}`, header: "Authorization:", limit: "10000 elements"},
			{body: "a" + strings.Repeat("[a]", 100) + "=1", header: form, limit: "100 levels"},
			{query: "?a" + strings.Repeat("[a]", 100) + "=1", header: form, limit: "100 levels"},
		} {
			reply := env.API.Do(method, path+c.query, c.body, c.header)
			assert.Equal(t, http.StatusBadRequest, reply.Status, route)
			assert.Contains(t, reply.Hint(), c.limit, route)
			assert.NotContains(t, reply.Body, "Tillhook", route)
		}
	}
}

func (s sweep) missingRoutes(t *testing.T) {
	env := s.start(t)
	for _, route := range describe(env).Missing {
		if !strings.Contains(route, " ") {
			route = "GET " + route
		}
		method, path := s.fixedPath(env, strings.TrimSuffix(route, "/*"))
		reply := env.API.Do(method, pathVariable.ReplaceAllString(path, "1"), "").Must(t, http.StatusNotFound)
		assert.Contains(t, reply.Hint(), "although the platform has it", route)
	}
}

func (s sweep) strayInput(t *testing.T) {
	env := s.stocked(t)
	for _, route := range describe(env).Routes {
		method, path := s.fixedPath(env, route)
		_, reply := reach(env, path, func(path string) testkit.Response {
			if !strings.Contains(path, "?") {
				path += "?"
			}
			return env.API.Do(method, path+"&stray_parameter=1", `{"stray_key":1}`)
		})
		require.NotEqual(t, http.StatusNotFound, reply.Status, "no record fits %s; sweep.Path can name one", route)
		assert.Less(t, reply.Status, http.StatusInternalServerError, route)
		assert.Contains(t, reply.Hint(), `"stray_parameter"`, route)
		assert.Regexp(t, `"stray_key"|ignored:.* the body`, reply.Hint(), route)
		assert.NotContains(t, reply.Body, "stray_key", route)
		if method != http.MethodGet && reply.Status < http.StatusBadRequest { // the shop may have changed
			env.Control.Post("/reset", "").Must(t, http.StatusOK)
			stock(env)
		}
	}
}

// cleanCalls fetches everything, and writes each record back as it came, which is what many apps do.
func (s sweep) cleanCalls(t *testing.T) {
	env := s.stocked(t)
	routes := describe(env).Routes
	for _, route := range routes {
		method, pattern := s.fixedPath(env, route)
		if method != http.MethodGet {
			continue
		}
		path, got := reach(env, pattern, func(path string) testkit.Response { return env.API.Get(path) })
		assert.NotContains(t, got.Hint(), "ignored", route)
		if got.Status != http.StatusOK || !slices.Contains(routes, strings.Replace(route, method, http.MethodPut, 1)) {
			continue
		}
		if put := env.API.Do(http.MethodPut, path, got.Body); put.Status == http.StatusOK {
			assert.NotContains(t, put.Hint(), "ignored", "writing back %s", route)
		}
	}
}

// stocked returns a shop that has a record of every kind that an event can make, and a subscription.
func (s sweep) stocked(t *testing.T) platformtest.Env {
	env := s.start(t)
	stock(env)
	return env
}

func stock(env platformtest.Env) {
	env.Shop.Fill(2, 3)
	p := describe(env)
	tried := map[string]bool{"": true}
	for _, event := range p.Events {
		if !tried[event.Kind] && len(newest(env, event.Kind, 1)) == 0 {
			env.Shop.Trigger(event.Name, fixtures.To(env.Server.BinURL("stocked")))
		}
		tried[event.Kind] = true
	}
	env.Shop.Subscribe(env.Server.BinURL("stocked"), p.Sample)
}

// reach tries the ids in the shop's records for a path's variables, until the reply is not a 404.
func reach(env platformtest.Env, pattern string, call func(path string) testkit.Response) (path string, reply testkit.Response) {
	if !pathVariable.MatchString(pattern) {
		return pattern, call(pattern)
	}
	// A record's own id is the likeliest for the first variable, and the ids inside it for the others.
	fits := func(firsts, ids []string) bool {
		for _, first := range firsts {
			for _, path = range fillIn(replaceVariable(pattern, first), ids) {
				if reply = call(path); reply.Status != http.StatusNotFound {
					return true
				}
			}
		}
		return false
	}
	var groups [][]string
	for ids := range idGroups(env, pattern) {
		if len(ids) == 0 {
			continue
		}
		if groups = append(groups, ids); fits(ids[:1], ids) {
			return path, reply
		}
	}
	for _, ids := range groups {
		if fits(ids[1:], ids) {
			break
		}
	}
	return path, reply
}

// idGroups yields the ids in each record, its own first. It starts with the kinds that a path seems to name.
func idGroups(env platformtest.Env, pattern string) iter.Seq[[]string] {
	named := func(kind string) bool { return strings.Contains(pattern, kind[:min(len(kind), 5)]) }
	kinds := slices.Clone(describe(env).Kinds)
	others := slices.DeleteFunc(slices.Clone(kinds), named)
	kinds = slices.DeleteFunc(kinds, func(kind string) bool { return !named(kind) })
	return func(yield func([]string) bool) {
		if !yield(testkit.Texts(env.Control.Get("/subscriptions").Get("subscriptions.#.platform_id"))) {
			return
		}
		for _, kind := range append(kinds, others...) {
			for _, record := range newest(env, kind, 10) {
				if !yield(idsIn(record.Get("data"), []string{record.Get("id").Str})) {
					return
				}
			}
		}
	}
}

func newest(env platformtest.Env, kind string, limit int) []gjson.Result {
	return env.Control.Get(fmt.Sprintf("/records/%s/%s?limit=%d", env.Shop.Platform, kind, limit)).Get("records").Array()
}

func replaceVariable(pattern, id string) string {
	return strings.Replace(pattern, pathVariable.FindString(pattern), id, 1)
}

// fillIn returns a path for each way of putting ids in its variables.
func fillIn(pattern string, ids []string) (paths []string) {
	if !pathVariable.MatchString(pattern) {
		return []string{pattern}
	}
	for _, id := range ids {
		paths = append(paths, fillIn(replaceVariable(pattern, id), ids)...)
	}
	return paths
}

func idsIn(doc gjson.Result, ids []string) []string {
	for key, value := range doc.ForEach {
		isID := slices.Contains([]string{"id", "_id", "sku"}, key.Str)
		if value.Type == gjson.JSON {
			ids = idsIn(value, ids)
		} else if isID && value.String() != "" && !slices.Contains(ids, value.String()) {
			ids = append(ids, value.String())
		}
	}
	return ids
}
