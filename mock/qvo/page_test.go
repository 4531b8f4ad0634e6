package qvo_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/mock"
)

// linkStarts returns the two paths that answer with a link to a hosted page.
func (s *shop) linkStarts() []string {
	customer := s.create("/customers", "email=ines@example.com").Get("id").Str
	return []string{
		"/webpay_plus/charge?amount=990&return_url=https://tienda.example/vuelta",
		"/customers/" + customer + "/cards/inscriptions?return_url=https://tienda.example/vuelta",
	}
}

// postToRealHost calls as an app does whose traffic Tillhook takes over.
func (s *shop) postToRealHost(t *testing.T, path string) gjson.Result {
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, "https://playground.qvo.cl"+path, nil)
	require.NoError(t, err)
	request.Header.Set("Authorization", "Bearer "+s.Shop.Token)
	response, err := s.Server.Client().Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	require.Equal(t, 201, response.StatusCode, string(body))
	return gjson.ParseBytes(body)
}

func TestALinkFromTheRealHostOpensHereAndReturnsByTheForward(t *testing.T) {
	s := newShop(t, fixtures.WithOptions(func(o *mock.Options) {
		o.Forward = map[string]string{"https://tienda.example": "http://localhost:3000"}
	}))
	for _, path := range s.linkStarts() {
		started := s.postToRealHost(t, path)
		require.True(t, strings.HasPrefix(started.Get("redirect_url").Str, s.Shop.BaseURL+"/webpay_"), started.Raw)
		assert.Contains(t, s.visit(started).Must(t, 200).Body, `<form method="post">`, "the form posts to wherever the page is")
		back := s.decide(started, "decision=approve").Must(t, 302).Header.Get("Location")
		assert.Regexp(t, `^http://localhost:3000/vuelta\?(transaction_id=trx|uid=woi)_`, back)
	}
}

func TestALinkStartsWithThePublicURL(t *testing.T) {
	s := newShop(t, fixtures.WithOptions(func(o *mock.Options) { o.PublicURL = "https://dev.example/hooks" }))
	s.API.Base = s.Server.URL + "/qvo"
	for _, path := range s.linkStarts() {
		for _, started := range []gjson.Result{s.create(path, ""), s.postToRealHost(t, path)} {
			page, public := strings.CutPrefix(started.Get("redirect_url").Str, "https://dev.example/hooks/qvo/")
			require.True(t, public, started.Raw)
			s.API.Get("/"+page).Must(t, 200)
		}
	}
}
