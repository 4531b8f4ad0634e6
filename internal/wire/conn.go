package wire

import (
	"bytes"
	"context"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Conn is a connection that remembers the bytes of each request's head while net/http reads
// them. It never decides where a body ends: it is told, by the request that net/http parsed,
// so the two cannot disagree.
type Conn struct {
	net.Conn
	refused func(Refusal)

	mu      sync.Mutex // net/http also reads in the background while a handler runs
	pending []byte     // read, but not yet part of any request
	body    *framer    // of the request whose body is passing through
	taken   bool       // the first request has been read
	off     bool
}

// Refusal is a request that net/http answered by itself because it could not parse it.
type Refusal struct {
	Head   []byte
	Remote string
	Status int
	Reason string
}

// Record wraps a connection for a server that uses [ConnContext] and [ConnState], and whose
// handler calls [Take] for every request.
func Record(conn net.Conn, refused func(Refusal)) *Conn { return &Conn{Conn: conn, refused: refused} }

type connKey struct{}

// ConnContext lets [Take] find a request's connection.
func ConnContext(ctx context.Context, conn net.Conn) context.Context {
	return context.WithValue(ctx, connKey{}, conn)
}

func (c *Conn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.off {
		c.pending = append(c.pending, c.skipBody(p[:n])...)
	}
	if !c.taken && bytes.HasPrefix(c.pending, []byte(http2Preface)) {
		c.off, c.pending = true, nil
	}
	return n, err
}

// http2Preface starts a connection in HTTP/2, whose bytes are frames and no use to record.
const http2Preface = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"

func (c *Conn) skipBody(data []byte) []byte {
	if c.body != nil {
		if data = c.body.consume(data); c.body.done() {
			c.body = nil
		}
	}
	return data
}

// refusalHeaders follow the status line of net/http's own refusals, and of no handler's reply.
const refusalHeaders = "Content-Type: text/plain; charset=utf-8\r\nConnection: close\r\n\r\n"

func (c *Conn) Write(p []byte) (int, error) {
	const statusAt = len("HTTP/1.1 ")
	if line, rest, _ := bytes.Cut(p[:min(len(p), 512)], []byte("\r\n")); bytes.HasPrefix(rest, []byte(refusalHeaders)) && len(line) > statusAt {
		code, reason, _ := strings.Cut(string(line[statusAt:]), " ")
		status, _ := strconv.Atoi(code)
		c.mu.Lock()
		head := c.cutHead()
		c.mu.Unlock()
		if len(head) > 0 && c.refused != nil {
			c.refused(Refusal{head, c.RemoteAddr().String(), status, reason})
		}
	}
	_ = c.SetWriteDeadline(time.Now().Add(writeTimeout))
	return c.Conn.Write(p)
}

// writeTimeout is how long a client may leave a reply unread.
const writeTimeout = time.Minute

// CloseWrite lets a reply reach a client that is still sending, such as a 413.
func (c *Conn) CloseWrite() error {
	if half, ok := c.Conn.(interface{ CloseWrite() error }); ok {
		return half.CloseWrite()
	}
	return nil
}

// cutHead removes the first head from pending, or all of pending if no head ends in it.
func (c *Conn) cutHead() []byte {
	data := bytes.TrimLeft(c.pending, "\r\n") // some clients end a body with a stray line break
	end := 0
	for line := range bytes.Lines(data) {
		if end += len(line); string(line) == "\r\n" || string(line) == "\n" {
			break
		}
	}
	head := bytes.Clone(data[:end])
	c.pending = append(c.pending[:0], data[end:]...)
	return head
}

// Take returns the bytes behind a request. Without a recorded connection, as when the handler
// is called in process or over HTTP/2, it rebuilds them from what net/http kept.
func Take(r *http.Request) *Message {
	c, ok := r.Context().Value(connKey{}).(*Conn)
	if !ok {
		return rebuild(r)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.off {
		return rebuild(r)
	}
	c.taken = true
	m := &Message{Head: c.cutHead(), conn: c, body: framer{chunked: len(r.TransferEncoding) > 0, left: max(r.ContentLength, 0)}}
	c.body = &m.body
	c.pending = append(c.pending[:0], c.skipBody(c.pending)...)
	return m
}

// ConnState is for the server's field of that name. It stops recording a connection that a
// handler has taken from net/http.
func ConnState(conn net.Conn, state http.ConnState) {
	if c, ok := conn.(*Conn); ok && state == http.StateHijacked {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.off, c.pending = true, nil
	}
}

func rebuild(r *http.Request) *Message {
	header := r.Header.Clone()
	switch {
	case r.ProtoMajor == 2: // it has no chunks, and a length that was sent is among the headers
	case len(r.TransferEncoding) > 0 || r.ContentLength < 0:
		header.Set("Transfer-Encoding", "chunked")
	case r.ContentLength > 0:
		header.Set("Content-Length", strconv.FormatInt(r.ContentLength, 10))
	}
	headers := append(HeadersOf(http.Header{"Host": {r.Host}}), HeadersOf(header)...)
	if r.ProtoMajor == 2 {
		for i := range headers {
			headers[i].Name = strings.ToLower(headers[i].Name)
		}
	}
	return &Message{Head: Head{r.Method, Target(r), r.Proto, headers}.Bytes()}
}

// Secure reports whether a request came over TLS, which net/http cannot see through a Conn.
func Secure(r *http.Request) bool {
	if c, ok := r.Context().Value(connKey{}).(*Conn); ok {
		conn, ok := c.Conn.(interface{ Secure() bool })
		return ok && conn.Secure()
	}
	return r.TLS != nil
}

// Target returns the request target as it was sent.
func Target(r *http.Request) string {
	if r.RequestURI != "" {
		return r.RequestURI
	}
	return r.URL.RequestURI()
}

// Reset ends a request by resetting its connection. It does not return.
func Reset(w http.ResponseWriter) {
	conn, _, err := http.NewResponseController(w).Hijack()
	for err == nil {
		if tcp, ok := conn.(*net.TCPConn); ok {
			_ = tcp.SetLinger(0)
		}
		if wrapper, ok := conn.(interface{ NetConn() net.Conn }); ok {
			conn = wrapper.NetConn()
			continue
		}
		_ = conn.Close()
		break
	}
	panic(http.ErrAbortHandler)
}

// NetConn returns the connection that is being recorded.
func (c *Conn) NetConn() net.Conn { return c.Conn }
