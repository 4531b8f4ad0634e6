package main

import (
	"bufio"
	"log/slog"
	"os"
	"os/exec"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

// closedPipe returns the writing end of a pipe whose reader has gone.
func closedPipe(t *testing.T) *os.File {
	r, w, err := os.Pipe()
	require.NoError(t, err)
	require.NoError(t, r.Close())
	t.Cleanup(func() { _ = w.Close() })
	return w
}

func TestAServerOutlivesTheReaderOfItsOutput(t *testing.T) {
	t.Parallel()
	cmd := exec.Command("tillhook", append([]string{"--memory"}, serveArgs...)...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "TILLHOOK_STRAY=1"), closedPipe(t) // which is warned of
	output, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	t.Cleanup((&process{Cmd: cmd}).kill)
	var found []string
	for lines := bufio.NewScanner(output); found == nil && lines.Scan(); {
		found = inspectorLine.FindStringSubmatch(lines.Text())
	}
	require.NotNil(t, found)
	require.NoError(t, output.Close())

	testkit.Do(t, "POST", found[1]+"/catch/a", "").Must(t, 200)
	testkit.Do(t, "POST", found[1]+"/catch/b", "").Must(t, 200)
	if cmd.Process.Signal(os.Interrupt) == nil { // Windows cannot
		assert.NoError(t, cmd.Wait(), "it prints its last lines before it ends")
	}
}

func TestAClosedPipeChangesNoExitCode(t *testing.T) {
	t.Parallel()
	server := serve(t, "--memory")
	for _, args := range []string{"trigger qvo plan.created --to /catch/a", "wait bin:a", "tail", "tail --json"} {
		cmd := exec.CommandContext(t.Context(), "tillhook", append(strings.Fields(args), "--url", server.url)...)
		cmd.Stdout, cmd.Stderr = closedPipe(t), closedPipe(t)
		assert.NoError(t, cmd.Run(), args)
	}
}

func TestAnAdvanceLogsOneLineForItsFailedRetries(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		log := newConsole(&printer{w: &out}, &printer{w: t.Output()})
		stop := log.start()
		start := time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
		server := fixtures.New(t, fixtures.WithoutSockets(), fixtures.WithNow(start),
			fixtures.WithOptions(func(o *mock.Options) { o.Logger = slog.New(log) }))
		server.Call("PUT", "/api/platforms/qvo/policy", map[string]any{"retries": []string{"1h", "1h", "1d"}}, nil)
		shop := server.Shop("qvo")
		shop.Subscribe(testkit.Refusing+"/a", "plan.created")
		shop.Subscribe(testkit.Refusing+"/b", "plan.created")
		shop.Trigger("plan.created")
		server.Advance(72 * time.Hour)
		stop()

		lines := strings.Split(strings.TrimSpace(out.String()), "\n")
		require.Len(t, lines, 4, "for each URL, the first attempt and the retries:\n%s", &out)
		after := func(d time.Duration) string { return start.Add(d).Local().Format(time.DateTime) }
		for _, line := range lines[2:] {
			assert.Regexp(t, "^"+after(26*time.Hour)+` delivery no reply .* \(attempt 4\) \(3 retries failed since `+after(time.Hour), line)
		}
	})
}

func TestLikeLinesAreFolded(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		lines := &folder{to: &printer{w: &out}}
		printed := func() (text string) {
			lines.write(func(*printer) { text = out.String() })
			out.Reset()
			return text
		}
		caught := func(target string) logLine {
			return rowLine(api.Row{Kind: api.Caught, At: time.Now(), Method: "GET", Target: target, Status: 200})
		}
		lines.add(caught("/a"), caught("/a"), caught("/a"))
		assert.Regexp(t, `^\S+ caught +200 GET /a\n$`, printed(), "the first is not held back")
		lines.add(caught("/b"))
		assert.Regexp(t, `^.* /a \(2 more times\)\n.* /b\n$`, printed(), "the order is kept")
		lines.add(caught("/a"), caught("/b"), caught("/a"), caught("/b"), caught("/b"))
		time.Sleep(2 * foldPause)
		assert.Regexp(t, `^.* /a \(2 more times\)\n.* /b \(3 more times\)\n$`, printed(), "a pause ends a run")

		for _, attempts := range []int{4, 15} {
			lines.add(rowLine(api.Row{ID: 1, Kind: api.Sent, At: time.Now(), Attempts: attempts, Hint: "refused"}))
		}
		lines.flush()
		assert.Regexp(t, `^\S+ #1 .*\(attempt 15\) refused\n$`, printed(), "tail shows a delivery's latest state")

		log := warningsTo(lines)
		for port := range 70 {
			log.Warn("a handshake failed", "port", port)
			time.Sleep(foldPause / 10)
		}
		assert.Regexp(t, `^.* warn a handshake failed; port: 0\n.* warn \(5\d more times since .*\n$`, printed(), "a long run is summed up on the way")
		lines.flush()
		assert.Contains(t, printed(), "port: 69")
	})
}
