package outbound

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"net/url"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/wire"
)

// Exact is a request whose header order, repeats and framing must survive.
type Exact struct {
	Request
	Chunks   []string
	Trailers api.Headers
	// Target is the one that the request first came with. If it had unescaped letters, the URL's stay so too.
	Target string
	// MaxReply is how much of the reply's body to return; 0 is enough for the outcome.
	MaxReply int64
}

// SendExact writes a request byte for byte to exactly its URL, on a connection of its own.
// Only the request target, Host and credentials follow the URL. A receiver that speaks nothing but
// HTTP/2 gets the request as faithfully as that allows.
func (c *Client) SendExact(ctx context.Context, r Exact) (api.Outcome, []byte) {
	target := wire.OriginForm(r.URL)
	if escapeLetters(r.Target) == r.Target {
		target = escapeLetters(target)
	}
	limit := max(r.MaxReply, maxReply)
	return c.exchange(ctx, r.Request, limit, func(ctx context.Context, addressed Request, u *url.URL) (*http.Response, error) {
		conn, err := c.dialHTTP1(ctx, u)
		if errors.Is(err, errOnlyHTTP2) {
			return c.viaTransport(ctx, addressed, u)
		} else if err != nil {
			return nil, err
		}
		context.AfterFunc(ctx, func() { _ = conn.Close() }) // exchange always ends ctx

		head := wire.Head{Method: r.Method, Target: target, Proto: "HTTP/1.1", Headers: addressed.Headers}
		go func() { // a receiver may answer before it has read everything
			_, _ = (&net.Buffers{head.Bytes(), head.Frame(r.Body, r.Chunks, r.Trailers)}).WriteTo(conn)
		}()
		limited := &io.LimitedReader{R: conn, N: maxReplyHead}
		replies := bufio.NewReader(limited)
		for {
			response, err := http.ReadResponse(replies, &http.Request{Method: r.Method})
			if err != nil && limited.N == 0 {
				return nil, fmt.Errorf("the reply's headers are over %d bytes", maxReplyHead)
			} else if err != nil {
				return nil, err
			}
			if response.StatusCode >= http.StatusOK || response.StatusCode == http.StatusSwitchingProtocols {
				limited.N = math.MaxInt64                   // exchange limits the body
				response.Body = io.NopCloser(response.Body) // closing it would read to its end
				return response, nil
			}
		}
	})
}

var errOnlyHTTP2 = errors.New("the receiver speaks only HTTP/2")

func (c *Client) dialHTTP1(ctx context.Context, u *url.URL) (net.Conn, error) {
	if u.Scheme == "http" {
		return c.Dial(ctx, c.config.Targets, net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "80")))
	}
	address := net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "443"))
	conn, err := c.dialTLS(ctx, address, "http/1.1")
	if err == nil && conn.ConnectionState().NegotiatedProtocol != "" {
		return conn, nil
	}
	// A server without HTTP/1.1 may refuse the offer or pass over it; one that is merely
	// old passes over it too. Offering HTTP/2 tells them apart.
	if conn != nil {
		_ = conn.Close()
	}
	if conn, err = c.dialTLS(ctx, address, "h2", "http/1.1"); err != nil {
		return nil, err
	}
	if conn.ConnectionState().NegotiatedProtocol == "h2" {
		_ = conn.Close()
		return nil, errOnlyHTTP2
	}
	return conn, nil
}
