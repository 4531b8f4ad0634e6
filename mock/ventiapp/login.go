package ventiapp

import (
	"fmt"
	"time"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
)

const (
	tokenLife = 7 * 24 * time.Hour
	callGap   = time.Second // the rate limit
	loginFlag = "last login"
)

func login(c *platform.Call) platform.Reply {
	account, err := authenticate(c)
	if err != nil {
		return platform.Reject(err)
	}
	c.Enter(account.ID)

	// Real clients expect a 429 here too. A login has no token yet, so the API's bucket does not see it.
	last, _ := time.Parse(time.RFC3339Nano, c.Flag(loginFlag))
	if c.Strict() && c.Now.Sub(last) < callGap {
		const hint = "--strict allows one login a second; keep the token, which lasts a week"
		return c.Platform.Refuse(platform.Refusal{Reason: platform.RateLimited}, hint)
	}
	c.SetFlag(loginFlag, c.Now.Format(time.RFC3339Nano))

	token := c.Fake.String(fake.URLSafe, 320)
	c.Issue(platform.Grant{Kind: platform.AccessToken, Value: token, Expires: c.Now.Add(tokenLife)})
	return platform.OK(struct {
		AccessToken string `json:"access_token"`
		TokenType   string `json:"token_type"`
		ExpiresIn   int    `json:"expires_in"`
	}{AccessToken: token, TokenType: "bearer", ExpiresIn: int(tokenLife.Seconds()) - 1}).WithHeader("Cache-Control", "no-cache")
}

func authenticate(c *platform.Call) (platform.Account, error) {
	form := c.In.Form().Params()
	grant, user, password := form.Get("grant_type"), form.Get("username"), form.Get("password")
	account, found := c.AccountByUser(user)
	refusal := &problem.Problem{Detail: loginError{Code: "invalid_grant", Description: "The user name or password is incorrect."}}
	switch {
	case grant != "password":
		refusal.Detail = loginError{Code: "unsupported_grant_type"}
		refusal.Advice = "send a form body (" + formType + ") with grant_type=password, username and password"
	case !found:
		const advice = "no account has the username %.80q; the default account's is %s, and a + in a form is written %%2B"
		refusal.Advice = fmt.Sprintf(advice, user, c.Account.User)
	case account.Secret != password:
		refusal.Advice = "the password is the account's secret (dev-secret, unless configured)"
	default:
		return account, nil
	}
	return account, refusal
}
