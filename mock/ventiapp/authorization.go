package ventiapp

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// authorization tells Ventiapp how to log in to the app that receives a webhook.
// A data folder may hold it with its keys in lower case, which encoding/json reads alike.
type authorization struct {
	AuthType   string            `json:"authType"`
	Address    string            `json:"addressLogin"`
	Headers    []json.RawMessage `json:"headers"`
	Params     []json.RawMessage `json:"params"`
	Body       json.RawMessage   `json:"body,omitempty"`
	TokenKey   string            `json:"tokenKey"`
	ExpiresKey string            `json:"expiresKey"`
	TokenType  string            `json:"tokenType"`
}

// readAuthorization checks the block, if there is one, and returns it as a subscription keeps it.
func readAuthorization(c *platform.Call, block *input.Value) (login json.RawMessage, hint string, err error) {
	if !block.Exists() || block.IsNull() {
		return nil, "", nil
	}
	var a authorization
	if err := block.Assign(&a); err != nil {
		return nil, "", lowerPath(err)
	}
	if !strings.EqualFold(a.AuthType, "oauth") {
		return nil, "", problem.New(problem.NotListed, "authType", `must be "oauth"; the API-key mode is not emulated`)
	}
	hint, badAddress := checkURL(c, "addressLogin", a.Address)
	badPairs := cmp.Or(checkPairs("headers", a.Headers...), checkPairs("params", a.Params...), checkPairs("body", a.Body))
	if err := cmp.Or(badAddress, needKeys(block, "tokenKey"), badPairs); err != nil {
		return nil, "", err
	}
	if err := wire.CheckHeaders(pairs(a.Headers...)); err != nil {
		return nil, "", problem.New(problem.Invalid, "headers", "cannot be sent: %v", err)
	}
	login, err = c.Platform.JSON(a)
	return login, hint, err
}

func checkPairs(path string, objects ...json.RawMessage) error {
	for _, object := range objects {
		if object != nil && object[0] != '{' {
			return problem.New(problem.Invalid, path, `wants {"name": "value"}, not %.40s`, object)
		}
	}
	return nil
}

// pairs lists the members of some objects, in order.
func pairs(objects ...json.RawMessage) (list api.Headers) {
	for _, object := range objects {
		for name, value := range input.Parse(cmp.Or(string(object), "null")).Members() {
			list = append(list, api.Header{Name: name, Value: value.String()})
		}
	}
	return list
}

func formOf(objects ...json.RawMessage) string {
	field := func(pair api.Header) string { return url.QueryEscape(pair.Name) + "=" + url.QueryEscape(pair.Value) }
	return strings.Join(values.Map(pairs(objects...), field), "&")
}

// request is the call to the app's token URL. Its body is JSON unless the headers ask for a form.
func (a authorization) request() (outbound.Request, error) {
	address, err := url.Parse(a.Address)
	if err != nil {
		return outbound.Request{}, err
	}
	address.RawQuery = strings.Trim(address.RawQuery+"&"+formOf(a.Params...), "&")
	r := outbound.Request{Method: http.MethodPost, URL: address.String(), Headers: pairs(a.Headers...), Body: a.Body}
	switch label := strings.ToLower(r.Headers.Get("Content-Type")); {
	case label == "":
		r.Headers = r.Headers.With("Content-Type", jsonType)
	case strings.HasPrefix(label, formType):
		r.Body = []byte(formOf(a.Body))
	}
	return r, nil
}

func logInToReceiver(login json.RawMessage, send func(outbound.Request) api.Outcome) (api.Headers, time.Duration, error) {
	var a authorization
	if err := json.Unmarshal(login, &a); err != nil {
		return nil, 0, err
	}
	request, err := a.request()
	if err != nil {
		return nil, 0, err
	}
	reply := send(request)
	token := gjson.Get(reply.Body, gjson.Escape(a.TokenKey))
	switch {
	case reply.Error != "":
		return nil, 0, errors.New(reply.Error)
	case reply.Status/100 != 2:
		return nil, 0, fmt.Errorf("%s answered %d: %.200q", a.Address, reply.Status, reply.Body)
	case token.Type == gjson.JSON || token.String() == "":
		return nil, 0, fmt.Errorf("the reply of %s has no token under %q, the webhook's tokenKey", a.Address, a.TokenKey)
	}
	const longest = 10 * 365 * 24 * 60 * 60 // keeps a huge lifetime from overflowing
	seconds := min(max(gjson.Get(reply.Body, gjson.Escape(a.ExpiresKey)).Int(), 0), longest)
	header := api.Header{Name: "Authorization", Value: cmp.Or(a.TokenType, "Bearer") + " " + token.String()}
	return api.Headers{header}, time.Duration(seconds) * time.Second, nil
}
