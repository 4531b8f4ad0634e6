package platformtest

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var routeWords = regexp.MustCompile(`[A-Za-z][\w-]+`)

var firstCells = regexp.MustCompile("(?m)^\\| *(`[^|]*)\\|")

// docs compares the platform's page with the code. Under Routes, Events, Scenarios and Settings,
// the code spans in the first column of the tables must be exactly what exists.
func (s Suite) docs(t *testing.T) {
	page, err := os.ReadFile(cmp.Or(s.Page, "../../docs/platforms/"+s.Platform+".md"))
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
	p := env.describe()
	var settings []string
	for _, setting := range p.Settings {
		settings = append(settings, setting.Name)
	}
	assert.ElementsMatch(t, p.Routes, listed("Routes"))
	assert.ElementsMatch(t, s.Events, listed("Events"))
	assert.ElementsMatch(t, env.scenarios(), listed("Scenarios"))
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
