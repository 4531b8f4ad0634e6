//go:build unix

package main

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/testkit"
)

func TestBadReceiversDelayNoOtherAndCostLittle(t *testing.T) {
	t.Parallel()
	server, healthy := serve(t, "--data-dir", t.TempDir()), testkit.NewReceiver(t)
	control := testkit.Client{T: t, Base: server.url + "/api"}
	control.Do("PUT", "/platforms/ventiapp/policy", `{"timeout":"1h"}`).Must(t, 200)
	const ok, events = "HTTP/1.1 200 OK\r\n\r\n", 40
	endless := testkit.Listen(t, func(conn net.Conn) {
		_, err := conn.Read(make([]byte, 1<<16))
		for text := ok; err == nil; text = strings.Repeat("more ", 10_000) {
			_, err = io.WriteString(conn, text)
		}
	})
	for _, url := range []string{
		testkit.Listen(t, func(conn net.Conn) { _, _ = io.Copy(io.Discard, conn) }), // hangs
		testkit.Listen(t, func(conn net.Conn) { // starts its reply, and never ends it
			_, _ = conn.Read(make([]byte, 1<<16))
			_, _ = io.WriteString(conn, ok+"x")
			_, _ = io.Copy(io.Discard, conn)
		}),
		testkit.Listen(t, func(conn net.Conn) { _ = conn.(*net.TCPConn).SetLinger(0) }), // resets
		endless, healthy.URL,
	} {
		control.Post("/subscriptions", `{"platform":"ventiapp","events":["orders/created"],"url":"`+url+`"}`).Must(t, 201)
	}
	control.Post("/events", fmt.Sprintf(`{"platform":"ventiapp","event":"orders/created","count":%d}`, events)).Must(t, 201)
	for range events {
		healthy.Next()
	}
	control.Get(fmt.Sprintf("/requests/wait?kind=delivery&q=state:delivered+path:%s&count=%d&timeout=1m", strings.TrimPrefix(endless, "http://"), events)).Must(t, 200)

	// Generous enough for the race detector; a reply that was read to its end would have no bound at all.
	if status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", server.Process.Pid)); err == nil {
		peak, _ := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]))
		assert.Less(t, peak>>10, 600, "megabytes at the peak")
	}
}

func TestLoopsCannotHangAnAdvanceAResetOrAShutdown(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	server := serve(t, "--data-dir", dir)
	control := testkit.Client{T: t, Base: server.url + "/api"}
	echo := testkit.Serve(t, func(_ http.ResponseWriter, r *http.Request) {
		id := testkit.Read(r).Get("id").Raw
		_, _ = testkit.Try("PUT", server.url+"/tiendanube/v1/123456/products/"+id, `{"tags":"seen"}`, "Authentication: bearer dev-token")
	})
	loop := func() {
		control.Do("PUT", "/bins/loop", `{"forward":"/catch/loop"}`).Must(t, 200)
		control.Post("/subscriptions", `{"platform":"tiendanube","events":["product/updated"],"url":"`+echo+`"}`).Must(t, 201)
		control.Post("/events", `{"platform":"tiendanube","event":"product/updated"}`).Must(t, 201)
		control.Get("/requests/wait?kind=call&q=status:200&count=5&timeout=1m").Must(t, 200)
	}
	var traffic sync.WaitGroup
	defer traffic.Wait()
	traffic.Go(func() {
		for range 5000 {
			if _, err := testkit.Try("POST", server.url+"/catch/loop", "round and round"); err != nil {
				return
			}
		}
	})

	loop()
	control.Post("/clock/advance", `{"by":"48h","timeout":"300ms"}`).Must(t, 200)
	control.Post("/reset", "").Must(t, 200)
	loop()
	require.NoError(t, server.Process.Signal(syscall.SIGTERM))
	require.NoError(t, server.Wait())
	assert.NotEmpty(t, everything(t, serve(t, "--data-dir", dir).url, "deliveries", "id"))
}
