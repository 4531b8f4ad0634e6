//go:build unix

package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/testkit"
)

func TestACommandIsEndedWhole(t *testing.T) {
	t.Parallel()
	server := serve(t, "--memory")
	run, check := []string{"run"}, []string{"check", "qvo", testkit.Refusing}
	// An orphan, a child without the mark, and a grandchild.
	const family = `(sleep 60 &); env -i sleep 60 & sh -c 'echo ready; exec sleep 60'; true`
	for name, c := range map[string]struct {
		args   []string
		script string
		signal syscall.Signal
		code   int
	}{
		"run, terminated":   {run, family, syscall.SIGTERM, 143},
		"run, hung up":      {run, family, syscall.SIGHUP, 129},
		"run, at its end":   {run, "sleep 60 & echo ready", 0, 0},
		"check, terminated": {check, family, syscall.SIGTERM, 130},
		"check, hung up":    {check, family, syscall.SIGHUP, 130},
		"check, quit":       {check, family, syscall.SIGQUIT, 130},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// Every process of the command holds the pipe, so it ends only when all of them have.
			pipe := filepath.Join(t.TempDir(), "pipe")
			require.NoError(t, syscall.Mkfifo(pipe, 0o600))
			cmd := exec.Command("tillhook", c.args...)
			cmd.Args = append(cmd.Args, "--url", server.url, "--", "sh", "-c", `exec >"$0"; `+c.script, pipe)
			require.NoError(t, cmd.Start())
			held, err := os.Open(pipe)
			require.NoError(t, err)
			defer held.Close()
			_ = held.SetDeadline(time.Now().Add(30 * time.Second)) // macOS cannot, and then the sleeps run out
			output := bufio.NewReader(held)
			_, err = output.ReadString('\n')
			require.NoError(t, err)

			_ = cmd.Process.Signal(c.signal)
			_, err = io.ReadAll(output)
			require.NoError(t, err, "a process lives on")
			_ = cmd.Wait()
			assert.Equal(t, c.code, cmd.ProcessState.ExitCode())
		})
	}
}
