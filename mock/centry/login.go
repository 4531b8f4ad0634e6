package centry

import (
	"cmp"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// The scopes.
const (
	public                              = "public"
	readOrders, writeOrders             = "read_orders", "write_orders"
	readProducts, writeProducts         = "read_products", "write_products"
	readIntegrations, writeIntegrations = "read_integration_config", "write_integration_config"
	readWebhook, writeWebhook           = "read_webhook", "write_webhook"
	readWarehouses, writeWarehouses     = "read_warehouses", "write_warehouses"
)

var allScopes = []string{
	public, readOrders, writeOrders, readProducts, writeProducts, readIntegrations, writeIntegrations,
	"read_user", "write_user", readWebhook, writeWebhook, readWarehouses, writeWarehouses,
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

func oauthFailure(status int, code, description string) platform.Reply {
	return platform.Reply{Status: status, Body: object{"error": code, "error_description": description}}
}

func invalidClient() platform.Reply {
	return oauthFailure(http.StatusUnauthorized, "invalid_client", "Client authentication failed.")
}

func invalidRequest() platform.Reply {
	return oauthFailure(http.StatusBadRequest, "invalid_request", "The request lacks a required parameter or is malformed.")
}

func invalidGrant() platform.Reply {
	return oauthFailure(http.StatusBadRequest, "invalid_grant", "The authorization grant is invalid, expired or revoked.")
}

func invalidScope() platform.Reply {
	return oauthFailure(http.StatusBadRequest, "invalid_scope", "The requested scope is invalid, unknown, or malformed.")
}

func newSecret(s *platform.Shop) string { return s.Fake.String(fake.Hex, 64) }

// enterClient moves to the account whose app has a client id, or says why it cannot.
func enterClient(c *platform.Call, clientID string) (why string) {
	var known []string
	for _, account := range c.Accounts() {
		if account.ClientID == clientID {
			c.Enter(account.ID)
			return ""
		}
		known = append(known, account.ClientID)
	}
	return suggest.Unknown("client_id", clientID, known)
}

// parseScopes reads a request for some of the allowed scopes. One for none is one for all.
func parseScopes(text string, allowed []string) (scopes []string, why string) {
	if scopes = strings.Fields(text); len(scopes) == 0 {
		return allowed, ""
	}
	for _, scope := range scopes {
		if !slices.Contains(allowed, scope) {
			return nil, suggest.Unknown("scope", scope, allowed)
		}
	}
	return scopes, ""
}

// authorize consents at once, on behalf of the company that owns the client id.
func authorize(c *platform.Call) platform.Reply {
	query := c.Params()
	if why := enterClient(c, query.Get("client_id")); why != "" {
		return invalidClient().WithHint("%s", why)
	}
	redirectURI := query.Get("redirect_uri")
	target, err := url.Parse(redirectURI)
	if redirectURI != outOfBand && (err != nil || target.Scheme == "" || target.Host == "" || target.Fragment != "") {
		return oauthFailure(http.StatusBadRequest, "invalid_redirect_uri", "The redirect uri included is not valid.").
			WithHint("redirect_uri must be an absolute URL without a fragment, or %s", outOfBand)
	}
	// sendBack takes the browser to the app with an outcome, unless there is no app to go to.
	sendBack := func(name, value string, page platform.Reply) platform.Reply {
		if redirectURI == outOfBand {
			return page
		}
		outcome := url.Values{name: {value}}
		if query.Any("state") {
			outcome.Set("state", query.Get("state"))
		}
		target.RawQuery = strings.TrimPrefix(target.RawQuery+"&"+outcome.Encode(), "&")
		return platform.Redirect(target.String()).WithHint("%s", page.Hint)
	}

	if query.Get("response_type") != "code" {
		const code = "unsupported_response_type"
		return sendBack("error", code, oauthFailure(http.StatusBadRequest, code, "The response type is not supported.").WithHint("response_type must be code"))
	}
	scopes, why := parseScopes(query.Get("scope"), allScopes)
	if why != "" {
		return sendBack("error", "invalid_scope", invalidScope().WithHint("%s", why))
	}
	code := newSecret(c.Shop)
	c.Issue(platform.Grant{Kind: codeKind, Value: code, Scopes: scopes, Expires: c.Now.Add(codeLife), Data: redirectURI})
	return sendBack("code", code, platform.HTML(http.StatusOK, fmt.Appendf(nil, codePage, html.EscapeString(companyOf(c.Shop).Name), code)))
}

func issueToken(c *platform.Call) platform.Reply {
	if why := unreadable(c.Request); why != "" {
		return invalidRequest().WithHint("%s", why)
	}
	in, _ := c.Input()
	id, secret := c.ClientCredentials(in)
	if why := enterClient(c, id); why != "" {
		return invalidClient().WithHint("%s", why)
	}
	if secret != c.Account.Secret {
		return invalidClient().WithHint("client_secret is not that of client %s; the default account's is dev-secret, unless configured", id)
	}

	var reply platform.Reply
	switch grant := in.Get("grant_type").String(); grant {
	case "authorization_code":
		reply = exchangeCode(c, in)
	case "refresh_token":
		reply = refreshToken(c, in)
	case "client_credentials":
		reply = grantToClient(c, in)
	default:
		return oauthFailure(http.StatusBadRequest, "unsupported_grant_type", "The grant type is not supported.").
			WithHint("%s", suggest.Unknown("grant_type", grant, []string{"authorization_code", "refresh_token", "client_credentials"}))
	}
	if in.Get("redirect_uri").String() == "" { // general OAuth libraries have no way to add it to a refresh
		reply.Hint = cmp.Or(reply.Hint, "accepted without redirect_uri, but Centry's docs and its own clients put it in every token request")
	}
	return reply.WithHeader("Cache-Control", "no-store")
}

// redeem uses up the grant that a parameter holds. A refusal undoes that.
func redeem(c *platform.Call, in gjson.Result, param, kind string) (platform.Grant, *platform.Reply) {
	value := in.Get(param).String()
	grant, found := c.Lookup(kind, value)
	switch {
	case value == "":
		return grant, new(invalidRequest().WithHint("%s is required", param))
	case !found || grant.Account != c.Account.ID:
		return grant, new(invalidGrant().WithHint("this %s was not issued to this client, or has been used; each works once", param))
	case grant.Expired(c.Now):
		return grant, new(invalidGrant().WithHint("this %s expired at %s, platform time", param, at(grant.Expires)))
	}
	c.Revoke(grant)
	return grant, nil
}

func exchangeCode(c *platform.Call, in gjson.Result) platform.Reply {
	code, refusal := redeem(c, in, "code", codeKind)
	switch redirectURI := in.Get("redirect_uri").String(); {
	case refusal != nil:
		return *refusal
	case redirectURI == "":
		return invalidRequest().WithHint("redirect_uri is required; the code was issued for %s", code.Data)
	case redirectURI != code.Data:
		return invalidGrant().WithHint("redirect_uri must be the one that the code was issued for, %s", code.Data)
	}
	return platform.OK(newRefreshableToken(c.Shop, code.Scopes))
}

func refreshToken(c *platform.Call, in gjson.Result) platform.Reply {
	old, refusal := redeem(c, in, "refresh_token", refreshKind)
	if refusal != nil {
		return *refusal
	}
	scopes, why := parseScopes(in.Get("scope").String(), old.Scopes)
	if why != "" {
		return invalidScope().WithHint("a refresh cannot add scopes: %s", why)
	}
	c.Revoke(platform.Grant{Kind: platform.AccessToken, Value: old.Data})
	return platform.OK(newRefreshableToken(c.Shop, scopes))
}

func grantToClient(c *platform.Call, in gjson.Result) platform.Reply {
	requested := in.Get("scope").String()
	scopes, why := parseScopes(requested, allScopes)
	if why != "" {
		return invalidScope().WithHint("%s", why)
	}
	issued := newToken(c.Shop, scopes)
	issued.Scope = requested
	return platform.OK(issued)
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
