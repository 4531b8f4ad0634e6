//go:build unix

package main

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/testkit"
)

// everything pages through a list of the control API, and returns one field of each item.
func everything(t *testing.T, url, list, field string) map[string]bool {
	found := map[string]bool{}
	for cursor, first := "", true; first || cursor != ""; first = false {
		page := testkit.Do(t, "GET", url+"/api/"+list+"?limit=1000&cursor="+cursor, "").Must(t, 200)
		for _, value := range page.Get(list + ".#." + field).Array() {
			found[value.String()] = true
		}
		cursor = page.Get("next_cursor").Str
	}
	return found
}

func TestNothingAcknowledgedIsLostToAKill(t *testing.T) {
	t.Parallel()
	dir, moments := t.TempDir(), rand.New(rand.NewPCG(20, 1))
	var received, acknowledged sync.Map // the latter: what to look for, to the list that must hold it
	app := testkit.Serve(t, func(_ http.ResponseWriter, r *http.Request) { received.Store(testkit.Read(r).Get("id").Raw, true) })

	// Each kind of load returns its list, and what must be in that list, if it was acknowledged.
	loads := []func(url, name string) (list, value string, reply testkit.Response, err error){
		func(url, name string) (string, string, testkit.Response, error) {
			reply, err := testkit.Try("POST", url+"/catch/b/"+name, strings.Repeat(name, 100))
			return "requests", "/catch/b/" + name, reply, err
		},
		func(url, name string) (string, string, testkit.Response, error) {
			reply, err := testkit.Try("POST", url+"/centry/conexion/v1/webhooks.json", `{"callback_url":"`+app+"/"+name+`"}`, "Authorization: Bearer dev-token")
			return "subscriptions", app + "/" + name, reply, err
		},
		func(url, _ string) (string, string, testkit.Response, error) {
			reply, err := testkit.Try("POST", url+"/api/events", `{"platform":"tiendanube","event":"order/created","count":3,"to":"`+app+`"}`)
			return "events", reply.Get("events.2.resource_id").Str, reply, err
		},
	}
	for round := range 20 {
		server, acks := serve(t, "--data-dir", dir), make(chan struct{}, 6000)
		var load sync.WaitGroup
		for worker := range 6 {
			load.Go(func() {
				for i := range 1000 {
					list, value, reply, err := loads[worker%len(loads)](server.url, fmt.Sprint(round, "-", worker, "-", i))
					if err != nil || !assert.Less(t, reply.Status, 300, reply.Body) {
						return
					}
					acknowledged.Store(value, list)
					acks <- struct{}{}
				}
			})
		}
		for range 5 + moments.IntN(60) {
			testkit.Await(t, acks)
		}
		server.kill()
		load.Wait()
	}

	url := serve(t, "--data-dir", dir).url
	testkit.Do(t, "POST", url+"/api/clock/advance", `{"by":"0s"}`).Must(t, 200)
	stored := map[string]map[string]bool{
		"requests": everything(t, url, "requests", "target"), "subscriptions": everything(t, url, "subscriptions", "url"), "events": everything(t, url, "events", "resource_id"),
	}
	checked := map[any]int{}
	acknowledged.Range(func(value, list any) bool {
		checked[list]++
		return assert.True(t, stored[list.(string)][value.(string)], "%s is missing from the %s", value, list)
	})
	assert.Len(t, checked, len(loads))
	for id := range stored["events"] {
		_, ok := received.Load(id)
		require.True(t, ok, "order %s was never delivered", id)
	}
	assert.Equal(t, map[string]bool{"delivered": true}, everything(t, url, "deliveries", "state"))
}

// The limit on file sizes stands in for a full disk: a write past it fails the same way.
func TestAFullDiskGivesAnErrorAndRecovers(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	cmd := exec.Command("sh", append([]string{"-c", `ulimit -f 4096; exec tillhook "$@"`, "sh", "--data-dir", dir}, serveArgs...)...)
	log, err := cmd.StderrPipe()
	require.NoError(t, err)
	server, err := launch(cmd)
	require.NoError(t, err)
	t.Cleanup(server.kill)

	refused := testkit.Do(t, "POST", server.url+"/catch/b/large", strings.Repeat("x", 5<<20)).Must(t, 500)
	assert.Contains(t, refused.Hint(), "the request was not stored")
	line, err := bufio.NewReader(log).ReadString('\n')
	require.NoError(t, err)
	assert.Regexp(t, "error cannot store a caught request.*(disk|I/O)", line)

	testkit.Do(t, "POST", server.url+"/catch/b/small", "fits").Must(t, 200)
	want := map[string]bool{"/catch/b/small": true}
	for i, full := 0, false; !full; i++ {
		require.Less(t, i, 200, "the disk never filled")
		target := fmt.Sprint("/catch/b/", i)
		if full = testkit.Do(t, "POST", server.url+target, strings.Repeat("x", 100<<10)).Status == 500; !full {
			want[target] = true
		}
	}
	testkit.Do(t, "POST", server.url+"/api/events", `{"platform":"orderspace","event":"order.created","count":200}`).Must(t, 500)
	assert.Equal(t, want, everything(t, server.url, "requests", "target"), "reading goes on")

	server.kill()
	roomy := serve(t, "--data-dir", dir).url
	assert.Equal(t, want, everything(t, roomy, "requests", "target"), "every 200 was true, and no 500 left anything")
	assert.Empty(t, everything(t, roomy, "events", "id"))
}

func TestCtrlCStopsCleanly(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	server := serve(t, "--data-dir", dir)
	tail := exec.Command("tillhook", "tail", "--url", server.url, "bin:slow")
	output, err := tail.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, tail.Start())
	t.Cleanup(func() { _ = tail.Process.Kill() })

	// Neither a delayed reply, nor a viewer, nor a connection that says nothing holds it up.
	testkit.Do(t, "PUT", server.url+"/api/bins/slow", `{"replies":[{"delay":"10m"}]}`).Must(t, 200)
	testkit.Dial(t, server.url)
	delayed := testkit.Dial(t, server.url).Send("GET /catch/slow/\u202egnp.exe HTTP/1.1\r\nHost: x\r\n\r\n")
	line, err := bufio.NewReader(output).ReadString('\n')
	require.NoError(t, err)
	assert.Contains(t, line, `#1 caught   no reply GET /catch/slow/\u202egnp.exe`)

	for _, cmd := range []*exec.Cmd{server.Cmd, tail} {
		require.NoError(t, cmd.Process.Signal(os.Interrupt))
		require.NoError(t, cmd.Wait())
	}
	delayed.Reply().Must(t, 503)
	assert.NoFileExists(t, dir+"/tillhook.db-wal", "the database was closed")
}

func TestASecondSignalEndsTheProcess(t *testing.T) {
	t.Parallel()
	server := serve(t, "--memory")
	// A request whose body never ends keeps a clean shutdown waiting.
	stalled := testkit.Dial(t, server.url).Send("POST /catch/b HTTP/1.1\r\nHost: x\r\nExpect: 100-continue\r\nContent-Length: 5\r\n\r\n")
	stalled.Reply().Must(t, 100)
	require.NoError(t, server.Process.Signal(os.Interrupt))
	require.NoError(t, server.Process.Signal(syscall.SIGTERM))
	require.EqualError(t, server.Wait(), "exit status 130")
}
