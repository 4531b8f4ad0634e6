package tiendanube

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

const (
	installCode  = "code" // a kind of grant
	codeLifetime = 5 * time.Minute
)

// authorize stands for the merchant consenting. The store_id parameter stands for their being logged in to a store.
func authorize(c *platform.Call) platform.Reply {
	c.In.Query.Accept("client_id", "response_type", "state", "redirect_uri") // OAuth libraries add the first two
	chosen := c.In.Params().Get("store_id")
	first, found := c.AccountByClientID(c.Vars["app_id"])
	if !found {
		return platform.Reject(notFound("", "there is no app %.40s; the app's id is %s", c.Vars["app_id"], c.Account.ClientID))
	}
	if chosen == "" && strings.Contains(c.HTTP.Header.Get("Accept"), "text/html") {
		// This page is a list of the stores, so nothing less than listing them will do.
		installable := slices.DeleteFunc(c.Accounts(), func(a platform.Account) bool { return a.ClientID != first.ClientID })
		if len(installable) > 1 {
			return storesPage(c, installable)
		}
	}
	store, _ := c.AccountByID(cmp.Or(chosen, first.ID))
	if store.ClientID != first.ClientID {
		return platform.Reject(notFound("", "the app has no store %.40q; its first one is %s", chosen, first.ID))
	}
	// These two settings are the app's, so the default store's serve any store that has none.
	redirectURL := cmp.Or(store.Settings["redirect_url"], c.Setting("redirect_url"))
	scopes := cmp.Or(store.Settings["scopes"], c.Setting("scopes"))
	c.Enter(store.ID)
	return redirectWithCode(c, redirectURL, commaList(scopes))
}

func redirectWithCode(c *platform.Call, redirectURL string, scopes []string) platform.Reply {
	query, hint := c.In.Params(), "authorised for store "+c.Account.ID+"; store_id=ID in the query chooses another"
	asked := query.Get("redirect_uri")
	if redirectURL == "" || asked != "" && asked != redirectURL {
		hint += ". Tiendanube redirects only to the URL in the app's settings, which here is the redirect_url setting"
	}
	landing := c.BrowserBase + "/apps/" + url.PathEscape(c.Account.ClientID) + "/authorized"
	if app := cmp.Or(redirectURL, asked); app != "" {
		landing = c.Forwarded(app)
	}
	target, err := outbound.ParseURL(landing)
	if err != nil {
		return platform.Reject(badRequest("Invalid redirect URL", "cannot redirect: %v", err))
	}
	for _, scope := range scopes {
		if !knownScope.MatchString(scope) {
			unknown := suggest.Unknown("scope", scope, commaList(defaultScopes))
			return platform.Reject(badRequest("Invalid scope", "the scopes setting has an %s", unknown))
		}
	}
	code := platform.Grant{Kind: installCode, Value: c.Fake.String(fake.Hex, 40), Scopes: scopes, Expires: c.Now.Add(codeLifetime)}
	c.Issue(code)
	result := url.Values{"code": {code.Value}}
	if query.Has("state") {
		result.Set("state", query.Get("state"))
	}
	target.RawQuery = strings.TrimPrefix(target.RawQuery+"&"+result.Encode(), "&")
	return platform.Redirect(target.String()).WithHint("%s", hint)
}

// showCode is where the flow ends for an app that has no redirect URL yet.
func showCode(c *platform.Call) platform.Reply {
	code, found := c.Lookup(installCode, c.In.Params().Get("code"))
	if !found {
		return platform.Reject(notFound("", "the code was never issued, or has been used; start at /apps/%s/authorize", c.Account.ClientID))
	}
	return codePage(c, code)
}

// oauthError has the status 200, which is where the official clients look for it.
func oauthError(code, description, hint string, args ...any) platform.Reply {
	return platform.Reply{
		Status: http.StatusOK, Hint: fmt.Sprintf(hint, args...),
		Body: map[string]string{"error": code, "error_description": description},
	}
}

func exchangeCode(c *platform.Call) platform.Reply {
	in, err := c.In.Merged()
	if err != nil {
		return oauthError("invalid_request", "The request is malformed", "%v", err)
	}
	id, secret := in.Get("client_id").String(), in.Get("client_secret").String()
	if secret == "" {
		id, secret = c.In.ClientCredentials(in)
	}
	in.Accept("redirect_uri") // OAuth libraries repeat it
	code, found := c.Lookup(installCode, in.Get("code").String())
	if found {
		c.Enter(code.Account)
	}
	switch grantType := in.Get("grant_type").String(); {
	case id != c.Account.ClientID || secret != c.Account.Secret:
		return oauthError("invalid_client", "The client credentials are invalid",
			"client_id and client_secret must be the app's: 1234 and dev-secret, unless configured")
	case grantType != "" && grantType != "authorization_code":
		return oauthError("unsupported_grant_type", "The grant type is not supported", "the only grant_type is authorization_code; tokens do not expire, so there is no refresh")
	case !found:
		return oauthError("invalid_grant", "The authorization code is invalid", "the code was never issued, or has been used; get one at /apps/%s/authorize", id)
	case code.Expired(c.Now):
		return oauthError("invalid_grant", "The authorization code has expired", "a code lasts five minutes of platform time; get another at /apps/%s/authorize", id)
	}
	c.Revoke(code)
	return platform.OK(install(c.Shop, code.Scopes))
}

type installation struct {
	AccessToken string `json:"access_token"`
	TokenType   string `json:"token_type"`
	Scope       string `json:"scope"`
	UserID      int64  `json:"user_id"`
}

// install issues the store's token, which ends the one issued before.
func install(s *platform.Shop, scopes []string) installation {
	token := platform.Grant{Kind: platform.AccessToken, Value: s.Fake.String(fake.Hex, 40), Scopes: scopes}
	s.RevokeAll(token.Kind)
	s.Issue(token)
	s.SetFlag(installedScopes, cmp.Or(strings.Join(scopes, ","), "none"))
	moveApp(s, uninstalled, active)
	return installation{token.Value, "bearer", strings.Join(scopes, ","), storeID(s)}
}
