// Package outbound sends every request that leaves the server, and decides where they may go.
package outbound

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/netip"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/wire"
)

// Config is how a Client reaches receivers.
type Config struct {
	// InContainer adds, to a failure to reach localhost, that this is not the host's.
	InContainer bool

	Targets  Targets
	Forwards map[string]string // URL prefix to URL prefix
	KeepHost bool              // a request that a forward rule diverts keeps the Host of its own URL

	// Roots returns the certificates to trust, or nil for the system's. It is called once,
	// before the first TLS connection.
	Roots    func() *x509.CertPool
	Insecure bool

	// Dial and Resolve default to the system's.
	Dial    func(ctx context.Context, network, address string) (net.Conn, error)
	Resolve func(ctx context.Context, network, host string) ([]netip.Addr, error)
}

// Client sends requests. It ignores proxy variables and follows no redirect.
type Client struct {
	config    Config
	transport *http.Transport
	unpooled  *http.Transport // which keeps no connection alive
	own       ownConns
}

// Request is a request to send.
type Request struct {
	Method  string
	URL     string
	Host    string // sent in place of the URL's host, if set. A Host among the headers only marks its place.
	Headers api.Headers
	Body    []byte
	Timeout time.Duration
	// OwnConnection is for a request that must arrive exactly once, and so shares no connection.
	OwnConnection bool
}

// How much of a reply is read. A receiver may never stop sending.
const maxReplyHead, maxReply = 64 << 10, 1 << 20

// New returns a client.
func New(config Config) *Client {
	if config.Dial == nil {
		config.Dial = new(net.Dialer).DialContext
	}
	if config.Resolve == nil {
		config.Resolve = net.DefaultResolver.LookupNetIP
	}
	if config.Roots == nil {
		config.Roots = func() *x509.CertPool { return nil }
	}
	config.Roots = sync.OnceValue(config.Roots)
	c := &Client{config: config, own: ownConns{hops: map[ends]int{}}}
	c.transport = &http.Transport{
		DialContext: func(ctx context.Context, _, address string) (net.Conn, error) {
			return c.Dial(ctx, config.Targets, address)
		},
		DialTLSContext: func(ctx context.Context, _, address string) (net.Conn, error) {
			ctx, cancel := context.WithTimeout(ctx, time.Minute) // a dial outlives the request that began it
			defer cancel()
			return c.dialTLS(ctx, address, "h2", "http/1.1")
		},
		ForceAttemptHTTP2:      true,
		DisableCompression:     true,
		MaxIdleConnsPerHost:    16,
		MaxResponseHeaderBytes: maxReplyHead,
		// Shorter than any common server's, so that no attempt races the receiver closing.
		IdleConnTimeout: time.Second,
	}
	c.unpooled = c.transport.Clone()
	c.unpooled.MaxIdleConnsPerHost = -1
	return c
}

// Close closes the connections that are kept alive.
func (c *Client) Close() {
	c.transport.CloseIdleConnections()
	c.unpooled.CloseIdleConnections()
}

func (c *Client) dialTLS(ctx context.Context, address string, protocols ...string) (*tls.Conn, error) {
	plain, err := c.Dial(ctx, c.config.Targets, address)
	if err != nil {
		return nil, err
	}
	host, _, _ := net.SplitHostPort(address)
	conn := tls.Client(plain, &tls.Config{
		ServerName: host, NextProtos: protocols, RootCAs: c.config.Roots(),
		InsecureSkipVerify: c.config.Insecure,
	})
	if err := conn.HandshakeContext(ctx); err != nil {
		_ = plain.Close()
		return nil, err
	}
	return conn, nil
}

// Send makes one request to where the forward rules point, over a kept-alive connection.
// Header names keep their letter case.
func (c *Client) Send(ctx context.Context, r Request) api.Outcome {
	if original, err := url.Parse(r.URL); err == nil && c.config.KeepHost {
		r.Host = cmp.Or(r.Host, original.Host)
	}
	r.URL = c.Forwarded(r.URL)
	outcome, _ := c.exchange(ctx, r, maxReply, c.viaTransport)
	return outcome
}

// sender is a means of sending a request that has been addressed to u.
type sender func(ctx context.Context, r Request, u *url.URL) (*http.Response, error)

// viaTransport loses no request to a kept-alive connection that the receiver has closed meanwhile. If such a
// connection ends before the first byte of a reply, the request goes once more, on a new one.
func (c *Client) viaTransport(ctx context.Context, r Request, u *url.URL) (*http.Response, error) {
	if !r.OwnConnection {
		var reused, answered atomic.Bool
		response, err := roundTrip(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
			GotConn:              func(info httptrace.GotConnInfo) { reused.Store(info.Reused) },
			GotFirstResponseByte: func() { answered.Store(true) },
		}), c.transport, r, *u)
		if err == nil || !reused.Load() || answered.Load() || ctx.Err() != nil {
			return response, err
		}
	}
	return roundTrip(ctx, c.unpooled, r, *u)
}

func roundTrip(ctx context.Context, via *http.Transport, r Request, u url.URL) (*http.Response, error) {
	u.RawQuery = escapeLetters(u.RawQuery) // net/http does this for the path only
	request, err := http.NewRequestWithContext(ctx, r.Method, u.String(), bytes.NewReader(r.Body))
	if err != nil {
		return nil, err
	}
	request.Host = r.Headers.Get("Host")
	request.Header["User-Agent"] = nil // or net/http adds its own
	for _, h := range r.Headers.Without("Host", "Content-Length", "Transfer-Encoding", "Connection", "Upgrade") {
		if strings.EqualFold(h.Name, "User-Agent") {
			h.Name = "User-Agent"
		}
		request.Header[h.Name] = append(request.Header[h.Name], h.Value)
	}
	return via.RoundTrip(request)
}

// exchange sends a request by the given means and reads up to limit bytes of the reply.
// It returns those as they came, and decoded in the outcome.
func (c *Client) exchange(ctx context.Context, r Request, limit int64, send sender) (api.Outcome, []byte) {
	u, notes, err := r.address()
	if err != nil {
		return api.Outcome{URL: r.URL, Error: err.Error()}, nil
	}
	ctx, cancel := context.WithTimeout(ctx, r.Timeout)
	defer cancel()
	started := time.Now()
	outcome := api.Outcome{URL: r.URL, Notes: notes}
	var body []byte
	response, err := send(ctx, r, u)
	if err == nil {
		outcome.Status, outcome.Headers = response.StatusCode, wire.HeadersOf(response.Header)
		body, err = io.ReadAll(io.LimitReader(response.Body, limit))
		_ = response.Body.Close()
	}
	outcome.SetDuration(time.Since(started))
	switch {
	case err == nil:
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		outcome.Error = fmt.Sprintf("timeout: no complete reply within %s", api.Duration(r.Timeout))
		outcome.TimedOut = true
	default:
		outcome.Error = explain(err)
	}
	content.SetReply(&outcome, body)
	return outcome, body
}

func explain(err error) string {
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return err.Error() + "; trust the receiver's certificate with --trust FILE, or any with --insecure"
	}
	if _, ok := errors.AsType[tls.RecordHeaderError](err); ok {
		return err.Error() + "; does the receiver speak plain http?"
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return "the receiver closed the connection before its reply was complete"
	}
	return string(api.Clip([]byte(err.Error()), 1000))
}
