package testkit

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// Socket is a connection on which a test writes HTTP by hand.
type Socket struct {
	net.Conn
	*bufio.Reader
	t testing.TB
}

// Dial connects to a server's URL until the test ends.
func Dial(t testing.TB, url string) *Socket {
	t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(url, "http://"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(Patience)))
	return &Socket{conn, bufio.NewReader(conn), t}
}

func (s *Socket) Read(p []byte) (int, error) { return s.Reader.Read(p) }

// Send writes bytes as they are.
func (s *Socket) Send(raw string) *Socket {
	s.t.Helper()
	_, err := io.WriteString(s.Conn, raw)
	require.NoError(s.t, err)
	return s
}

// Reply reads one response.
func (s *Socket) Reply() Response {
	s.t.Helper()
	response, err := http.ReadResponse(s.Reader, nil)
	require.NoError(s.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(s.t, err)
	return Response{response.StatusCode, response.Header, string(body)}
}

// Listen runs a function for each connection to a loopback port until the test ends, when it
// closes them all. It returns the port's URL.
func Listen(t testing.TB, serve func(net.Conn)) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	ctx := t.Context()
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go func() {
				defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
				defer conn.Close()
				serve(conn)
			}()
		}
	}()
	return "http://" + listener.Addr().String()
}

// Tap starts a server that answers 200, and reports the very bytes of each request.
func Tap(t testing.TB) (url string, requests <-chan string) {
	seen := make(chan string, 100)
	return Listen(t, func(conn net.Conn) {
		var raw strings.Builder
		if request, err := http.ReadRequest(bufio.NewReader(io.TeeReader(conn, &raw))); err == nil {
			_, _ = io.Copy(io.Discard, request.Body)
			seen <- raw.String()
			_, _ = io.WriteString(conn, "HTTP/1.1 200 OK\r\nContent-Length: 6\r\nConnection: close\r\n\r\ntapped")
		}
	}), seen
}

// Refusing is a loopback URL at which nothing listens: the port is one that no test is given.
const Refusing = "http://127.0.0.1:1"

// SparePort returns a free loopback port for another process to listen on later.
//
// A port that the system has chosen could be given to another test as soon as it was closed. This one
// is below the range that the system chooses from, and is reserved by holding its UDP twin until the test ends.
func SparePort(t testing.TB) string {
	const first, last = 21000, 29999
	for port := first; port <= last; port++ {
		address := fmt.Sprint("127.0.0.1:", port)
		twin, err := net.ListenPacket("udp", address)
		if err != nil {
			continue
		}
		t.Cleanup(func() { _ = twin.Close() })
		if listener, err := net.Listen("tcp", address); err == nil {
			require.NoError(t, listener.Close())
			return strconv.Itoa(port)
		}
	}
	t.Fatalf("no port from %d to %d is free", first, last)
	return ""
}
