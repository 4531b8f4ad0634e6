package ventiapp

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

const (
	tokenLife = 7 * 24 * time.Hour
	callGap   = time.Second // the rate limit
	loginFlag = "last login"
)

func login(c *platform.Call) platform.Reply {
	form, _ := url.ParseQuery(string(c.Body)) // a pair that does not parse counts as missing
	if form.Get("grant_type") != "password" {
		return loginError("unsupported_grant_type", "").WithHint("send a form body (%s) with grant_type=password, username and password", formType)
	}
	accounts := c.Accounts()
	i := slices.IndexFunc(accounts, func(a platform.Account) bool { return strings.EqualFold(a.User, form.Get("username")) })
	denied := loginError("invalid_grant", "The user name or password is incorrect.")
	switch {
	case i < 0:
		return denied.WithHint("no account has the username %.80q; the default account's is %s, and a + in a form is written %%2B", form.Get("username"), accounts[0].User)
	case accounts[i].Secret != form.Get("password"):
		return denied.WithHint("the password is the account's secret (dev-secret, unless configured)")
	}
	c.Enter(accounts[i].ID)

	// Real clients expect a 429 here too. A login has no token yet, so the API's bucket does not see it.
	if last, _ := time.Parse(time.RFC3339Nano, c.Flag(loginFlag)); c.Strict() && c.Now.Sub(last) < callGap {
		return c.Platform.Refuse(platform.Refusal{Reason: platform.RateLimited}, "--strict allows one login a second; keep the token, which lasts a week")
	}
	c.SetFlag(loginFlag, c.Now.Format(time.RFC3339Nano))

	token := c.Fake.String(fake.URLSafe, 320)
	c.Issue(platform.Grant{Kind: platform.AccessToken, Value: token, Expires: c.Now.Add(tokenLife)})
	return platform.OK(struct {
		AccessToken string `json:"access_token"`
		TokenType   string `json:"token_type"`
		ExpiresIn   int    `json:"expires_in"`
	}{token, "bearer", int(tokenLife.Seconds()) - 1}).WithHeader("Cache-Control", "no-cache")
}

func loginError(code, description string) platform.Reply {
	return platform.Reply{Status: http.StatusBadRequest, Body: struct {
		Error       string `json:"error"`
		Description string `json:"error_description,omitempty"`
	}{code, description}}
}
