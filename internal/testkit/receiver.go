package testkit

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/memnet"
)

// Patience is how long a test waits for what should happen at once. It is long because the race
// detector on a busy machine is slow; a passing test never waits it out.
const Patience = time.Minute

// Received is a request that a Receiver got.
type Received struct {
	Method string
	Target string
	Header http.Header
	Body   string
}

// Read takes a request in.
func Read(r *http.Request) Received {
	body, _ := io.ReadAll(r.Body)
	return Received{r.Method, r.RequestURI, r.Header, string(body)}
}

// Get returns the value at a gjson path in the body.
func (r Received) Get(path string) gjson.Result { return gjson.Get(r.Body, path) }

// Receiver is an app on a loopback port.
type Receiver struct {
	URL string
	// Status is what it answers, 200 at first.
	Status atomic.Int32

	t        testing.TB
	received chan Received
}

// NewReceiver starts one that stops with the test.
func NewReceiver(t testing.TB) *Receiver { return NewReceiverOn(t, nil) }

// NewReceiverOn is NewReceiver on a network in memory. With nil, it has a real socket.
func NewReceiverOn(t testing.TB, network *memnet.Network) *Receiver {
	r := &Receiver{t: t, received: make(chan Received, 2000)}
	r.Status.Store(http.StatusOK)
	r.URL = serveOn(t, network, func(w http.ResponseWriter, request *http.Request) {
		status := int(r.Status.Load())
		select {
		case r.received <- Read(request):
		case <-request.Context().Done():
		}
		if status/100 == 3 {
			w.Header().Set("Location", "/moved")
		}
		w.WriteHeader(status)
	})
	return r
}

// Next waits for the next request.
func (r *Receiver) Next() Received {
	r.t.Helper()
	return Await(r.t, r.received)
}

// Drain returns the requests that have arrived and not been taken yet. To be sure that no more
// are on their way, advance the clock by zero first.
func (r *Receiver) Drain() (all []Received) {
	for len(r.received) > 0 {
		all = append(all, <-r.received)
	}
	return all
}

// Serve runs a handler on a loopback port until the test ends, and returns its URL.
func Serve(t testing.TB, handler http.HandlerFunc) string { return serveOn(t, nil, handler) }

func serveOn(t testing.TB, network *memnet.Network, handler http.HandlerFunc) string {
	var server *httptest.Server
	if network == nil {
		server = httptest.NewUnstartedServer(handler)
	} else {
		server = &httptest.Server{Listener: network.Listen(), Config: &http.Server{Handler: handler}}
	}
	server.Config.BaseContext = func(net.Listener) context.Context { return t.Context() } // which ends before the cleanup
	server.Start()
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	return server.URL
}

// Await receives from a channel, or fails the test.
func Await[V any](t testing.TB, c <-chan V) (value V) {
	t.Helper()
	select {
	case value = <-c:
	case <-time.After(Patience):
		t.Fatal("what the test waits for did not happen")
	}
	return value
}
