package outbound_test

import (
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/internal/outbound"
)

func TestAContainerIsKnownByItsMarks(t *testing.T) {
	with := func(set string) func(string) string {
		return func(name string) string { return map[string]string{set: "1"}[name] }
	}
	assert.False(t, outbound.InContainer(fstest.MapFS{"etc/hosts": {}}, with("HOME")))
	assert.True(t, outbound.InContainer(fstest.MapFS{".dockerenv": {}}, with("HOME")))
	assert.True(t, outbound.InContainer(fstest.MapFS{"run/.containerenv": {}}, with("HOME")))
	assert.True(t, outbound.InContainer(fstest.MapFS{}, with("KUBERNETES_SERVICE_HOST")))
}
