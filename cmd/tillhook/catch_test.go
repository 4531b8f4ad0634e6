package main

import (
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/testkit"
)

func TestAKilledCommandsHostsAreNoLongerCaught(t *testing.T) {
	t.Parallel()
	server := serve(t, "--memory", "--no-tunnel")
	caught := func(want string) func() bool {
		return func() bool { return testkit.Do(t, "GET", server.url+"/api/catch", "").Get("hosts").Raw == want }
	}
	// The child is a fixture's server, which lives until its standard input closes.
	command := exec.Command("tillhook", "run", "--url", server.url, "--catch", "api.mailer.example", "--", "tillhook", "fixture")
	command.Env = append(os.Environ(), "TMPDIR="+t.TempDir())
	input, err := command.StdinPipe()
	require.NoError(t, err)
	defer input.Close()
	require.NoError(t, command.Start())
	defer command.Wait() //nolint:errcheck // it is killed
	assert.Eventually(t, caught(`["api.mailer.example"]`), testkit.Patience, 5*time.Millisecond)
	require.NoError(t, command.Process.Kill())
	assert.Eventually(t, caught(`[]`), testkit.Patience, 5*time.Millisecond)
}

func TestReleaseReturnsTheOutsideHosts(t *testing.T) {
	t.Parallel()
	server := serve(t, "--memory", "--no-tunnel")
	var printed strings.Builder
	c := &cli{url: server.url, err: &printer{w: &printed}}
	release, err := c.catchHosts(t.Context())
	require.NoError(t, err)
	for _, host := range []string{"db.example", "192.0.2.1", "db.example"} {
		testkit.Dial(t, server.url).Send("CONNECT "+host+":443 HTTP/1.1\r\nHost: "+host+":443\r\n\r\n").Reply().Must(t, 403)
	}
	assert.Equal(t, []api.OutsideHost{{Host: "db.example", Catchable: true}, {Host: "192.0.2.1"}}, release())
	assert.Regexp(t, `^note: .* --catch db.example\nnote: .* 192.0.2.1, which cannot be caught\n$`, printed.String())
}
