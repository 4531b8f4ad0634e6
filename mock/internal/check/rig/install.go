package rig

import (
	"cmp"
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

const mostRedirects = 10

// Install does what a merchant's browser does to install the app, until the app has exchanged its code for a token.
func (r *Rig) Install(account platform.Account) error {
	start, consent, err := r.installStart(account)
	if err != nil {
		return err
	}
	r.Announce("installing the app")
	jar, _ := cookiejar.New(nil) // only options can fail
	at, code := start, ""
	exchanged := func() bool { return code != "" && r.wasExchanged(code) }
	for range mostRedirects {
		isConsent := strings.HasSuffix(at.Path, consent.Path)
		if isConsent {
			at = withDefaults(at, consent.Query())
		}
		outcome := r.browse(at, jar)
		next, err := at.Parse(outcome.Headers.Get("Location"))
		redirects := outcome.Status/100 == 3 && err == nil
		failed := outcome.Error != "" || outcome.Status >= http.StatusBadRequest
		switch {
		case failed:
			said := cmp.Or(outcome.Headers.Get(wire.HintHeader), describe(api.Attempt{Outcome: outcome}, 300))
			return r.notInstalled(at, said, code != "" && !exchanged())
		case exchanged() || !redirects && code != "" && r.Poll(r.Patience, exchanged):
			return nil // where the app sends the merchant next does not matter
		case !redirects:
			return r.notInstalled(at, fmt.Sprint("it answered ", outcome.Status), code != "")
		case isConsent:
			code = next.Query().Get("code")
		}
		if next.User == nil && next.Scheme == at.Scheme && next.Host == at.Host {
			next.User = at.User // a browser remembers a site's password
		}
		at = next
	}
	return r.notInstalled(at, "too many redirects", code != "")
}

// installStart returns where the merchant begins, and where they consent. Without a first page of the
// app's, these are the same. A URL that the user named, beside another in the app's settings, is such a page.
func (r *Rig) installStart(account platform.Account) (start, consent *url.URL, err error) {
	want := r.Want
	if r.Platform.Checks.Install == nil {
		return nil, nil, api.Invalid("%s has no install flow; give the app the account's credentials instead", r.Platform.Title)
	}
	path, registered := r.Platform.Checks.Install(account, want.InstallURL)
	if registered+want.InstallURL+want.InstallStart == "" {
		const advice = "name that, as in --install=http://localhost:3000/auth/callback, or the app's install page with --install-start"
		return nil, nil, api.Invalid("cannot install the app without its OAuth callback; %s", advice)
	}
	if registered != "" && registered != want.InstallURL {
		want.InstallStart = cmp.Or(want.InstallStart, want.InstallURL)
	}
	if consent, err = url.Parse("https://" + r.Platform.Hosts[0] + path); err != nil {
		return nil, nil, err
	}
	start, err = outbound.ParseURL(cmp.Or(want.InstallStart, consent.String()))
	return start, consent, err
}

// withDefaults adds what a browser's cookies and the app's settings would tell the platform: the store, and the callback.
func withDefaults(consent *url.URL, defaults url.Values) *url.URL {
	query, whole := consent.Query(), *consent
	for name := range defaults {
		if !query.Has(name) && defaults.Get(name) != "" {
			query.Set(name, defaults.Get(name))
		}
	}
	whole.RawQuery = query.Encode()
	return &whole
}

func (r *Rig) wasExchanged(code string) (exchanged bool) {
	r.Must(r.parts.Shops.View(r.ctx, r.Platform, r.Account.ID, func(s *platform.Shop) error {
		_, unused := s.Lookup(r.Platform.Checks.CodeKind, code)
		exchanged = !unused
		return nil
	}))
	return exchanged
}

func (r *Rig) notInstalled(end *url.URL, said string, codeUnused bool) error {
	if codeUnused {
		said += ". The redirects ended there, and the app never exchanged its code"
		if r.Want.InstallStart == "" {
			said += ". If its callback wants the state or the cookie that its own install page sets, add --install-start URL"
		} else if r.Want.InstallURL == "" {
			said += ". If that page is the platform's, name the app's callback too, with --install=URL"
		}
	}
	lines := []string{"installing the app failed at " + end.Scheme + "://" + end.Host + end.Path + ": " + said}
	for _, call := range r.FailedCalls() {
		lines = append(lines, call.String())
	}
	return api.Conflict("%s", strings.Join(append(lines, r.AddErrors(nil)...), "\n"))
}

// browse makes one request as a browser would. Those for the platform's hosts are answered by this server.
func (r *Rig) browse(at *url.URL, jar http.CookieJar) api.Outcome {
	request := httptest.NewRequestWithContext(r.ctx, http.MethodGet, at.String(), nil)
	if r.parts.Shops.Platforms.ByHost(at.Hostname()) != nil {
		recorder := httptest.NewRecorder()
		r.parts.Server.ServeHTTP(recorder, request)
		return api.Outcome{Status: recorder.Code, Headers: wire.HeadersOf(recorder.Header())}
	}
	for _, cookie := range jar.Cookies(at) {
		request.AddCookie(cookie)
	}
	request.Header.Set("User-Agent", "Mozilla/5.0 (Tillhook)")
	outcome := r.parts.Client.Send(r.ctx, outbound.Request{
		Method: http.MethodGet, URL: at.String(), Headers: wire.HeadersOf(request.Header), Timeout: readTimeout,
	})
	for _, h := range outcome.Headers {
		if cookie, err := http.ParseSetCookie(h.Value); err == nil && strings.EqualFold(h.Name, "Set-Cookie") {
			jar.SetCookies(at, []*http.Cookie{cookie})
		}
	}
	return outcome
}
