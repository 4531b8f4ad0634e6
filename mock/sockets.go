package mock

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/tillhook/tillhook/internal/wire"
)

const (
	maxHeaderBytes = 256 << 10
	headerTimeout  = 30 * time.Second
	idleTimeout    = 2 * time.Minute
	closeTimeout   = 2 * time.Second
)

// sockets is the server's side of the network.
type sockets struct {
	listeners  []net.Listener
	host, port string
	exposed    bool // other machines can connect

	tunnels handover // connections that CONNECT has opened to a platform's host or a caught one
	servers []*http.Server
	serving sync.WaitGroup
}

func (k *sockets) listen(o *Options) error {
	if o.Network != nil {
		k.listeners = []net.Listener{o.Network.Listen()}
		k.host, k.port, _ = net.SplitHostPort(k.listeners[0].Addr().String())
		return nil
	}
	addr := o.Addr
	if addr == "" {
		return nil
	}
	host, port, _ := net.SplitHostPort(addr)
	if host == "localhost" {
		host = "127.0.0.1"
	}
	first, err := net.Listen("tcp", net.JoinHostPort(host, port))
	if err != nil {
		if cause, ok := errors.AsType[*os.SyscallError](err); ok {
			err = cause.Err
		}
		return fmt.Errorf("cannot listen on %s: %w; if that is another Tillhook, use it, or choose a port with --addr", addr, err)
	}
	bound := first.Addr().(*net.TCPAddr)
	k.listeners, k.exposed = []net.Listener{first}, !bound.IP.IsLoopback()
	if k.host, k.port = bound.IP.String(), strconv.Itoa(bound.Port); bound.IP.IsUnspecified() {
		k.host = "127.0.0.1"
	}
	// Clients that look up "localhost" may try either family.
	if host == "127.0.0.1" {
		if second, err := net.Listen("tcp", net.JoinHostPort("::1", k.port)); err == nil {
			k.listeners = append(k.listeners, second)
		}
	}
	return nil
}

func (k *sockets) url() string {
	if k.port == "" {
		return "http://localhost"
	}
	return "http://" + net.JoinHostPort(k.host, k.port)
}

func (s *Server) serve() {
	s.authority.CheckStored() // only now, since a start that fails may never print its log
	k := &s.sockets
	// To net/http every connection is unencrypted, since TLS ends beneath the recording.
	var protocols http.Protocols
	protocols.SetHTTP1(true)
	protocols.SetUnencryptedHTTP2(true)
	start := func(handler http.Handler, listeners ...net.Listener) {
		server := &http.Server{
			Handler: handler, ConnContext: wire.ConnContext, ConnState: wire.ConnState, DisableGeneralOptionsHandler: true,
			MaxHeaderBytes: maxHeaderBytes, ReadHeaderTimeout: headerTimeout, IdleTimeout: idleTimeout,
			Protocols: &protocols, ErrorLog: slog.NewLogLogger(s.options.Logger.Handler(), slog.LevelError),
		}
		k.servers = append(k.servers, server)
		for _, listener := range listeners {
			k.serving.Go(func() { _ = server.Serve(listener) })
		}
	}
	var recording []net.Listener
	for _, listener := range k.listeners {
		recording = append(recording, wrapping{listener, func(conn net.Conn) net.Conn { return s.accept(conn, nil, "") }})
	}
	start(s, recording...)
	ctx, stop := context.WithCancel(s.ctx)
	k.tunnels = handover{make(chan net.Conn), ctx, stop}
	start(http.HandlerFunc(s.serveTunnelled), k.tunnels)
}

const handshakeAdvice = "a client gave up on TLS; does it trust the local CA? See tillhook env. " +
	"A client with its own CA file needs the one in $CURL_CA_BUNDLE; " +
	"for PHP's Requests library, call Requests::set_certificate_path(getenv('CURL_CA_BUNDLE'))"

// handshakeFailure blames the CA only if the client got as far as seeing a certificate.
func handshakeFailure(err error) string {
	if strings.HasPrefix(err.Error(), "tls: ") && !strings.Contains(err.Error(), "bad record MAC") {
		return "a client and Tillhook could not agree on TLS; Tillhook speaks TLS 1.2 and 1.3, with HTTP/1 or HTTP/2"
	}
	return handshakeAdvice
}

// accept lets a connection speak TLS if it wants to, and records what it sends.
func (s *Server) accept(conn net.Conn, early []byte, host string) net.Conn {
	return wire.Record(s.authority.Accept(s.ctx, conn, early, host, func(err error) {
		if !errors.Is(err, net.ErrClosed) { // by the server, which is shutting down
			s.options.Logger.Warn(handshakeFailure(err), "host", host, "error", strings.TrimPrefix(err.Error(), "remote error: "))
		}
	}), s.catcher.CatchRefused)
}

func (s *Server) emulate(conn net.Conn, early []byte, host string) {
	select {
	case s.sockets.tunnels.conns <- s.accept(conn, early, host):
	case <-s.ctx.Done():
		_ = conn.Close()
	}
}

// close lets the requests in progress finish, within a limit.
func (k *sockets) close() {
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	for _, server := range k.servers {
		if server.Shutdown(ctx) != nil {
			_ = server.Close()
		}
	}
	for _, listener := range k.listeners {
		_ = listener.Close()
	}
	k.serving.Wait()
}

// wrapping is a listener that wraps each connection.
type wrapping struct {
	net.Listener
	wrap func(net.Conn) net.Conn
}

func (w wrapping) Accept() (net.Conn, error) {
	conn, err := w.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return w.wrap(conn), nil
}

// handover is a listener for connections that exist already.
type handover struct {
	conns chan net.Conn
	ctx   context.Context
	stop  context.CancelFunc
}

func (h handover) Accept() (net.Conn, error) {
	select {
	case conn := <-h.conns:
		return conn, nil
	case <-h.ctx.Done():
		return nil, net.ErrClosed
	}
}

func (h handover) Close() error {
	h.stop()
	return nil
}

func (handover) Addr() net.Addr { return &net.TCPAddr{} }
