package orderspace

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

const tokenLifetime = 30 * time.Minute

type tokenReply struct {
	AccessToken string `json:"access_token"`
	TokenType   string `json:"token_type"`
	ExpiresIn   int    `json:"expires_in"`
	Scope       string `json:"scope"`
}

func issueToken(c *platform.Call) platform.Reply {
	c.Header.Set("Cache-Control", "private, no-store")
	c.Header.Set("Pragma", "no-cache")
	in, err := c.Input()
	if err != nil {
		return refused(malformed("%v", err))
	}
	switch grantType := in.Get("grant_type").String(); grantType {
	case "client_credentials":
	case "":
		return oauthError(http.StatusBadRequest, "invalid_request", "Missing required parameter: grant_type.").
			WithHint("%s", cmp.Or(c.MislabelledJSON(), "send grant_type=client_credentials"))
	default:
		return oauthError(http.StatusBadRequest, "unsupported_grant_type", "The authorization grant type is not supported by the authorization server.").
			WithHint("the grant %.40q is not emulated; send grant_type=client_credentials", grantType)
	}

	id, secret := c.ClientCredentials(in)
	accounts := c.Accounts()
	i := slices.IndexFunc(accounts, func(a platform.Account) bool { return a.ClientID == id })
	if i < 0 {
		return invalidClient().WithHint("no account has the client_id %.80q; the default account's is %s", id, accounts[0].ClientID)
	}
	if accounts[i].Secret != secret {
		return invalidClient().WithHint("that is not the client_secret of client %s; the default account's is in the start-up banner (dev-secret, unless configured)", id)
	}
	c.Enter(accounts[i].ID)
	grant := platform.Grant{Kind: platform.AccessToken, Value: c.Fake.String(fake.URLSafe, 43), Scopes: []string{"read", "write"}, Expires: c.Now.Add(tokenLifetime)}
	c.Issue(grant)
	return platform.OK(tokenReply{grant.Value, "Bearer", int(tokenLifetime.Seconds()), strings.Join(grant.Scopes, " ")})
}

func invalidClient() platform.Reply {
	const code, description = "invalid_client", "Client authentication failed due to unknown client, no client authentication included, or unsupported authentication method."
	return challenge(oauthError(http.StatusUnauthorized, code, description), code, description)
}

func oauthError(status int, code, description string) platform.Reply {
	return platform.Reply{Status: status, Body: map[string]string{"error": code, "error_description": description}}
}
