package centry

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
)

// The scopes.
const (
	public                              = "public"
	readOrders, writeOrders             = "read_orders", "write_orders"
	readProducts, writeProducts         = "read_products", "write_products"
	readIntegrations, writeIntegrations = "read_integration_config", "write_integration_config"
	readUser, writeUser                 = "read_user", "write_user"
	readWebhook, writeWebhook           = "read_webhook", "write_webhook"
	readWarehouses, writeWarehouses     = "read_warehouses", "write_warehouses"
)

var allScopes = []string{
	public, readOrders, writeOrders, readProducts, writeProducts, readIntegrations, writeIntegrations,
	readUser, writeUser, readWebhook, writeWebhook, readWarehouses, writeWarehouses,
}

const (
	codeKind    = "code"    // its Data is the redirect URI
	refreshKind = "refresh" // its Data is the access token issued with it

	codeLife  = 10 * time.Minute
	tokenLife = 2 * time.Hour

	// outOfBand is the redirect URI of an app that has a person copy the code from a page.
	outOfBand = "urn:ietf:wg:oauth:2.0:oob"
)

const codePage = `<!doctype html>
<html lang="es">
<meta charset="utf-8">
<title>Código de autorización</title>
<main>
<h1>Código de autorización para %s</h1>
<code id="authorization_code">%s</code>
</main>
</html>
`

func newSecret(s *platform.Shop) string { return s.Fake.String(fake.Hex, 64) }

// enterClient moves to the account whose app has a client id.
func enterClient(c *platform.Call, clientID string) error {
	account, found := c.AccountByClientID(clientID)
	if !found {
		return invalidClient.because("no account has the client_id %.80q; the default account's is %q", clientID, c.Account.ClientID)
	}
	c.Enter(account.ID)
	return nil
}

// parseScopes reads a request for some of the allowed scopes. One for none is one for all.
func parseScopes(text string, allowed []string) ([]string, error) {
	scopes := strings.Fields(text)
	if len(scopes) == 0 {
		return allowed, nil
	}
	for _, scope := range scopes {
		if err := problem.OneOf("scope", scope, allowed...); err != nil {
			return nil, invalidScope.because("%v", err)
		}
	}
	return scopes, nil
}

// authorize consents at once, on behalf of the company that owns the client id.
func authorize(c *platform.Call) platform.Reply {
	query := c.In.Params()
	redirectURI, state := query.Get("redirect_uri"), query.Get("state")
	scopes, denied := parseScopes(query.Get("scope"), allScopes)
	if query.Get("response_type") != "code" {
		denied = unsupportedResponse.because("response_type must be code")
	}
	if err := enterClient(c, query.Get("client_id")); err != nil {
		return platform.Reject(err)
	}
	target, err := url.Parse(redirectURI)
	if redirectURI != outOfBand && (err != nil || target.Scheme == "" || target.Host == "" || target.Fragment != "") {
		return platform.Reject(invalidRedirect.because("redirect_uri must be an absolute URL without a fragment, or %s", outOfBand))
	}
	// sendBack takes the browser to the app with an outcome, unless there is no app to go to.
	sendBack := func(name, value string, page platform.Reply) platform.Reply {
		if redirectURI == outOfBand {
			return page
		}
		outcome := url.Values{name: {value}}
		if state != "" {
			outcome.Set("state", state)
		}
		target.RawQuery = strings.TrimPrefix(target.RawQuery+"&"+outcome.Encode(), "&")
		return platform.Redirect(c.Forwarded(target.String()))
	}
	if denied != nil {
		return sendBack("error", problem.Of(denied).Detail.(oauthError).Code, reject(denied)).WithHint("%v", denied)
	}
	code := newSecret(c.Shop)
	c.Issue(platform.Grant{Kind: codeKind, Value: code, Scopes: scopes, Expires: c.Now.Add(codeLife), Data: redirectURI})
	page := platform.Markupf(codePage, companyOf(c.Shop).Name, code)
	return sendBack("code", code, platform.HTML(http.StatusOK, page))
}

// grantTypes are the ways to get a token, and the parameters that each takes besides the common ones.
var grantTypes = map[string]struct {
	params []string
	issue  func(*platform.Call, *input.Value) (token, error)
}{
	"authorization_code": {params: []string{"code"}, issue: exchangeCode},
	"refresh_token":      {params: []string{"refresh_token", "scope"}, issue: refreshToken},
	"client_credentials": {params: []string{"scope"}, issue: grantToClient},
}

func issueToken(c *platform.Call) platform.Reply {
	if err := unreadable(c.In); err != nil {
		return platform.Reject(invalidRequest.because("%v", err))
	}
	in := allParams(c.Request)
	name, redirectURI := in.Get("grant_type").String(), in.Get("redirect_uri").String()
	grant, supported := grantTypes[name]
	in.Accept(grant.params...) // they are no mistake, even if the client is refused first
	id, secret := c.In.ClientCredentials(in)
	if err := enterClient(c, id); err != nil {
		return platform.Reject(err)
	}
	if secret != c.Account.Secret {
		const advice = "client_secret is not that of client %s; the default account's is dev-secret, unless configured"
		return platform.Reject(invalidClient.because(advice, id))
	}
	if !supported {
		return platform.Reject(unsupportedGrant.because("%s", suggest.Unknown("grant_type", name, slices.Sorted(maps.Keys(grantTypes)))))
	}
	c.Header.Set("Cache-Control", "no-store")
	issued, err := grant.issue(c, in)
	if err != nil {
		return platform.Reject(err)
	}
	if redirectURI == "" { // general OAuth libraries have no way to add it to a refresh
		return platform.OK(issued).WithHint("accepted without redirect_uri, but Centry's docs and its own clients put it in every token request")
	}
	return platform.OK(issued)
}

// redeem uses up the grant that a parameter holds. A refusal undoes that.
func redeem(c *platform.Call, in *input.Value, param, kind string) (platform.Grant, error) {
	value := in.Get(param).String()
	grant, found := c.Lookup(kind, value)
	switch {
	case value == "":
		return grant, invalidRequest.because("%s is required", param)
	case !found || grant.Account != c.Account.ID:
		return grant, invalidGrant.because("this %s was not issued to this client, or has been used; each works once", param)
	case grant.Expired(c.Now):
		return grant, invalidGrant.because("this %s expired at %s, platform time", param, at(grant.Expires))
	}
	c.Revoke(grant)
	return grant, nil
}

func exchangeCode(c *platform.Call, in *input.Value) (token, error) {
	code, err := redeem(c, in, "code", codeKind)
	switch redirectURI := in.Get("redirect_uri").String(); {
	case err != nil:
		return token{}, err
	case redirectURI == "":
		return token{}, invalidRequest.because("redirect_uri is required; the code was issued for %s", code.Data)
	case redirectURI != code.Data:
		return token{}, invalidGrant.because("redirect_uri must be the one that the code was issued for, %s", code.Data)
	}
	return newRefreshableToken(c.Shop, code.Scopes), nil
}

func refreshToken(c *platform.Call, in *input.Value) (token, error) {
	old, err := redeem(c, in, "refresh_token", refreshKind)
	if err != nil {
		return token{}, err
	}
	scopes, err := parseScopes(in.Get("scope").String(), old.Scopes)
	if err != nil {
		return token{}, invalidScope.because("a refresh cannot add scopes: %v", err)
	}
	c.Revoke(platform.Grant{Kind: platform.AccessToken, Value: old.Data})
	return newRefreshableToken(c.Shop, scopes), nil
}

func grantToClient(c *platform.Call, in *input.Value) (token, error) {
	requested := in.Get("scope").String()
	scopes, err := parseScopes(requested, allScopes)
	if err != nil {
		return token{}, err
	}
	issued := newToken(c.Shop, scopes)
	issued.Scope = requested
	return issued, nil
}

type token struct {
	AccessToken  string `json:"access_token"`
	TokenType    string `json:"token_type"`
	ExpiresIn    int    `json:"expires_in"`
	RefreshToken string `json:"refresh_token,omitempty"`
	Scope        string `json:"scope,omitempty"`
	CreatedAt    int64  `json:"created_at"`
}

func newToken(s *platform.Shop, scopes []string) token {
	t := token{AccessToken: newSecret(s), TokenType: "bearer", ExpiresIn: int(tokenLife.Seconds()), CreatedAt: s.Now.Unix()}
	s.Issue(platform.Grant{Kind: platform.AccessToken, Value: t.AccessToken, Scopes: scopes, Expires: s.Now.Add(tokenLife)})
	return t
}

func newRefreshableToken(s *platform.Shop, scopes []string) token {
	t := newToken(s, scopes)
	t.RefreshToken = newSecret(s)
	s.Issue(platform.Grant{Kind: refreshKind, Value: t.RefreshToken, Scopes: scopes, Data: t.AccessToken})
	return t
}
