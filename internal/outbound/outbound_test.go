package outbound_test

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/testkit"
)

func request(url string) outbound.Request {
	return outbound.Request{Method: "POST", URL: url, Body: []byte("{}"), Headers: api.Headers{{Name: "Content-Length", Value: "2"}}, Timeout: testkit.Patience}
}

// No socket is opened here: the dialer only notes what it was asked for.
func TestTargets(t *testing.T) {
	names := map[string][]string{
		"app.example.com": {"203.0.113.7"}, "db.example.com": {"10.1.2.3"}, "sneaky.example.com": {"169.254.10.1"},
		"mixed.example.com": {"203.0.113.7", "127.0.0.9"},
	}
	for _, c := range []struct{ targets, host, dialled, refusal string }{
		{"loopback", "127.0.0.1", "127.0.0.1:80", ""},
		{"loopback", "[::ffff:127.0.0.1]", "127.0.0.1:80", ""},
		{"loopback", "shop.localhost", "127.0.0.1:80 [::1]:80", ""},
		{"loopback", "mixed.example.com", "127.0.0.9:80", ""},
		{"loopback", "db.example.com", "", "db.example.com (10.1.2.3), a private address; --targets private would allow it"},
		{"loopback", "app.example.com", "", "--targets any would allow it"},
		{"loopback", "unknown.example.com", "", "also needs --targets any"},
		{"loopback", "shop.test", "", "cannot look up the name shop.test: no such host; for a local server"},
		{"any", "[64:ff9b::cb00:7107]", "[64:ff9b::cb00:7107]:80", ""},
		{"private", "db.example.com", "10.1.2.3:80", ""},
		{"private", "[fd12::1]", "[fd12::1]:80", ""},
		{"private", "[::ffff:203.0.113.7]", "", "a public address"},
		{"any", "app.example.com", "203.0.113.7:80", ""},
		{"any", "sneaky.example.com", "", "under every --targets setting"},
		{"any", "[fe80::1]", "", "under every --targets setting"},
		{"any", "[::ffff:169.254.10.1]", "", "under every --targets setting"},
	} {
		var dialled []string
		client := outbound.New(outbound.Config{
			Targets: outbound.Targets(c.targets),
			Dial: func(_ context.Context, _, address string) (net.Conn, error) {
				dialled = append(dialled, address)
				return nil, errors.New("not really dialled")
			},
			Resolve: func(_ context.Context, _, host string) (ips []netip.Addr, err error) {
				for _, ip := range names[host] {
					ips = append(ips, netip.MustParseAddr(ip))
				}
				if ips == nil {
					err = errors.New("no such host")
				}
				return ips, err
			},
		})
		sent := client.Send(t.Context(), request("http://"+c.host+"/"))
		assert.Equal(t, c.dialled, strings.Join(dialled, " "), c)
		assert.Contains(t, sent.Error, c.refusal, c)

		exact, _ := client.SendExact(t.Context(), outbound.Exact{Request: request("http://" + c.host + "/")})
		assert.Equal(t, sent.Error, exact.Error, "replays and forwards are guarded alike")
	}
}

// No socket is opened and no name is looked up: both are stand-ins.
func TestMetadataAddressesAreRefusedUnderEverySetting(t *testing.T) {
	for _, address := range []string{
		"fd20:ce::254", "fd00:c1::a9fe:a9fe", "168.63.129.16", "fd00:ec2::254", "fd00:ec2::23", "100.100.100.200", "192.0.0.192",
		"::ffff:168.63.129.16", "64:ff9b::169.254.169.254", "64:ff9b::169.254.170.2", "64:ff9b::168.63.129.16", "64:ff9b:1::100.100.100.200",
		"64:ff9b:1:a9fe:a9:fe00::", "64:ff9b:1:a9:fe:a9fe::", "64:ff9b:1:0:a9:fea9:fe00:0", "2001:db8:64::169.254.169.254",
		"::169.254.169.254", "::ffff:0:169.254.169.254", "2002:a9fe:a9fe::1",
	} {
		for _, targets := range outbound.TargetNames() {
			client := outbound.New(outbound.Config{
				Targets: outbound.Targets(targets),
				Dial: func(context.Context, string, string) (net.Conn, error) {
					return nil, errors.New("the guard let it through")
				},
				Resolve: func(context.Context, string, string) ([]netip.Addr, error) {
					return []netip.Addr{netip.MustParseAddr(address)}, nil
				},
			})
			for _, host := range []string{net.JoinHostPort(address, "80"), "named.example.com"} {
				assert.Contains(t, client.Send(t.Context(), request("http://"+host)).Error, "under every --targets setting", address)
			}
		}
	}
}

func TestForwardRules(t *testing.T) {
	client := outbound.New(outbound.Config{Forwards: map[string]string{
		"https://app.example.com":        "http://localhost:3000/",
		"https://app.example.com/admin/": "http://localhost:4000",
		"https://old.example.com/hook":   "http://localhost:5000/new",
	}})
	for from, to := range map[string]string{
		"https://app.example.com/hooks?a=1":       "http://localhost:3000/hooks?a=1",
		"https://app.example.com":                 "http://localhost:3000/",
		"https://app.example.com/admin/x":         "http://localhost:4000/x",
		"https://old.example.com/hook?a=1":        "http://localhost:5000/new?a=1",
		"https://app.example.com.example/x":       "https://app.example.com.example/x",
		"https://dev:pw@app.example.com/a@b":      "http://dev:pw@localhost:3000/a@b",
		"https://app.example.com@other.example/x": "https://app.example.com@other.example/x",
	} {
		assert.Equal(t, to, client.Forwarded(from))
	}
}

func TestARefusedConnectionNamesTheAddress(t *testing.T) {
	t.Setenv("HTTP_PROXY", testkit.NewReceiver(t).URL)
	outcome := outbound.New(outbound.Config{Targets: outbound.Loopback}).Send(t.Context(), request("http://app.localhost:1/"))
	assert.Contains(t, outcome.Error, "127.0.0.1:1")
	assert.Contains(t, outcome.Error, "is the app listening there?")
	assert.NotContains(t, outcome.Error, "container")

	outcome = outbound.New(outbound.Config{Targets: outbound.Loopback, InContainer: true}).Send(t.Context(), request(testkit.Refusing))
	assert.Contains(t, outcome.Error, "host.docker.internal")
}

func TestTLS(t *testing.T) {
	for _, only := range []string{"http/1.1", "h2"} {
		receiver := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, r.Proto) }))
		receiver.EnableHTTP2, receiver.TLS, receiver.Config.ErrorLog = only == "h2", &tls.Config{NextProtos: []string{only}}, log.New(io.Discard, "", 0)
		receiver.StartTLS()
		defer receiver.Close()
		proto := map[string]string{"http/1.1": "HTTP/1.1", "h2": "HTTP/2.0"}[only]

		refused := outbound.New(outbound.Config{Targets: outbound.Loopback}).Send(t.Context(), request(receiver.URL))
		assert.Contains(t, refused.Error, "--trust FILE")

		roots := x509.NewCertPool()
		roots.AddCert(receiver.Certificate())
		for _, config := range []outbound.Config{{Insecure: true}, {Roots: func() *x509.CertPool { return roots }}} {
			client := outbound.New(config)
			defer client.Close()
			assert.Equal(t, proto, client.Send(t.Context(), request(receiver.URL)).Body)
			exact, _ := client.SendExact(t.Context(), outbound.Exact{Request: request(receiver.URL)})
			assert.Equal(t, proto, exact.Body, exact.Error)
		}
	}
}

func TestReceiversThatMisbehave(t *testing.T) {
	const ok = "HTTP/1.1 200 OK\r\n"
	forever := func(conn net.Conn, text string) {
		for err := error(nil); err == nil; {
			_, err = io.WriteString(conn, strings.Repeat(text, 1000))
		}
	}
	for name, c := range map[string]struct {
		answer  func(net.Conn)
		timeout time.Duration
		failure string
	}{
		"hangs":  {func(conn net.Conn) { _, _ = io.Copy(io.Discard, conn) }, 50 * time.Millisecond, "timeout: no complete reply within 50ms"},
		"closes": {func(net.Conn) {}, testkit.Patience, "closed the connection"},
		"resets": {func(conn net.Conn) { _ = conn.(*net.TCPConn).SetLinger(0) }, testkit.Patience, "reset"},
		"drips": {func(conn net.Conn) {
			_, _ = io.WriteString(conn, ok+"Content-Length: 99\r\n\r\nx")
			_, _ = io.Copy(io.Discard, conn)
		}, 50 * time.Millisecond, "timeout"},
		"endless headers": {func(conn net.Conn) { _, _ = io.WriteString(conn, ok); forever(conn, "A: b\r\n") }, testkit.Patience, "header"},
		"endless body":    {func(conn net.Conn) { _, _ = io.WriteString(conn, ok+"\r\n"); forever(conn, "more ") }, testkit.Patience, ""},
	} {
		url := testkit.Listen(t, func(conn net.Conn) {
			if r, err := http.ReadRequest(bufio.NewReader(conn)); err == nil {
				_, _ = io.Copy(io.Discard, r.Body)
				c.answer(conn)
			}
		})
		r, client := request(url), outbound.New(outbound.Config{Targets: outbound.Loopback})
		r.Timeout = c.timeout
		exact, _ := client.SendExact(t.Context(), outbound.Exact{Request: r})
		for _, outcome := range []api.Outcome{client.Send(t.Context(), r), exact} {
			assert.Contains(t, outcome.Error, c.failure, name)
			assert.Equal(t, c.failure == "", outcome.Error == "" && outcome.Truncated, name)
			assert.LessOrEqual(t, len(outcome.Body), 64<<10, name)
		}
	}
}

// The receiver lets go of a kept-alive connection just as the next request comes in on it.
func TestNoRequestIsLostToAConnectionThatTheReceiverHasClosed(t *testing.T) {
	var mu sync.Mutex
	used, handled := map[string]bool{}, 0
	url := testkit.Serve(t, func(_ http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		if used[r.RemoteAddr] || r.URL.Path == "/crash" {
			panic(http.ErrAbortHandler)
		}
		used[r.RemoteAddr] = true
		handled++
	})
	client := outbound.New(outbound.Config{Targets: outbound.Loopback})
	defer client.Close()
	for range 4 {
		assert.Equal(t, 200, client.Send(t.Context(), request(url)).Status)
	}
	assert.Contains(t, client.Send(t.Context(), request(url+"/crash")).Error, "closed the connection")
	mu.Lock()
	defer mu.Unlock()
	assert.Equal(t, 4, handled)
}
