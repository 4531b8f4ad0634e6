// Package access guards the inspector, the control API and the stream.
package access

import (
	"crypto/subtle"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
)

// Guard decides who may control a server.
type Guard struct {
	Hosts  []string // names beyond the local ones
	Token  string   // empty: none is needed
	Client *outbound.Client
}

const cookie = "tillhook_token"

// Check returns why a request is refused, or nil.
func (g *Guard) Check(r *http.Request) *api.Error {
	forbid := func(format string, args ...any) *api.Error {
		return &api.Error{Status: http.StatusForbidden, Code: "forbidden", Message: fmt.Sprintf(format, args...)}
	}
	// Anyone may register a webhook, so one aimed at /api/reset must not work. Nor may a tunnel.
	if _, own := g.Client.Own(r); own {
		return forbid("the control API does not answer Tillhook's own deliveries, forwards, replays or tunnels")
	}
	// A page can point its own name at 127.0.0.1, and is then of the same origin.
	if host := Hostname(r.Host); !g.knows(host) {
		return forbid("the host name %.100q is not a local one; allow it with --allow-host", host)
	}
	if !g.sameOrigin(r) {
		return forbid("requests from other sites' pages are refused")
	}
	if g.Token != "" && !slices.ContainsFunc(offered(r), g.isToken) {
		return &api.Error{
			Status: http.StatusUnauthorized, Code: "unauthorized",
			Message: "this needs the admin token from the start-up banner: send it as a bearer token, set TILLHOOK_ADMIN_TOKEN, or open /?token=TOKEN",
		}
	}
	return nil
}

func (g *Guard) knows(host string) bool {
	return outbound.IsLocalHost(host) && !strings.HasSuffix(host, ".test") || slices.Contains(g.Hosts, host)
}

func (g *Guard) sameOrigin(r *http.Request) bool {
	switch r.Header.Get("Sec-Fetch-Site") {
	case "same-origin", "none":
		return true
	case "same-site", "cross-site": // a link to the inspector is harmless
		return r.Method == http.MethodGet && r.URL.Path == "/" && r.Header.Get("Sec-Fetch-Dest") == "document"
	}
	if r.Header.Get("Origin") == "" {
		return true
	}
	// No page can set X-Forwarded-Host on a request to another origin without a preflight.
	origin, err := url.Parse(r.Header.Get("Origin"))
	return err == nil && origin.Host != "" &&
		(strings.EqualFold(origin.Host, r.Host) || strings.EqualFold(origin.Host, r.Header.Get("X-Forwarded-Host")) || slices.Contains(g.Hosts, origin.Host))
}

func offered(r *http.Request) []string {
	tokens := []string{strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "), r.URL.Query().Get("token")}
	for _, c := range r.CookiesNamed(cookie) {
		token, _ := url.QueryUnescape(c.Value)
		tokens = append(tokens, token)
	}
	return tokens
}

func (g *Guard) isToken(text string) bool {
	return subtle.ConstantTimeCompare([]byte(text), []byte(g.Token)) == 1
}

// Remember keeps a token that was given in the page's URL as a cookie, for the page's own requests.
func (g *Guard) Remember(w http.ResponseWriter, r *http.Request) {
	if g.Token != "" && g.isToken(r.URL.Query().Get("token")) {
		http.SetCookie(w, &http.Cookie{Name: cookie, Value: url.QueryEscape(g.Token), HttpOnly: true, SameSite: http.SameSiteStrictMode})
	}
}

// Hostname returns a Host header without its port, in lower case.
func Hostname(host string) string {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	return strings.TrimSuffix(strings.ToLower(strings.Trim(host, "[]")), ".")
}

// FromLoopback reports whether a request comes from this machine.
func FromLoopback(r *http.Request) bool {
	remote, err := netip.ParseAddrPort(r.RemoteAddr)
	return err == nil && remote.Addr().Unmap().IsLoopback()
}
