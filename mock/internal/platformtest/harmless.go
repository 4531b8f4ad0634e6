package platformtest

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

// heldCheck is a check whose receiver answers each webhook only when the test says so.
type heldCheck struct {
	arrived, answer, ended chan struct{}
	cancel                 context.CancelFunc
}

// holdCheck starts a check, and returns when its first webhook has arrived.
func holdCheck(t *testing.T, env Env) *heldCheck {
	ctx, cancel := context.WithCancel(t.Context())
	c := &heldCheck{make(chan struct{}), make(chan struct{}), make(chan struct{}), cancel}
	url := testkit.Serve(t, func(_ http.ResponseWriter, r *http.Request) {
		testkit.Read(r)
		select {
		case c.arrived <- struct{}{}:
		case <-r.Context().Done():
		}
		select {
		case <-c.answer:
		case <-r.Context().Done():
		}
	})
	want := fmt.Sprintf(`{"platform":%q,"url":%q,"patience":"1ms","probes":["duplicate","out-of-order"]}`, env.Shop.Platform, url)
	request, _ := http.NewRequestWithContext(ctx, http.MethodPost, env.Control.Base+"/checks", strings.NewReader(want))
	go func() {
		defer close(c.ended)
		if response, err := http.DefaultClient.Do(request); err == nil {
			_ = response.Body.Close()
		}
	}()
	c.await()
	return c
}

func (c *heldCheck) await() {
	select {
	case <-c.arrived:
	case <-c.ended:
	}
}

// step answers one webhook, and waits for the next or for the check's end.
func (c *heldCheck) step() {
	select {
	case c.answer <- struct{}{}:
		c.await()
	case <-c.ended:
	}
}

// endChecks hangs up on some checks, and waits until the server has ended them.
func endChecks(env Env, checks []*heldCheck) {
	for _, c := range checks {
		c.cancel()
	}
	none := func() bool { return env.Control.Get("/checks").Get("checks.#").Int() == 0 }
	require.Eventually(env.T, none, testkit.Patience, time.Millisecond)
}

// snapshot returns every record of the shop, by kind.
func (env Env) snapshot(kinds []string) map[string]string {
	all := map[string]string{}
	for _, kind := range kinds {
		all[kind] = env.Control.Get("/records/"+env.Shop.Platform+"/"+kind+"?limit=1000").Must(env.T, http.StatusOK).Body
	}
	return all
}

// harmless does the same writes, triggers and resets on two servers with one seed and one time.
// Only one of them has checks, and is killed. In the end they must have the same records.
func (s Suite) harmless(t *testing.T) {
	kinds := s.start(t).describe().Kinds
	testkit.Examples(func(run *rapid.T) {
		life := &Lifetime{T: t}
		defer life.End()
		open := func(dir string) Env {
			options := []fixtures.Option{
				fixtures.WithNow(time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)),
				fixtures.WithOptions(func(o *mock.Options) { o.DataDir = dir }),
			}
			server := fixtures.New(life, slices.Concat(s.Options, options)...)
			return EnvOf(t, server, server.Shop(s.Platform))
		}
		dir := t.TempDir()
		plain, checked := open(""), open(dir)
		both, checks := tee(t, plain, &checked), []*heldCheck{holdCheck(t, checked)}
		for range 24 {
			switch step := rapid.IntRange(0, 19).Draw(run, "step"); {
			case step < 6:
				both.Fire(rapid.SampledFrom(s.Events).Draw(run, "event"), "", "")
			case step < 13:
				rapid.SampledFrom(s.Writes).Draw(run, "write")(run, both)
			case step < 16:
				for range rapid.IntRange(1, 4).Draw(run, "webhooks") {
					rapid.SampledFrom(checks).Draw(run, "check").step()
				}
			case step < 18:
				checks = append(checks, holdCheck(t, checked))
			case step < 19:
				both.Control.Post("/reset", "").Must(t, http.StatusOK)
			default: // what a kill would leave is the folder as it is now
				left := t.TempDir()
				require.NoError(t, os.CopyFS(left, os.DirFS(dir)))
				endChecks(checked, checks)
				dir, checked = left, open(left)
			}
		}
		endChecks(checked, checks)
		require.Equal(t, plain.snapshot(kinds), checked.snapshot(kinds))
	})
}

// tee returns a shop whose replies are one server's, and whose writes go to a second as well.
func tee(t *testing.T, first Env, second *Env) Env {
	url := testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		got := testkit.Read(r)
		headers := []string{"Authorization: " + r.Header.Get("Authorization"), "Content-Type: " + r.Header.Get("Content-Type")}
		send := func(to Env) testkit.Response {
			reply, _ := testkit.Client{Base: to.Server.URL, KeepAlive: true}.Try(r.Method, got.Target, got.Body, headers...)
			return reply
		}
		reply := send(first)
		if r.Method != http.MethodGet {
			send(*second)
		}
		w.Header().Set("Location", reply.Header.Get("Location"))
		w.WriteHeader(reply.Status)
		_, _ = io.WriteString(w, strings.ReplaceAll(reply.Body, first.Server.URL, "http://"+r.Host))
	})
	both := first
	both.API.Base, both.Control.Base = url+"/"+first.Shop.Platform, url+"/api"
	return both
}

// entangled lets writes and triggers use a check's records as they like. No route may miss them afterwards.
func (s Suite) entangled(t *testing.T) {
	testkit.Examples(func(run *rapid.T) {
		env := s.start(t)
		env.Shop.Fill(2, 2)
		described, check := env.describe(), holdCheck(t, env)
		for range 15 {
			check.step()
			rapid.SampledFrom(s.Writes).Draw(run, "write")(run, env)
		}
		endChecks(env, []*heldCheck{check})

		env.snapshot(described.Kinds) // which shows every record as the API does
		for range 15 {
			rapid.SampledFrom(s.Writes).Draw(run, "write")(run, env)
			reply := env.Fire(rapid.SampledFrom(s.Events).Draw(run, "event"), "", "")
			require.Less(t, reply.Status, http.StatusInternalServerError, reply.Body)
		}
		require.Empty(t, testkit.Texts(env.Control.Get("/requests?kind=call&q=status:5xx").Get("requests.#.hint")))
	})
}

// Lifetime is a test whose servers can be stopped before it ends.
type Lifetime struct {
	*testing.T
	cleanups []func()
}

// Cleanup notes what End is to run.
func (l *Lifetime) Cleanup(fn func()) { l.cleanups = append(l.cleanups, fn) }

// End stops them.
func (l *Lifetime) End() {
	for _, fn := range slices.Backward(l.cleanups) {
		fn()
	}
	l.cleanups = nil
}
