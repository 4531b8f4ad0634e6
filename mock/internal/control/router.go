package control

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// route is one operation. Its handler returns a value to send as JSON, or nil if it has answered itself.
type route struct {
	method, path string
	status       int
	params       string // the query parameters that it takes
	handle       func(*call) (any, error)
}

var allRoutes = sync.OnceValue(routes)

// Routes lists the operations, as "GET /api/health".
func Routes() []string {
	return values.Map(allRoutes(), func(r route) string { return r.method + " " + r.path })
}

// fits reports whether the segments of an escaped path are the route's. A {name} stands for one segment that is not empty.
func (r route) fits(segments []string) bool {
	if strings.Count(r.path, "/") != len(segments)-1 { // which spares most routes the split
		return false
	}
	return slices.EqualFunc(strings.Split(r.path, "/"), segments, func(own, sent string) bool {
		return own == sent || strings.HasPrefix(own, "{") && sent != ""
	})
}

// route finds the first one that a request fits, and reads the variables in its path.
func (c *call) route() (route, error) {
	segments := strings.Split(c.r.URL.EscapedPath(), "/")
	onPath := values.Filter(allRoutes(), func(r route) bool { return r.fits(segments) })
	i := slices.IndexFunc(onPath, func(r route) bool {
		return r.method == c.r.Method || r.method == http.MethodGet && c.r.Method == http.MethodHead
	})
	if i < 0 {
		return route{}, c.noRoute(values.Map(onPath, func(r route) string { return r.method }))
	}
	found := onPath[i]
	c.vars = map[string]string{}
	for at, own := range strings.Split(found.path, "/") {
		if strings.HasPrefix(own, "{") {
			c.vars[strings.Trim(own, "{}")], _ = url.PathUnescape(segments[at])
		}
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

// noRoute refuses a request, given the methods that its path does take.
func (c *call) noRoute(methods []string) error {
	asked := c.r.Method + " " + c.r.URL.EscapedPath()
	if len(methods) == 0 {
		return api.NotFound("%s", suggest.Unknown("route", asked, Routes()))
	}
	usualOrder := []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}
	allowed := values.Filter(usualOrder, func(method string) bool { return slices.Contains(methods, method) })
	c.w.Header().Set("Allow", strings.Join(allowed, ", "))
	message := asked + ": this route takes " + strings.Join(allowed, " or ")
	return &api.Error{Status: http.StatusMethodNotAllowed, Code: "method_not_allowed", Message: message}
}
