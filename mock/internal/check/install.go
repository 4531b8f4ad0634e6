package check

import (
	"cmp"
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

// install does what a merchant's browser does to install the app, until the app has got its code.
//
// It starts where the merchant consents. If the user named a URL and the app's settings have another
// one for the code, the named one is the app's own first page, and it starts there.
func (a *audit) install(account platform.Account) error {
	if a.platform.Checks.Install == nil {
		return api.Invalid("%s has no install flow; give the app the account's credentials instead", a.platform.Title)
	}
	a.doing("installing the app")
	consent, registered := a.platform.Checks.Install(account, a.want.InstallURL)
	if cmp.Or(registered, a.want.InstallURL) == "" {
		return api.Invalid("cannot install the app without its OAuth callback; name that, as in --install=http://localhost:3000/auth/callback")
	}
	next := "https://" + a.platform.Hosts[0] + consent
	if registered != "" && a.want.InstallURL != "" && registered != a.want.InstallURL && account.ID == a.account.ID {
		next = a.want.InstallURL
	}
	jar, _ := cookiejar.New(nil) // only options can fail
	for range mostRedirects {
		at, err := outbound.ParseURL(next)
		if err != nil {
			return err
		}
		outcome := a.browse(at, jar)
		location, err := at.Parse(outcome.Headers.Get("Location"))
		switch {
		case outcome.Error != "" || outcome.Status >= http.StatusBadRequest:
			said := cmp.Or(outcome.Headers.Get(wire.HintHeader), answer{Attempt: api.Attempt{Outcome: outcome}}.atLength(300))
			return api.Conflict("installing the app failed at %s: %s%s", withoutQuery(at), said, a.logged())
		case at.Query().Has("code"): // where the app sends the merchant next does not matter
			return nil
		case outcome.Status/100 != 3 || err != nil:
			return api.Conflict("installing the app ended at %s with %d, before the app got a code", withoutQuery(at), outcome.Status)
		}
		if location.User == nil && location.Scheme == at.Scheme && location.Host == at.Host {
			location.User = at.User // a browser remembers a site's password
		}
		next = location.String()
	}
	return api.Conflict("installing the app took more than %d redirects", mostRedirects)
}

func withoutQuery(u *url.URL) string { return u.Scheme + "://" + u.Host + u.Path }

func (a *audit) logged() string {
	if lines := a.evidence.log.addErrors(nil); len(lines) > 0 {
		return "\n" + strings.Join(lines, "\n")
	}
	return ""
}

// browse makes one request as a browser would. Those for the platform's hosts are answered by this server.
func (a *audit) browse(at *url.URL, jar http.CookieJar) api.Outcome {
	request := httptest.NewRequestWithContext(a.ctx, http.MethodGet, at.String(), nil)
	if a.Shops.Platforms.ByHost(at.Hostname()) != nil {
		recorder := httptest.NewRecorder()
		a.Server.ServeHTTP(recorder, request)
		return api.Outcome{Status: recorder.Code, Headers: wire.HeadersOf(recorder.Header())}
	}
	for _, cookie := range jar.Cookies(at) {
		request.AddCookie(cookie)
	}
	request.Header.Set("User-Agent", "Mozilla/5.0 (Tillhook)")
	outcome := a.Client.Send(a.ctx, outbound.Request{Method: http.MethodGet, URL: at.String(), Headers: wire.HeadersOf(request.Header), Timeout: readTimeout})
	for _, h := range outcome.Headers {
		if cookie, err := http.ParseSetCookie(h.Value); err == nil && strings.EqualFold(h.Name, "Set-Cookie") {
			jar.SetCookies(at, []*http.Cookie{cookie})
		}
	}
	return outcome
}
