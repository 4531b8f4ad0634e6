package mock

import (
	"cmp"
	"context"
	"net"
	"net/http"
	"strings"

	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/access"
	"github.com/tillhook/tillhook/mock/internal/control"
	"github.com/tillhook/tillhook/mock/internal/placeholder"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/web"
)

// ServeHTTP answers a request as the server's own port would. Header order and letter case are
// recorded exactly only on that port, since net/http has normalised them by now.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	message := wire.Take(r)
	if r.Method != http.MethodConnect && s.serveByHost(w, r, message) {
		return
	}
	if r.Method == http.MethodConnect || s.forAnotherHost(r) {
		s.untilClose(w, r, s.proxy.ServeHTTP)
		return
	}
	if s.catcher.Catch(w, r, message) {
		return
	}
	path := r.URL.EscapedPath()
	prefix, _, _ := strings.Cut(strings.TrimLeft(path, "/"), "/")
	for _, p := range s.shops.Platforms {
		if p.Is(prefix) {
			base := s.baseURL(r) + "/" + p.Name
			s.gateway.Serve(w, r, message, p, platform.Request{Base: base, BrowserBase: base, Path: strings.TrimLeft(path, "/")[len(prefix):]})
			return
		}
	}
	wire.LimitBodyTime(w, r)
	if strings.HasPrefix(path, placeholder.Prefix) {
		placeholder.Serve(w, r)
		return
	}
	s.untilClose(w, r, s.serveGuarded)
}

// serveByHost answers a request for a platform's real host or a caught one, and reports whether it was one.
func (s *Server) serveByHost(w http.ResponseWriter, r *http.Request, message *wire.Message) bool {
	host := access.Hostname(r.Host)
	p := s.shops.Platforms.ByHost(host)
	if p == nil && s.standIns.Catches(host) {
		s.stubs.Called(host, "")
		return s.catcher.Catch(w, r, message)
	} else if p == nil {
		return false
	}
	own := cmp.Or(s.options.PublicURL, s.URL()) + "/" + p.Name
	s.gateway.Serve(w, r, message, p, platform.Request{Base: "https://" + host, BrowserBase: own, Path: r.URL.EscapedPath()})
	return true
}

// serveTunnelled answers inside a CONNECT to a platform's host or a caught one, where nothing else is reachable.
func (s *Server) serveTunnelled(w http.ResponseWriter, r *http.Request) {
	if !s.serveByHost(w, r, wire.Take(r)) {
		http.Error(w, "this tunnel leads only to the platforms' hosts and to those of --catch", http.StatusMisdirectedRequest)
	}
}

// forAnotherHost reports a request that uses the server as a proxy, other than to reach the server.
func (s *Server) forAnotherHost(r *http.Request) bool {
	if r.RequestURI == "" || !r.URL.IsAbs() || s.sockets.port == "" {
		return false
	}
	host := access.Hostname(r.Host)
	local := host == "localhost" || strings.HasSuffix(host, ".localhost") || net.ParseIP(host).IsLoopback()
	return !local || r.URL.Port() != s.sockets.port
}

// untilClose runs a handler that may last, such that Close ends it and waits for it.
func (s *Server) untilClose(w http.ResponseWriter, r *http.Request, handle http.HandlerFunc) {
	s.lasting.RLock()
	defer s.lasting.RUnlock()
	ctx, cancel := context.WithCancelCause(r.Context())
	defer cancel(nil)
	defer context.AfterFunc(s.ctx, func() { cancel(store.ErrClosed) })()
	handle(w, r.WithContext(ctx))
}

func (s *Server) serveGuarded(w http.ResponseWriter, r *http.Request) {
	if refusal := s.guard.Check(r); refusal != nil {
		control.Refuse(w, refusal.Status, refusal.Code, refusal.Message)
		return
	}
	if strings.HasPrefix(r.URL.Path, "/api/") {
		s.control.ServeHTTP(w, r)
		return
	}
	if s.guard.Remember(w, r); web.ServePage(w, r) {
		return
	}
	reason := s.nothingAt(r)
	w.Header().Set(wire.HintHeader, wire.Hint(reason))
	control.Refuse(w, http.StatusNotFound, "not_found", reason)
}

func (s *Server) nothingAt(r *http.Request) string {
	if strings.HasPrefix(r.URL.Path+"/", "/catch/") {
		return "a bin's name must follow /catch/, as in /catch/demo; any name will do"
	}
	prefixes, meant := []string{"/catch/", "/api/"}, []string{}
	for _, p := range s.shops.Platforms {
		prefixes = append(prefixes, "/"+p.Name+"/")
		if route, _, _ := p.Match(r.Method, r.URL.EscapedPath()); route != nil {
			meant = append(meant, "/"+p.Name+r.URL.EscapedPath())
		}
	}
	if len(meant) > 0 {
		return "a platform's paths go after its name; did you mean " + strings.Join(meant, " or ") + "?"
	}
	first, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	return suggest.Unknown("path", "/"+first+"/", prefixes)
}

// baseURL returns the server's root as a request's sender knows it.
func (s *Server) baseURL(r *http.Request) string {
	if s.options.PublicURL != "" {
		return s.options.PublicURL
	}
	scheme, host := "http", r.Host
	if wire.Secure(r) || r.Header.Get("X-Forwarded-Proto") == "https" {
		scheme = "https"
	}
	if forwarded := r.Header.Get("X-Forwarded-Host"); forwarded != "" {
		host = forwarded
	}
	return scheme + "://" + host + strings.TrimSuffix(r.Header.Get("X-Forwarded-Prefix"), "/")
}
