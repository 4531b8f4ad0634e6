package authority

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"io"
	"net"
	"sync/atomic"
)

// Conn is a connection that speaks TLS if its client begins with it, and plain text otherwise.
type Conn struct {
	net.Conn
	authority *Authority
	host      string
	onFailure func(error)
	// closeAtEnd has the connection closed when its context ends, unless stop is called first.
	closeAtEnd func() (stop func() bool)

	plain   io.Reader // what someone else read before the connection came here, and then the rest
	started bool      // the first read has been made
	failed  bool      // the handshake did, so what follows is not HTTP
	secure  atomic.Pointer[tls.Conn]
}

// Accept wraps a connection from which early has been read already. host is the name to present
// if the client asks for none. The connection is closed if ctx ends before the client has spoken.
// A handshake is left to run, since its failure may be the last thing that a client does.
func (a *Authority) Accept(ctx context.Context, conn net.Conn, early []byte, host string, onFailure func(error)) *Conn {
	closeAtEnd := func() func() bool { return context.AfterFunc(ctx, func() { _ = conn.Close() }) }
	plain := io.MultiReader(bytes.NewReader(early), conn)
	return &Conn{Conn: conn, authority: a, host: host, onFailure: onFailure, closeAtEnd: closeAtEnd, plain: plain}
}

const handshakeRecord = 0x16

func (c *Conn) Read(p []byte) (int, error) {
	if secure := c.secure.Load(); secure != nil {
		return secure.Read(p)
	}
	if c.failed {
		return 0, io.EOF
	}
	if c.started {
		return c.plain.Read(p)
	}
	c.started = true
	n, err := c.awaitFirst(c.plain.Read, p)
	if n == 0 || p[0] != handshakeRecord {
		return n, err
	}
	secure := tls.Server(replayed{c.Conn, io.MultiReader(bytes.NewReader(bytes.Clone(p[:n])), c.plain)}, &tls.Config{
		NextProtos: []string{"http/1.1", "http/1.0", "h2"}, // HTTP/2 comes last, since only HTTP/1 is recorded exactly
		GetCertificate: func(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
			return c.authority.certificate(cmp.Or(hello.ServerName, c.host))
		},
	})
	if err := secure.Handshake(); err != nil {
		c.failed = true
		c.onFailure(err)
		return 0, io.EOF
	}
	c.secure.Store(secure)
	return c.awaitFirst(secure.Read, p)
}

// awaitFirst makes a read for which the client may never send anything.
func (c *Conn) awaitFirst(read func([]byte) (int, error), p []byte) (int, error) {
	stop := c.closeAtEnd()
	defer stop()
	return read(p)
}

func (c *Conn) Write(p []byte) (int, error) { return c.current().Write(p) }

// Close implements [net.Conn].
func (c *Conn) Close() error { return c.current().Close() }

// CloseWrite ends the sending half.
func (c *Conn) CloseWrite() error {
	if half, ok := c.current().(interface{ CloseWrite() error }); ok {
		return half.CloseWrite()
	}
	return nil
}

func (c *Conn) current() net.Conn {
	if secure := c.secure.Load(); secure != nil {
		return secure
	}
	return c.Conn
}

// Secure reports whether the client chose TLS.
func (c *Conn) Secure() bool { return c.secure.Load() != nil }

// NetConn returns the connection beneath.
func (c *Conn) NetConn() net.Conn { return c.Conn }

// replayed is a connection whose first bytes are read again.
type replayed struct {
	net.Conn
	reader io.Reader
}

func (r replayed) Read(p []byte) (int, error) { return r.reader.Read(p) }
