//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/testkit"
)

// Every sh block of the page is run, in order. A text block is what the block before it must print.
func TestGettingStarted(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile("../../docs/getting-started.md")
	require.NoError(t, err)
	blocks := regexp.MustCompile("(?s)```(\\w*)\n(.*?)\n```").FindAllStringSubmatch(string(page), -1)
	require.Greater(t, len(blocks), 10)

	r, printed := newReader(t), ""
	for _, block := range blocks {
		kind, lines := block[1], strings.Split(block[2], "\n")
		if kind == "text" {
			r.expect(printed, lines)
			continue
		}
		require.Equal(t, "sh", kind)
		printed = ""
		for _, line := range lines {
			printed += r.enter(line)
		}
	}
}

// reader follows the page, with free ports in place of the page's.
type reader struct {
	t                 *testing.T
	dir, receiver     string
	serverURL, appURL string
	app               *child
}

func newReader(t *testing.T) *reader {
	r := &reader{t: t, dir: t.TempDir(), serverURL: testkit.Refusing}
	r.receiver = filepath.Join(r.dir, "receiver") // built once, since the page starts it three times
	output, err := exec.Command("go", "build", "-buildvcs=false", "-o", r.receiver, "../../examples/receiver").CombinedOutput()
	require.NoError(t, err, "%s", output)

	r.appURL = "http://127.0.0.1:" + testkit.SparePort(t)
	t.Cleanup(r.stopApp)
	return r
}

func (r *reader) withOwnPorts(text string) string {
	return strings.NewReplacer("http://127.0.0.1:4665", r.serverURL, "http://localhost:3000", r.appURL).Replace(text)
}

func (r *reader) command(line string) *exec.Cmd {
	cmd := exec.Command("sh", "-c", "exec "+r.withOwnPorts(line))
	cmd.Dir = r.dir
	cmd.Env = append(os.Environ(), "TILLHOOK_URL="+r.serverURL, "TMPDIR="+r.dir)
	return cmd
}

// enter runs one line of the page, and returns what it printed.
func (r *reader) enter(line string) string {
	const exampleApp = "go run ./examples/receiver"
	if line == "tillhook" {
		server, err := launch(r.command(line + " " + strings.Join(serveArgs, " ")))
		require.NoError(r.t, err)
		r.t.Cleanup(server.kill)
		r.serverURL = server.url
		return server.banner
	}
	if strings.Contains(line, exampleApp) {
		r.restartApp(strings.Replace(line, exampleApp, r.receiver, 1))
		return ""
	}
	wantCode := 0
	if strings.HasSuffix(line, "# exits with 1") {
		wantCode = 1
	}
	cmd := r.command(line)
	output, err := cmd.CombinedOutput()
	require.Equal(r.t, wantCode, cmd.ProcessState.ExitCode(), "%s: %v\n%s", line, err, output)
	r.t.Logf("$ %s\n%s", line, output)
	return string(output)
}

func (r *reader) restartApp(line string) {
	r.stopApp()
	r.awaitApp(false)
	line += " -addr " + strings.TrimPrefix(r.appURL, "http://")
	if runtime.GOOS != "linux" {
		line += " -api http://127.0.0.1:4665/tiendanube" // as the page says
	}
	app := newChild(r.command(line))
	require.NoError(r.t, app.start())
	r.app = app
	r.awaitApp(true)
}

func (r *reader) awaitApp(listening bool) {
	reached := func() bool { return listens(r.t.Context(), r.appURL) == listening }
	require.Eventually(r.t, reached, time.Minute, 10*time.Millisecond, "want listening to be %t", listening)
}

func (r *reader) stopApp() {
	if r.app == nil {
		return
	}
	r.app.stop(syscall.SIGTERM)
	r.app = nil
}

// expect requires the lines in the output, in order. "…" stands for any text within a line.
func (r *reader) expect(printed string, lines []string) {
	var patterns []string
	for _, line := range lines {
		words := strings.Fields(regexp.QuoteMeta(r.withOwnPorts(line)))
		patterns = append(patterns, strings.ReplaceAll(strings.Join(words, " +"), "…", ".*"))
	}
	require.Regexp(r.t, strings.Join(patterns, "(?s:.*)"), printed)
}
