package platform

import (
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/gorilla/mux"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Match finds the route for a method and an escaped path. Without one it says why: NoRoute, WrongMethod or NotEmulated.
func (p *Platform) Match(method, path string) (*Route, map[string]string, Reason) {
	p.routerOnce.Do(func() { // compiling the patterns is too slow to do for each server
		p.router, p.routes = mux.NewRouter().SkipClean(true).UseEncodedPath(), map[*mux.Route]*Route{}
		for _, missing := range p.Missing {
			addMissing(p.router, missing)
		}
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
	if p.routes[match.Route] == nil {
		return nil, nil, NotEmulated
	}
	for name, value := range match.Vars {
		match.Vars[name], _ = url.PathUnescape(value)
	}
	return p.routes[match.Route], match.Vars, 0
}

func addMissing(router *mux.Router, pattern string) {
	method, path, hasMethod := strings.Cut(pattern, " ")
	if !hasMethod {
		path = method
	}
	if parent, all := strings.CutSuffix(path, "/*"); all {
		path = parent + "{below:(?:[/.].*)?}"
	}
	route := router.Path(path)
	if hasMethod {
		route.MatcherFunc(func(r *http.Request, _ *mux.RouteMatch) bool { return r.Method == method })
	}
}

// MissingNames lists the routes that are not emulated, as the docs do.
func (p *Platform) MissingNames() []string {
	return values.Map(p.Missing, func(pattern string) string { return varPattern.ReplaceAllString(pattern, "{$1}") })
}

var varPattern = regexp.MustCompile(`\{(\w+)(?::(?:[^{}]|\{[^{}]*\})*)?\}`)

// String is the route as the docs list it: "GET /orders/{id}".
func (r Route) String() string { return r.Method + " " + varPattern.ReplaceAllString(r.Path, "{$1}") }

// RouteNames lists the routes.
func (p *Platform) RouteNames() []string { return values.Map(p.Routes, Route.String) }

var choices = regexp.MustCompile(`\{\w+:([\w-]+)\|[^{}]*\}`)

// Example fills in the variables of a route's path.
func Example(path string) string {
	return varPattern.ReplaceAllString(choices.ReplaceAllString(path, "$1"), "1")
}

// Omitted returns what a manual has left out before a path with this first segment, as a regular expression
// and as an example. It is the base that all routes behind the login share, such as /v1, or the start of that.
func (p *Platform) Omitted(first string) (expression, example string) {
	var base []string
	for _, r := range p.Routes {
		segments := strings.Split(r.Path, "/")
		if segments[1] == first {
			return "", ""
		}
		if base == nil && !r.Open {
			base = segments[:len(segments)-1]
		}
		for !r.Open && !strings.HasPrefix(r.Path, strings.Join(base, "/")+"/") {
			base = base[:len(base)-1]
		}
	}
	if at := slices.IndexFunc(base, func(segment string) bool { return varPattern.ReplaceAllString(segment, "{$1}") == first }); at >= 0 {
		base = base[:at]
	} else if strings.ContainsAny(first, "{*") {
		return "", ""
	}
	path := strings.Join(base, "/")
	expression, _ = mux.NewRouter().PathPrefix(path).GetPathRegexp()
	return strings.TrimPrefix(expression, "^"), Example(path)
}

// ids are the segments of a path that would drown out what routes differ in.
var ids = regexp.MustCompile(`/(\{\w+\}|\*|[\w-]*\d[\w-]*)`)

// NearestRoute returns the route that "GET /some/path" was most likely meant to be.
func (p *Platform) NearestRoute(asked string) string {
	routes := p.RouteNames()
	shapes := values.Map(routes, func(route string) string { return ids.ReplaceAllString(route, "") })
	return routes[slices.Index(shapes, suggest.Nearest(ids.ReplaceAllString(asked, ""), shapes, 1)[0])]
}
