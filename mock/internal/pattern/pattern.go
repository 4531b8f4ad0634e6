// Package pattern reads the routes that stubs and faults name, and matches calls with them.
package pattern

import (
	"cmp"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/glob"
	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// Pattern is a route as a user wrote it.
type Pattern struct {
	method, path string
	query        url.Values
	real         *regexp.Regexp // of a call's path; nil if only the listed route counts
}

// Call is what a pattern is matched with.
type Call struct {
	Platform            *platform.Platform
	Method, Path, Query string
	Route               *platform.Route // the built-in one, or nil
}

var (
	syntax      = regexp.MustCompile(`^(?:([A-Za-z*]+)\s+)?(?:(?i:https?)://([^\s/?#]+))?([/*][^\s?#]*)(?:\?([^#]*))?(?:#\S*)?$`)
	placeholder = regexp.MustCompile(`\{\{?([\w-]+)\}\}?|\B:([A-Za-z_]\w*)`)
)

// ForStub reads a stub's route.
func ForStub(p *platform.Platform, text string) (Pattern, error) { return parse(p, text, "") }

// ForFault reads a fault's route. Unlike a stub's, it ignores letter case, and a listed route means that
// one alone: /orders/{id} then leaves out a route such as /orders/search.
func ForFault(p *platform.Platform, text string) (Pattern, error) {
	pt, err := parse(p, cmp.Or(text, "*"), "(?i)")
	if placeholder.MatchString(pt.path) && slices.ContainsFunc(p.Routes, pt.lists) {
		pt.real = nil
	}
	return pt, err
}

func parse(p *platform.Platform, text, flags string) (pt Pattern, err error) {
	parts := syntax.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil || len(text) > 500 {
		return pt, api.Invalid(`a route is a method and a path or URL, such as "GET /orders/{id}"; not %.100q`, text)
	}
	host, path := parts[2], parts[3]
	switch first := firstSegment(path); {
	case host != "" && p.Is(first): // a URL on Tillhook itself
		path = strings.TrimPrefix(path, "/"+first)
	case host != "" && !slices.ContainsFunc(p.Hosts, func(own string) bool { return glob.Match(host, own) }):
		return pt, api.Unknown(p.Title+" host", host, p.Hosts)
	case strings.HasPrefix(path, "/"+p.Name+"/"):
		return pt, api.Invalid("a route's path is the platform's own, so leave out /%s", p.Name)
	}
	pt = Pattern{method: cmp.Or(strings.ToUpper(parts[1]), "*"), path: placeholder.ReplaceAllString(path, "{$1$2}")}
	if pt.query, err = url.ParseQuery(parts[4]); err != nil {
		return pt, api.Invalid("the query of the route %.100q cannot be read: %v", text, err)
	}
	expression := expressionOf(pt.path)
	if strings.HasSuffix(path, "/") {
		expression += "?"
	}
	base, _ := p.Omitted(firstSegment(pt.path))
	pt.real, err = regexp.Compile(flags + "^(?:" + base + ")?" + expression + "$")
	return pt, err
}

func firstSegment(path string) string { return strings.Split(strings.TrimPrefix(path, "/"), "/")[0] }

func expressionOf(path string) string {
	quoted := regexp.QuoteMeta(placeholder.ReplaceAllString(path, " ")) // a path has no space of its own
	return strings.NewReplacer(`\*`, ".*", " ", "[^/]+").Replace(quoted)
}

// Matches reports whether the pattern names a call.
func (pt Pattern) Matches(c Call) bool { return pt.onMethod(c) && pt.onPath(c) && pt.lacking(c) == "" }

func (pt Pattern) onMethod(c Call) bool {
	return glob.Match(pt.method, c.Method) || pt.method == http.MethodGet && c.Method == http.MethodHead
}

func (pt Pattern) lists(r platform.Route) bool {
	return glob.Match(pt.path, strings.TrimPrefix(r.String(), r.Method+" "))
}

func (pt Pattern) onPath(c Call) bool {
	routed := c.Path
	if normalize := c.Platform.API.Normalize; normalize != nil {
		routed = normalize(c.Path)
	}
	plain, _ := url.PathUnescape(routed)
	spellings := []string{c.Path, routed, cmp.Or(plain, routed), strings.TrimSuffix(routed, ".json")}
	return c.Route != nil && pt.lists(*c.Route) || pt.real != nil && slices.ContainsFunc(spellings, pt.real.MatchString)
}

// lacking returns a parameter of the pattern's that the call does not have, or "".
func (pt Pattern) lacking(c Call) (parameter string) {
	for name, values := range pt.query {
		sent, _ := url.ParseQuery(c.Query)
		for _, want := range values {
			anyValue := placeholder.ReplaceAllString(want, "") == ""
			fits := func(got string) bool {
				return anyValue || got == want || strings.Contains(want, "*") && glob.Match(want, got)
			}
			if !slices.ContainsFunc(sent[name], fits) {
				parameter = max(parameter, name+"="+want) // the same one on every run
			}
		}
	}
	return parameter
}

// Differs says how a call differs from a pattern that it matches or nearly does. It is "" for a match.
func (pt Pattern) Differs(c Call) (how string, near bool) {
	switch {
	case !pt.onPath(c):
		return "its path differs", pt.onMethod(c) && suggest.Typo(lastWord(c.Path), []string{lastWord(pt.path)}) != ""
	case !pt.onMethod(c):
		return "it is for " + pt.method, true
	case pt.lacking(c) != "":
		return "it needs the parameter " + pt.lacking(c), true
	}
	return "", true
}

var words = regexp.MustCompile(`.*/([A-Za-z_-]+)(?:[/.*]|$)`)

// lastWord returns the last segment of a path that is no id.
func lastWord(path string) string { return append(words.FindStringSubmatch(path), path, path)[1] }

// Reaches reports whether a call to one of the routes that count could match, given the right query.
func (pt Pattern) Reaches(p *platform.Platform, counts func(*platform.Route) bool) bool {
	own := strings.ReplaceAll(placeholder.ReplaceAllString(pt.path, "1"), "*", "1") // a star can only stand for an id here
	if strings.HasPrefix(pt.path, "*") {
		own = own[1:]
	}
	_, base := p.Omitted(firstSegment(own))
	return slices.ContainsFunc(p.Routes, func(r platform.Route) bool {
		reached := func(route *platform.Route, path string) bool {
			call := Call{Platform: p, Method: r.Method, Path: path, Route: route}
			return route != nil && counts(route) && pt.onMethod(call) && pt.onPath(call)
		}
		return reached(&r, platform.Example(r.Path)) || slices.ContainsFunc([]string{own, base + own}, func(path string) bool {
			route, _, _ := p.Match(r.Method, strings.TrimSuffix(path, "/"))
			return reached(route, path)
		})
	})
}
