package mock_test

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/values"
)

var routeWords = regexp.MustCompile(`[A-Za-z][\w-]+`)

var firstCells = regexp.MustCompile("(?m)^\\| *(`[^|]*)\\|")

var (
	routePrefix = regexp.MustCompile("`…` stands for `([^`]*)`")
	lastID      = regexp.MustCompile(`/\{\w+\}(\.json)?$`)
)

// expandRoutes spells out spans such as "GET/PUT …/orders" and "CRUD …/pages/{id}".
func expandRoutes(spans []string, section string) (routes []string) {
	for _, span := range spans {
		if prefix := routePrefix.FindStringSubmatch(section); prefix != nil {
			span = strings.Replace(span, "…", prefix[1], 1)
		}
		if strings.Contains(span, "OWNERS") {
			for _, owners := range []string{"orders", "products/variants", "products", "categories", "customers"} {
				routes = append(routes, expandRoutes([]string{strings.Replace(span, "OWNERS", owners, 1)}, "")...)
			}
			continue
		}
		methods, path, _ := strings.Cut(span, " ")
		list := lastID.ReplaceAllString(path, "$1")
		for method := range strings.SplitSeq(methods, "/") {
			switch method {
			case "CRUD":
				routes = append(routes, "GET "+list, "GET "+path, "POST "+list, "PUT "+path, "DELETE "+path)
			case "READ":
				routes = append(routes, "GET "+list, "GET "+path)
			default:
				routes = append(routes, method+" "+path)
			}
		}
	}
	return routes
}

// docs compares the platform's page with the code. Under Routes, Events, Scenarios and Settings,
// the code spans in the first column of the tables must be exactly what exists.
func (s sweep) docs(t *testing.T) {
	page, err := os.ReadFile(cmp.Or(s.Page, "../docs/platforms/"+s.Platform+".md"))
	require.NoError(t, err)
	section := func(title string) string {
		_, text, _ := strings.Cut(string(page), "\n## "+title+"\n")
		text, _, _ = strings.Cut(text, "\n## ")
		return text
	}
	listed := func(title string) (names []string) {
		for _, cell := range firstCells.FindAllStringSubmatch(section(title), -1) {
			for i, span := range strings.Split(cell[1], "`") {
				if i%2 == 1 {
					names = append(names, span)
				}
			}
		}
		return names
	}
	env := s.start(t)
	p := describe(env)
	var settings []string
	for _, setting := range p.Settings {
		settings = append(settings, setting.Name)
	}
	assert.ElementsMatch(t, p.Routes, expandRoutes(listed("Routes"), section("Routes")))
	assert.ElementsMatch(t, values.Map(p.Events, func(e api.EventType) string { return e.Name }), listed("Events"))
	assert.ElementsMatch(t, env.Scenarios(), listed("Scenarios"))
	assert.ElementsMatch(t, settings, listed("Settings"))
	for _, policy := range p.Policies {
		for _, fact := range []string{policy.Signature, policy.Success, policy.Timeout.String(), fmt.Sprint(policy.Attempts)} {
			assert.Contains(t, section("Delivery"), fact)
		}
	}
	for _, host := range p.Hosts {
		assert.Contains(t, string(page), host)
	}
	assert.NotEmpty(t, section("Our choices"))
	assert.NotEmpty(t, section("Not emulated"))
	for _, route := range p.Missing {
		words := routeWords.FindAllString(pathVariable.ReplaceAllString(route, ""), -1)
		assert.Contains(t, section("Not emulated"), words[len(words)-1], route)
	}
}
