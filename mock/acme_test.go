package mock_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"pgregory.net/rapid"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
	"github.com/tillhook/tillhook/mock/testdata/acme"
)

var withAcme = fixtures.WithOptions(func(o *mock.Options) { o.Register(acme.Platform()) })

// A sixth platform takes one package and one registration: with nothing else, it keeps the whole contract.
func TestANewPlatformKeepsTheContract(t *testing.T) {
	platformtest.Run(t, platformtest.Suite{
		Platform: "acme", Options: []fixtures.Option{withAcme},
		Events: []string{"ticket.sold", "ticket.used"},
		Editions: []platformtest.Edition{{
			Accepts: []int{200}, Timeout: 5 * time.Second, Attempts: 3, FirstGaps: []time.Duration{time.Minute}, Last: 61 * time.Minute,
		}},
		Register: func(env platformtest.Env, _, url, _ string) string {
			env.API.Post("/hooks", fmt.Sprintf(`{"url":%q}`, url)).Must(env.T, 201)
			return env.Shop.Secret
		},
		Verify: func(t testkit.T, got testkit.Received, key string) {
			mac := hmac.New(sha256.New, []byte(key))
			mac.Write([]byte(got.Body))
			assert.Equal(t, fmt.Sprintf("%x", mac.Sum(nil)), got.Header.Get("X-Acme-Signature"))
		},
		FetchBack: func(env platformtest.Env, event fixtures.Event, got testkit.Received) {
			fetched := env.API.Get("/tickets/"+event.ResourceID).Must(env.T, 200)
			assert.Equal(env.T, got.Get("ticket").Raw, fetched.Body)
			assert.Equal(env.T, event.Name == "ticket.used", fetched.Get("used").Bool())
		},
		Writes: []func(*rapid.T, platformtest.Env){
			func(t *rapid.T, env platformtest.Env) {
				env.API.Post("/tickets", fmt.Sprintf(`{"seats":%d}`, rapid.IntRange(1, 9).Draw(t, "seats")))
			},
		},
		Consistent: func(env platformtest.Env) {
			for _, ticket := range env.Records("ticket") {
				assert.InDelta(env.T, ticket.Get("seats").Float()*ticket.Get("price").Float(), ticket.Get("total").Float(), 0.001)
			}
		},
	})
}
