package mock_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/api"
)

var notProduct = regexp.MustCompile(`^([._].+|node_modules|dist|testdata|testkit|platformtest|examples|bench|tests|scripts)$`)

// sources calls visit with each file of the product that has one of the extensions.
func sources(t *testing.T, visit func(file string, text []byte), extensions ...string) {
	root := os.DirFS("..")
	require.NoError(t, fs.WalkDir(root, ".", func(file string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && notProduct.MatchString(entry.Name()) {
			return fs.SkipDir
		}
		if err == nil && slices.Contains(extensions, path.Ext(file)) && !strings.HasSuffix(file, "_test.go") {
			var text []byte
			text, err = fs.ReadFile(root, file)
			visit(file, text)
		}
		return err
	}))
}

func platformNames(t *testing.T) (names []string) {
	var list api.Platforms
	fixtures.New(t).Call("GET", "/api/platforms", nil, &list)
	for _, p := range list.Platforms {
		names = append(names, p.Name)
	}
	return names
}

func TestImportsRunOneWay(t *testing.T) {
	t.Parallel()
	mayImport := map[string][]string{
		"cmd":           {"mock", "internal"},
		"fixtures":      {"mock", "internal"},
		"mock":          {"platform", "mock/internal", "catcher", "web", "internal"},
		"platform":      {"mock/internal", "internal"},
		"mock/internal": {"mock/internal", "catcher", "internal"},
		"catcher":       {"internal"},
		"web":           {"internal"},
		"internal":      {"internal"},
	}
	layer := func(dir string) string {
		switch top, _, nested := strings.Cut(dir, "/"); {
		case strings.HasPrefix(dir, "mock/internal"):
			return "mock/internal"
		case top == "mock" && nested:
			return "platform"
		default:
			return top
		}
	}
	checked := 0
	sources(t, func(file string, text []byte) {
		parsed, err := parser.ParseFile(token.NewFileSet(), file, text, parser.ImportsOnly)
		require.NoError(t, err)
		for _, spec := range parsed.Imports {
			if imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "github.com/tillhook/tillhook/"); ours {
				assert.Contains(t, mayImport[layer(path.Dir(file))], layer(imported), "%s imports %s", file, imported)
				checked++
			}
		}
	}, ".go")
	assert.Greater(t, checked, 100)
}

func TestOnlyAPlatformsOwnPackageKnowsItsName(t *testing.T) {
	t.Parallel()
	names := platformNames(t)
	comment := regexp.MustCompile(`(?m)^\s*//.*$`)
	// A generated file has its names from the list of platforms, so a new platform needs no edit there.
	generated := regexp.MustCompile(`\A// Code generated .* DO NOT EDIT\.`)
	sources(t, func(file string, text []byte) {
		if generated.Match(text) {
			return
		}
		code := strings.ToLower(comment.ReplaceAllString(string(text), ""))
		for _, name := range names {
			if file != "mock/platforms.go" && !strings.HasPrefix(file, "mock/"+name+"/") {
				assert.False(t, regexp.MustCompile(`\b`+name+`\b`).MatchString(code), "%s names %s", file, name)
			}
		}
	}, ".go", ".ts", ".tsx")
}
