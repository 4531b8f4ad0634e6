package control

import (
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/gorilla/mux"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/suggest"
)

// route is one operation. Its handler returns a value to send as JSON, or nil if it has answered itself.
type route struct {
	method, path string
	status       int
	params       string // the query parameters that it takes
	handle       func(*call) (any, error)
}

type router struct {
	*mux.Router
	routes map[*mux.Route]route
}

// Compiling the patterns takes milliseconds, so it is done once for all servers, and for each
// section of the API only when that is first used.
var routers = sync.OnceValue(func() map[string]func() router {
	sections := map[string]func() router{}
	for _, route := range routes() {
		name := section(route.path)
		sections[name] = sync.OnceValue(func() router { return compile(name) })
	}
	return sections
})

func section(path string) string {
	name, _, _ := strings.Cut(strings.TrimPrefix(path, "/api/"), "/")
	return name
}

func compile(name string) router {
	r := router{mux.NewRouter().SkipClean(true).UseEncodedPath(), map[*mux.Route]route{}}
	for _, route := range routes() {
		if section(route.path) == name {
			r.routes[r.Path(route.path).Methods(route.method)] = route
		}
	}
	return r
}

// Routes lists the operations, as "GET /api/health".
func Routes() (names []string) {
	for _, route := range routes() {
		names = append(names, route.method+" "+route.path)
	}
	return names
}

func (c *call) route() (route, error) {
	probe := *c.r
	if probe.Method == http.MethodHead {
		probe.Method = http.MethodGet
	}
	var match mux.RouteMatch
	compiled := routers()[section(c.r.URL.Path)]
	if compiled == nil || !compiled().Match(&probe, &match) {
		asked := c.r.Method + " " + c.r.URL.EscapedPath()
		refusal := &api.Error{Status: http.StatusNotFound, Code: "not_found", Message: suggest.Unknown("route", asked, Routes())}
		if errors.Is(match.MatchErr, mux.ErrMethodMismatch) {
			var allowed []string
			for _, probe.Method = range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
				if compiled().Match(&probe, &mux.RouteMatch{}) {
					allowed = append(allowed, probe.Method)
				}
			}
			c.w.Header().Set("Allow", strings.Join(allowed, ", "))
			refusal = &api.Error{Status: http.StatusMethodNotAllowed, Code: "method_not_allowed", Message: asked + ": this route takes " + strings.Join(allowed, " or ")}
		}
		return route{}, refusal
	}
	found := compiled().routes[match.Route]
	c.vars = match.Vars
	for name, value := range c.vars {
		c.vars[name], _ = url.PathUnescape(value)
	}
	known := strings.Fields(found.params)
	for _, name := range slices.Sorted(maps.Keys(c.query)) {
		if !slices.Contains(known, name) && name != "token" {
			return found, api.Unknown("query parameter", name, known)
		}
	}
	c.canonicalPlatforms()
	return found, nil
}
