// Package client calls the control API, for the command line and the fixtures.
package client

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/expand"
	"github.com/tillhook/tillhook/internal/yamlfile"
)

// Client calls one server.
type Client struct {
	URL       string // the server's root
	Token     string
	Transport http.RoundTripper
}

// Of returns a client that calls a server's handler in process.
func Of(server interface {
	http.Handler
	URL() string
	AdminToken() string
},
) *Client {
	return &Client{URL: server.URL(), Token: server.AdminToken(), Transport: inProcess{server}}
}

type inProcess struct{ handler http.Handler }

func (t inProcess) RoundTrip(r *http.Request) (*http.Response, error) {
	recorder := httptest.NewRecorder()
	t.handler.ServeHTTP(recorder, r)
	return recorder.Result(), nil
}

// Unreachable is the error of a call that got no answer.
type Unreachable struct{ Err error }

func (u *Unreachable) Error() string { return u.Err.Error() }

// Do sends in as JSON, or as it is if it is []byte, and decodes the reply into out, or copies it
// if out is an [io.Writer]. Either may be nil. A refusal is an [*api.Error].
func (c *Client) Do(ctx context.Context, method, path string, in, out any) error {
	body, raw := in.([]byte)
	if in != nil && !raw {
		var encoded bytes.Buffer
		encoder := json.NewEncoder(&encoded)
		encoder.SetEscapeHTML(false)
		if err := encoder.Encode(in); err != nil {
			return err
		}
		body = encoded.Bytes()
	}
	request, err := http.NewRequestWithContext(ctx, method, c.URL+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	if c.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	response, err := c.Transport.RoundTrip(request)
	if err != nil {
		return &Unreachable{err}
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		return Refusal(response)
	}
	switch out := out.(type) {
	case nil:
	case io.Writer:
		_, err = io.Copy(out, response.Body)
	default:
		if err := json.NewDecoder(response.Body).Decode(out); err != nil {
			return fmt.Errorf("%s did not answer as Tillhook does: %w", c.URL, err)
		}
	}
	return err
}

// Refusal reads the error in a reply.
func Refusal(response *http.Response) error {
	var failure api.Failure
	if json.NewDecoder(response.Body).Decode(&failure) != nil || failure.Error == nil {
		return fmt.Errorf("the server answered %s, and not as Tillhook does", response.Status)
	}
	failure.Error.Status = response.StatusCode
	return failure.Error
}

// DefaultAccount returns the account that a platform started with, which is listed last.
func (c *Client) DefaultAccount(ctx context.Context, platform string) (api.Account, error) {
	if platform == "" {
		return api.Account{}, api.Invalid("no platform given")
	}
	for cursor := ""; ; {
		var page api.Accounts
		if err := c.Do(ctx, http.MethodGet, Path("/api/accounts", "platform", platform, "cursor", cursor), nil, &page); err != nil {
			return api.Account{}, err
		}
		if cursor = page.Next; cursor == "" {
			return page.Accounts[len(page.Accounts)-1], nil
		}
	}
}

// Path adds query parameters, given as names and values in turn, leaving out the empty ones.
func Path(path string, pairs ...string) string {
	query := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		if pairs[i+1] != "" {
			query.Set(pairs[i], pairs[i+1])
		}
	}
	if len(query) == 0 {
		return path
	}
	return path + "?" + query.Encode()
}

// LoadScenario reads the run's source from a file, if its name is that of a YAML file.
func LoadScenario(run *api.Run) error {
	if !yamlfile.Named(run.Name) {
		return nil
	}
	path, err := expand.Path(run.Name)
	if err != nil {
		return api.Invalid("reading the scenario: %v", err)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return api.Invalid("reading the scenario: %v", err)
	}
	text, err := yamlfile.Text(run.Name, data)
	if err != nil {
		return err
	}
	run.Source = string(text) + "\n" // never empty, which would mean a built-in one
	run.Variables = expand.Environment().Mentioned(run.Source)
	run.Files, err = ScenarioFiles(path, text)
	return err
}
