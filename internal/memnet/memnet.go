// Package memnet is a loopback network in memory. It opens no socket, so it works inside
// testing/synctest, where a goroutine that waits on one would stop the clock.
package memnet

import (
	"context"
	"net"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
)

// Network is one machine's ports. Its zero value is ready to use.
type Network struct {
	mu        sync.Mutex
	listeners map[int]*listener
	clients   atomic.Int64
}

// Listen listens on a free port. Ports count down from the last one, where a real client that is
// sent there by mistake is unlikely to find a real server.
func (n *Network) Listen() net.Listener {
	n.mu.Lock()
	defer n.mu.Unlock()
	address := &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 65535 - len(n.listeners)}
	l := &listener{address: address, conns: make(chan net.Conn), closed: make(chan struct{})}
	if n.listeners == nil {
		n.listeners = map[int]*listener{}
	}
	n.listeners[l.address.Port] = l
	return l
}

// Dial connects to a port, whatever the host.
func (n *Network) Dial(ctx context.Context, network, address string) (net.Conn, error) {
	_, text, _ := net.SplitHostPort(address)
	port, _ := strconv.Atoi(text)
	n.mu.Lock()
	l := n.listeners[port]
	n.mu.Unlock()
	refused := &net.OpError{Op: "dial", Net: network, Addr: inMemory(address), Err: syscall.ECONNREFUSED}
	if l == nil {
		return nil, refused
	}
	near, far := net.Pipe()
	from := &net.TCPAddr{IP: l.address.IP, Port: int(n.clients.Add(1))}
	select {
	case l.conns <- conn{far, l.address, from}:
		return conn{near, from, l.address}, nil
	case <-l.closed:
		return nil, refused
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

type inMemory string

func (inMemory) Network() string  { return "tcp" }
func (a inMemory) String() string { return string(a) + " (in memory)" }

type conn struct {
	net.Conn
	local, remote net.Addr
}

func (c conn) LocalAddr() net.Addr  { return c.local }
func (c conn) RemoteAddr() net.Addr { return c.remote }

type listener struct {
	address *net.TCPAddr
	conns   chan net.Conn
	closed  chan struct{}
	once    sync.Once
}

func (l *listener) Accept() (net.Conn, error) {
	select {
	case c := <-l.conns:
		return c, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *listener) Close() error {
	l.once.Do(func() { close(l.closed) })
	return nil
}

func (l *listener) Addr() net.Addr { return l.address }
