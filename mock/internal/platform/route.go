package platform

import (
	"errors"
	"net/http"
	"net/url"
	"regexp"

	"github.com/gorilla/mux"
)

// Match finds the route for a method and an escaped path. Without one it says why: NoRoute or WrongMethod.
func (p *Platform) Match(method, path string) (*Route, map[string]string, Reason) {
	p.routerOnce.Do(func() { // compiling the patterns is too slow to do for each server
		p.router, p.routes = mux.NewRouter().SkipClean(true).UseEncodedPath(), map[*mux.Route]*Route{}
		for i, route := range p.Routes {
			p.routes[p.router.Path(route.Path).Methods(route.Method)] = &p.Routes[i]
		}
	})
	if p.API.Normalize != nil {
		path = p.API.Normalize(path)
	}
	if method == http.MethodHead {
		method = http.MethodGet
	}
	plain, _ := url.PathUnescape(path)
	var match mux.RouteMatch
	if !p.router.Match(&http.Request{Method: method, URL: &url.URL{Path: plain, RawPath: path}}, &match) {
		if errors.Is(match.MatchErr, mux.ErrMethodMismatch) {
			return nil, nil, WrongMethod
		}
		return nil, nil, NoRoute
	}
	for name, value := range match.Vars {
		match.Vars[name], _ = url.PathUnescape(value)
	}
	return p.routes[match.Route], match.Vars, 0
}

var varPattern = regexp.MustCompile(`\{(\w+):(?:[^{}]|\{[^{}]*\})*\}`)

// String is the route as the docs list it: "GET /orders/{id}".
func (r Route) String() string { return r.Method + " " + varPattern.ReplaceAllString(r.Path, "{$1}") }

// RouteNames lists the routes.
func (p *Platform) RouteNames() []string { return Map(p.Routes, Route.String) }
