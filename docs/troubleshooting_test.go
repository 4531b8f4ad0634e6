package docs_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A reader searches the page for the text on their screen, so a reworded message must be reworded there too.
func TestTroubleshootingQuotesRealMessages(t *testing.T) {
	var source strings.Builder
	for name, code := range read(t, "cmd/tillhook/*.go", "internal/*/*.go", "mock/*.go", "mock/internal/*/*.go", "mock/internal/*/*/*.go") {
		if !strings.HasSuffix(name, "_test.go") {
			source.WriteString(code)
		}
	}
	quoted := regexp.MustCompile("(?m)^(?:\\||The message is) `([^`]+)`")
	messages := quoted.FindAllStringSubmatch(pages(t)["docs/troubleshooting.md"], -1)
	require.Greater(t, len(messages), 15)
	for _, message := range messages {
		pattern := strings.ReplaceAll(regexp.QuoteMeta(message[1]), "…", ".*")
		found := regexp.MustCompile(pattern).MatchString(source.String())
		assert.True(t, found, "no message says %q", message[1])
	}
}
