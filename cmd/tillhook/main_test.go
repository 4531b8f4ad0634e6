package main

import (
	"bufio"
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/testkit"
)

// The test binary is also "tillhook", so the tests run the real main in real processes. As "goget"
// it is a Go program that knows nothing of Tillhook.
func TestMain(m *testing.M) {
	testscript.Main(waiting{m}, map[string]func(){"tillhook": main, "goget": goget})
}

// waiting runs more tests at once than there are cores, since the longest of them mostly wait for an app.
type waiting struct{ *testing.M }

func (m waiting) Run() int {
	_ = flag.Set("test.parallel", strconv.Itoa(runtime.GOMAXPROCS(0)+2)) // the command line is read later, and wins
	return m.M.Run()
}

func goget() {
	request, _ := http.NewRequest(http.MethodGet, os.Args[1], nil)
	request.Header.Set("Authorization", "Bearer dev-token")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer response.Body.Close()
	fmt.Println(response.Status)
	_, _ = io.Copy(os.Stdout, response.Body)
}

// process is a server in a process of its own.
type process struct {
	*exec.Cmd
	url, banner string
}

var inspectorLine = regexp.MustCompile(`Inspector +(http://[^/]+)`)

// launch starts a command that serves, and waits for its banner.
func launch(cmd *exec.Cmd) (*process, error) {
	output, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, err
	}
	p, lines := &process{Cmd: cmd}, bufio.NewScanner(output)
	for lines.Scan() {
		if p.banner += lines.Text() + "\n"; strings.Contains(lines.Text(), " trigger ") {
			p.url = inspectorLine.FindStringSubmatch(p.banner)[1]
			return p, nil // the rest is never read, which must not stop the server
		}
	}
	return nil, fmt.Errorf("the server did not start: %w", cmd.Wait())
}

func (p *process) kill() {
	_ = p.Process.Kill()
	_ = p.Wait()
}

var serveArgs = []string{"--addr", "127.0.0.1:0", "--targets", "loopback"}

func serve(t *testing.T, args ...string) *process {
	t.Helper()
	p, err := launch(exec.Command("tillhook", append(args, serveArgs...)...))
	require.NoError(t, err)
	t.Cleanup(p.kill)
	return p
}

func TestScripts(t *testing.T) {
	examples, err := filepath.Abs("../../examples")
	require.NoError(t, err)
	testscript.Run(t, testscript.Params{
		Dir: "testdata", RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("EXAMPLES", examples)
			env.Setenv("TILLHOOK_TARGETS", "loopback")
			env.Setenv("TILLHOOK_URL", testkit.Refusing) // never a developer's own server
			env.Setenv("HOME", os.Getenv("HOME"))        // where version managers keep Python and Node
			env.Setenv("APP", testkit.NewReceiver(t).URL)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"serve": scriptServe, "exits": scriptExits},
	})
}

// scriptServe starts a server for the rest of a script, and names it in $TILLHOOK_URL and $ADDR.
func scriptServe(ts *testscript.TestScript, _ bool, args []string) {
	cmd := exec.Command("tillhook", append(args, serveArgs...)...)
	cmd.Dir = ts.MkAbs(".")
	p, err := launch(cmd)
	ts.Check(err)
	ts.Defer(p.kill)
	ts.Setenv("TILLHOOK_URL", p.url)
	ts.Setenv("ADDR", strings.TrimPrefix(p.url, "http://"))
	_, _ = io.WriteString(ts.Stdout(), p.banner)
}

// scriptExits is exec for a command that must exit with a given code.
func scriptExits(ts *testscript.TestScript, _ bool, args []string) {
	if err := ts.Exec(args[1], args[2:]...); err == nil || err.Error() != "exit status "+args[0] {
		ts.Fatalf("want exit status %s, got %v", args[0], err)
	}
}
