// Package access guards the inspector, the control API and the stream.
package access

import (
	"crypto/subtle"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
)

// Guard decides who may control a server.
type Guard struct {
	Hosts  []string // names beyond the local ones
	Token  string   // empty: none is needed
	Client *outbound.Client
	Log    *slog.Logger

	mu     sync.Mutex
	logged []string
}

const (
	cookie = "tillhook_token"
	// pageOrigin is how the inspector asks why its websocket was refused, which a browser does not tell a page.
	// The header can only add a reason to refuse.
	pageOrigin = "X-Tillhook-Origin"
	// maxLogged bounds the refusals in the log: a page tries again and again, and any site can cause one.
	maxLogged = 20
)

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
		return g.logOnce(forbid("the host name %.100q is not a local one; allow it with --allow-host", host))
	}
	if crossSite(r) {
		return forbid(otherSites)
	}
	for _, origin := range origins(r) {
		page, err := url.Parse(origin)
		if err != nil || page.Host == "" {
			return forbid(otherSites)
		}
		if !g.sameHost(r, page.Host) {
			const rewritten = ": this one is from a page at %.100s, but its Host is %.100s. If that page is the inspector, " +
				"behind a proxy that rewrites Host, start Tillhook with --allow-host %.100s"
			return g.logOnce(forbid(otherSites+rewritten, page.Host, r.Host, page.Host))
		}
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

const otherSites = "requests from other sites' pages are refused"

// crossSite reports a request that the browser itself marks as another site's. A link to the inspector is harmless.
func crossSite(r *http.Request) bool {
	site := r.Header.Get("Sec-Fetch-Site")
	link := r.Method == http.MethodGet && r.URL.Path == "/" && r.Header.Get("Sec-Fetch-Dest") == "document"
	return (site == "same-site" || site == "cross-site") && !link
}

// origins returns the origins that must be this server's own. Origin counts only where the browser gives no verdict.
func origins(r *http.Request) []string {
	judged := slices.Contains([]string{"same-origin", "none", "same-site", "cross-site"}, r.Header.Get("Sec-Fetch-Site"))
	if origin := r.Header.Get("Origin"); origin != "" && !judged {
		return []string{origin}
	}
	return r.Header.Values(pageOrigin)
}

func (g *Guard) sameHost(r *http.Request, page string) bool {
	// No page can set X-Forwarded-Host on a request to another origin without a preflight.
	return strings.EqualFold(page, r.Host) || strings.EqualFold(page, r.Header.Get("X-Forwarded-Host")) || slices.Contains(g.Hosts, page)
}

// logOnce also tells the terminal of a refusal that a flag would lift.
func (g *Guard) logOnce(refusal *api.Error) *api.Error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(g.logged) < maxLogged && !slices.Contains(g.logged, refusal.Message) {
		g.logged = append(g.logged, refusal.Message)
		g.Log.Warn(refusal.Message)
	}
	return refusal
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
