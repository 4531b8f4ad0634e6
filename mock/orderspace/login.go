package orderspace

import (
	"net/http"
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
	forbidStoring(c.Header)
	in, err := c.In.Merged()
	if err != nil {
		return platform.Reject(err)
	}
	id, secret := c.In.ClientCredentials(in)
	switch grantType := in.Get("grant_type").String(); grantType {
	case "client_credentials":
	case "":
		return oauthError(http.StatusBadRequest, "invalid_request", "Missing required parameter: grant_type.").
			WithHint("send grant_type=client_credentials")
	default:
		return oauthError(http.StatusBadRequest, "unsupported_grant_type", "The authorization grant type is not supported by the authorization server.").
			WithHint("the grant %.40q is not emulated; send grant_type=client_credentials", grantType)
	}

	account, found := c.AccountByClientID(id)
	if !found {
		return invalidClient().WithHint("no account has the client_id %.80q; the default account's is %s", id, c.Account.ClientID)
	}
	if account.Secret != secret {
		return invalidClient().WithHint("that is not the client_secret of client %s; the default account's is in the start-up banner (dev-secret, unless configured)", id)
	}
	c.Enter(account.ID)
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
