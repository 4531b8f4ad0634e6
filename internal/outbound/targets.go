package outbound

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"github.com/tillhook/tillhook/internal/api"
)

// Targets says where requests may be sent.
type Targets string

// The settings, from the narrowest.
const (
	Loopback Targets = "loopback"
	Private  Targets = "private"
	Any      Targets = "any"
)

// TargetNames lists the settings, from the narrowest.
func TargetNames() []string { return []string{string(Loopback), string(Private), string(Any)} }

// ParseTargets checks a setting.
func ParseTargets(name string) (Targets, error) {
	if !slices.Contains(TargetNames(), name) {
		return "", api.Unknown("--targets value", name, TargetNames())
	}
	return Targets(name), nil
}

// permit returns why an address may not be dialled, or nil.
func (t Targets) permit(host string, ip netip.Addr) error {
	name := ip.String()
	if host != name {
		name = host + " (" + name + ")"
	}
	switch {
	case forbidden(ip):
		return fmt.Errorf("refused to dial %s: link-local, multicast and metadata addresses are refused under every --targets setting", name)
	case ip.IsLoopback() || ip.IsUnspecified() || t == Any || ip.IsPrivate() && t == Private:
		return nil
	case ip.IsPrivate():
		return fmt.Errorf("refused to dial %s, a private address; --targets private would allow it", name)
	}
	return fmt.Errorf("refused to dial %s, a public address; --targets any would allow it, and --forward sends it to a local app instead", name)
}

// IsLocalHost reports whether a host name or address can only mean a developer's own machine
// or network.
func IsLocalHost(host string) bool {
	host = strings.TrimSuffix(strings.ToLower(host), ".")
	if ip, err := netip.ParseAddr(host); err == nil {
		return ip.Unmap().IsLoopback() || ip.Unmap().IsPrivate() || ip.IsUnspecified()
	}
	return host != "" && !strings.Contains(host, ".") || host == "host.docker.internal" ||
		strings.HasSuffix(host, ".localhost") || strings.HasSuffix(host, ".test")
}

// Dial connects to an address that targets allows. The address checked is the one dialled,
// so a name cannot resolve differently in between.
func (c *Client) Dial(ctx context.Context, targets Targets, address string) (net.Conn, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, err
	}
	ips, err := c.resolve(ctx, host)
	if err != nil {
		return nil, lookupFailed(host, targets, err)
	}
	var refusal, failure error
	for _, ip := range ips {
		if err := targets.permit(host, ip.Unmap()); err != nil {
			refusal = cmp.Or(refusal, err)
			continue
		}
		conn, err := c.config.Dial(ctx, "tcp", net.JoinHostPort(ip.Unmap().String(), port))
		if err == nil {
			return c.own.track(ctx, conn), nil
		}
		if ip.IsLoopback() && ctx.Err() == nil {
			err = fmt.Errorf("%w; %s", err, c.loopbackAdvice())
		}
		failure = cmp.Or(failure, err)
	}
	return nil, cmp.Or(failure, refusal, errors.New(host+" has no address"))
}

func lookupFailed(host string, targets Targets, err error) error {
	cause := err.Error()
	if dns, ok := errors.AsType[*net.DNSError](err); ok {
		cause = dns.Err
	}
	advice := "for a local server that answers to this name, send to its address and name it in Host: " +
		"use --forward with --forward-keep-host, a bin's keep_host, or replay -H 'Host: " + host + "'"
	switch {
	case IsLocalHost(host):
	case targets == Any:
		advice = "check its spelling"
	default:
		advice = "a public host also needs --targets any, or --forward to a local app"
	}
	return fmt.Errorf("cannot look up the name %s: %s; %s", host, cause, advice)
}

func (c *Client) resolve(ctx context.Context, host string) ([]netip.Addr, error) {
	if ip, err := netip.ParseAddr(host); err == nil {
		return []netip.Addr{ip}, nil
	}
	// Browsers and curl send every *.localhost to this machine, but system resolvers may not.
	if name := strings.TrimSuffix(strings.ToLower(host), "."); name == "localhost" || strings.HasSuffix(name, ".localhost") {
		return []netip.Addr{netip.AddrFrom4([4]byte{127, 0, 0, 1}), netip.IPv6Loopback()}, nil
	}
	return c.config.Resolve(ctx, "ip", host)
}

// ownConns knows the connections that this server has opened, by their two ends. That
// is how it recognises its own requests when they come back in, without marking them.
type ownConns struct {
	mu   sync.RWMutex
	hops map[ends]int
}

// ends needs both addresses: the system gives one port to several connections with different peers.
type ends struct{ from, to string }

type hopsKey struct{}

// WithHops marks the requests made under ctx as the nth in a chain of forwards.
func WithHops(ctx context.Context, n int) context.Context {
	return context.WithValue(ctx, hopsKey{}, n)
}

// Own reports whether this server sent a request that it has received, and how many forwards
// led to that.
func (c *Client) Own(r *http.Request) (hops int, own bool) {
	local, ok := r.Context().Value(http.LocalAddrContextKey).(net.Addr)
	if !ok {
		return 0, false
	}
	c.own.mu.RLock()
	defer c.own.mu.RUnlock()
	hops, own = c.own.hops[ends{r.RemoteAddr, local.String()}]
	return hops, own
}

func (o *ownConns) track(ctx context.Context, conn net.Conn) net.Conn {
	hops, _ := ctx.Value(hopsKey{}).(int)
	key := ends{conn.LocalAddr().String(), conn.RemoteAddr().String()}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.hops[key] = hops
	return &ownConn{conn, sync.OnceFunc(func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		delete(o.hops, key)
	})}
}

type ownConn struct {
	net.Conn
	forget func()
}

func (c *ownConn) Close() error {
	defer c.forget()
	return c.Conn.Close()
}

// CloseWrite passes on the end of one direction of a tunnel.
func (c *ownConn) CloseWrite() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return nil
}
