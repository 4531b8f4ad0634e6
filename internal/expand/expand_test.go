package expand_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/expand"
)

func TestDefaultsNestAsInAShell(t *testing.T) {
	variables := expand.Variables{Lookup: func(name string) (string, bool) {
		value, set := map[string]string{"A": "aaa", "EMPTY": "", "ODD": "${A}"}[name]
		return value, set
	}}
	for text, want := range map[string]string{
		"${A:-${B:-x}}": "aaa", "${B:-${A:-x}}": "aaa", "${B:-${EMPTY:-${C:-x}}}!": "x!", "${A:-${B}}": "aaa", "${B:-<${A}>}${A}": "<aaa>aaa",
		"${A:?set ${B}}": "aaa", "$${A:-${B}}": "${A:-${B}}", "${B:-${ODD}}": "${A}", "${B:-x": "${B:-x", "${B:-}": "",
	} {
		got, err := variables.In(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
	for text, want := range map[string]string{"${B:-${C}}": "C is not set", "${B:-${C:?why}}": "why"} {
		_, err := variables.In(text)
		require.ErrorContains(t, err, want)
	}
	assert.Equal(t, map[string]string{"A": "aaa"}, variables.Mentioned("${B:-${A}}"))
}
