package docs_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var root = os.DirFS("..")

func read(t *testing.T, patterns ...string) map[string]string {
	files := map[string]string{}
	for _, pattern := range patterns {
		names, _ := fs.Glob(root, pattern)
		require.NotEmpty(t, names, pattern)
		for _, name := range names {
			if path.Base(name) == "node_modules" {
				continue
			}
			data, err := fs.ReadFile(root, name)
			require.NoError(t, err)
			files[name] = strings.ReplaceAll(string(data), "\r\n", "\n")
		}
	}
	return files
}

func pages(t *testing.T) map[string]string { return read(t, "README.md", "docs/*.md", "docs/*/*.md") }

func TestLinksLeadSomewhere(t *testing.T) {
	all, notInAnchor := pages(t), regexp.MustCompile(`[^\w\n #-]`)
	for name, text := range all {
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`).FindAllStringSubmatch(text, -1) {
			target := path.Join(path.Dir(name), link[1])
			if link[1] == "" {
				target = name
			}
			_, err := fs.Stat(root, target)
			if assert.NoError(t, err, name) && link[2] != "" {
				headings := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(all[target]), ""), " ", "-")
				found := strings.Contains(headings, "#-"+link[2]+"\n")
				assert.True(t, found, "%s links to %s", name, link[0])
			}
		}
	}
}

// The examples are run by other tests, so code that is quoted from them works.
func TestTheGuidesQuoteTheExamples(t *testing.T) {
	flatten := func(code string) string { return strings.Join(strings.Fields(code), " ") }
	var examples []string
	for _, code := range read(t, "examples/*.*", "examples/*/*") {
		examples = append(examples, flatten(code))
	}
	for name, text := range read(t, "README.md", "docs/testing-*.md", "docs/config.md", "docs/events.md") {
		for _, block := range regexp.MustCompile("(?s)```(?:go|js|python|yaml)\n(.*?)```").FindAllStringSubmatch(text, -1) {
			quoted := strings.Contains(strings.Join(examples, "\n"), flatten(block[1]))
			assert.True(t, quoted, "%s has code that no example has:\n%s", name, block[1])
		}
	}
}
