// Package proxy makes the server's port an HTTP proxy, for SDKs whose hosts are hard-coded.
// A platform's host, or a caught one, is always served by Tillhook. Any other is passed through untouched,
// and only for clients on this machine.
package proxy

import (
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httputil"
	"sync"
	"time"

	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/access"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/standin"
)

// Proxy answers CONNECT, and requests for other hosts' URLs.
type Proxy struct {
	Platforms platform.Registry
	StandIns  *standin.Set
	Client    *outbound.Client
	Targets   outbound.Targets // where other hosts may be
	NoTunnel  bool
	// Emulate takes over a connection to a platform's host or a caught one, from which early has been read.
	Emulate func(conn net.Conn, early []byte, host string)
}

const dialTimeout = 30 * time.Second

// ServeHTTP handles a proxy request until it ends, or its context does.
func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	host := access.Hostname(r.Host)
	if p.Platforms.ByHost(host) != nil || r.Method == http.MethodConnect && p.StandIns.Catches(host) {
		if conn, early := establish(w); conn != nil {
			p.Emulate(conn, early, host)
		}
		return
	}
	p.StandIns.NoteOutside(host)
	_, own := p.Client.Own(r)
	switch {
	case p.NoTunnel:
		refuse(w, http.StatusForbidden, "%s is no platform's host, and --no-tunnel refuses all others", host)
	case !access.FromLoopback(r) || own:
		refuse(w, http.StatusForbidden, "%s is no platform's host, and others are passed on only for programs on Tillhook's own machine; list it in NO_PROXY", host)
	case r.Method == http.MethodConnect:
		p.tunnel(w, r)
	default:
		p.relay(w, r)
	}
}

func refuse(w http.ResponseWriter, status int, format string, args ...any) {
	reason := fmt.Sprintf(format, args...)
	w.Header().Set(wire.HintHeader, wire.Hint(reason))
	http.Error(w, reason, status)
}

func (p *Proxy) dial(ctx context.Context, _, address string) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	return p.Client.Dial(ctx, p.Targets, address)
}

// establish accepts a CONNECT, and returns the bare connection and what was read from it too early.
func establish(w http.ResponseWriter) (net.Conn, []byte) {
	conn, buffered, err := http.NewResponseController(w).Hijack()
	if err != nil {
		refuse(w, http.StatusNotImplemented, "this connection cannot be turned into a tunnel")
		return nil, nil
	}
	early, _ := buffered.Peek(buffered.Reader.Buffered())
	_, _ = io.WriteString(conn, "HTTP/1.1 200 Connection established\r\n\r\n")
	if recorded, ok := conn.(*wire.Conn); ok {
		conn = recorded.NetConn()
	}
	_ = conn.SetDeadline(time.Time{})
	return conn, early
}

func (p *Proxy) tunnel(w http.ResponseWriter, r *http.Request) {
	far, err := p.dial(r.Context(), "tcp", r.Host)
	if err != nil {
		refuse(w, http.StatusBadGateway, "%v", err)
		return
	}
	defer far.Close()
	near, early := establish(w)
	if near == nil {
		return
	}
	defer near.Close()
	defer context.AfterFunc(r.Context(), func() { _, _ = near.Close(), far.Close() })()
	_, _ = far.Write(early)
	var both sync.WaitGroup
	both.Go(func() { pump(far, near) })
	pump(near, far)
	both.Wait()
}

func pump(to, from net.Conn) {
	_, err := io.Copy(to, from)
	if half, ok := to.(interface{ CloseWrite() error }); err != nil || !ok || half.CloseWrite() != nil {
		_ = to.Close()
	}
}

func (p *Proxy) relay(w http.ResponseWriter, r *http.Request) {
	(&httputil.ReverseProxy{
		Rewrite: func(pr *httputil.ProxyRequest) { // undo what is dropped for a reverse proxy's sake
			pr.Out.URL.RawQuery = pr.In.URL.RawQuery
			for _, name := range []string{"Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto"} {
				if values, ok := pr.In.Header[name]; ok {
					pr.Out.Header[name] = values
				}
			}
		},
		Transport:     &http.Transport{DialContext: p.dial, DisableKeepAlives: true, DisableCompression: true},
		FlushInterval: -1,
		ErrorLog:      log.New(io.Discard, "", 0),
		ErrorHandler:  func(w http.ResponseWriter, _ *http.Request, err error) { refuse(w, http.StatusBadGateway, "%v", err) },
	}).ServeHTTP(w, r)
}
