package check_test

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/testkit"
)

// audit checks a receiver with a bug, or none. These receivers do all their work before they
// answer, so the probes need no patience.
func audit(t *testing.T, platform, bug string, change func(*fixtures.Server, *api.Check)) (report api.Report) {
	t.Parallel()
	server := fixtures.New(t)
	app := newReceiver(server, server.Shop(platform), bug)
	want := api.Check{Platform: platform, URL: testkit.Serve(t, app.ServeHTTP), StateURL: testkit.Serve(t, app.state), Patience: api.Duration(time.Millisecond)}
	if change != nil {
		change(server, &want)
	}
	server.Call(http.MethodPost, "/api/checks", want, &report)
	assert.Equal(t, "[]", testkit.Do(t, "GET", server.URL+"/api/faults", "").Get("faults").Raw, "a check leaves no fault behind")
	return report
}

func withVerdict(report api.Report, verdict string) (names []string) {
	for _, probe := range report.Probes {
		if probe.Verdict == verdict {
			names = append(names, probe.Name)
		}
	}
	return names
}

func TestACorrectReceiverPassesEveryProbe(t *testing.T) {
	everywhere := []string{"acknowledge", "duplicate", "duplicate-effect", "concurrent-duplicate", "out-of-order", "unknown-fields", "null-fields"}
	signed, fetched := []string{"signature-valid", "signature-wrong", "signature-missing"}, []string{"fetch-back", "fetch-failure"}
	for platform, probes := range map[string][]string{
		"centry":     slices.Concat(everywhere, fetched),
		"tiendanube": slices.Concat(everywhere, signed, fetched, []string{"large-id"}),
		"ventiapp":   slices.Concat(everywhere, []string{"large-id"}),
		"orderspace": slices.Concat(everywhere, signed, []string{"batch", "batch-read"}),
		"qvo":        slices.Concat(everywhere, fetched, []string{"forged-event"}),
	} {
		t.Run(platform, func(t *testing.T) {
			report := audit(t, platform, "", nil)
			assert.True(t, report.Passed)
			assert.ElementsMatch(t, probes, withVerdict(report, api.Pass), "%+v", report.Probes)
			assert.Len(t, report.Probes, len(probes))
		})
	}
	t.Run("one that retries a fetch by itself", func(t *testing.T) {
		assert.Contains(t, withVerdict(audit(t, "centry", "retries by itself", nil), api.Pass), "fetch-failure")
	})
}

func TestEachPlantedBugFailsItsProbe(t *testing.T) {
	for _, c := range []struct{ platform, bug, probe, got string }{
		{"centry", "answers 204", "acknowledge", "got 204"},
		{"ventiapp", "redirects", "acknowledge", "a redirect to /hooks/"},
		{"tiendanube", "works before answering", "acknowledge", "timeout"},
		{"tiendanube", "compacts before verifying", "signature-valid", "the respelt body got 401"},
		{"tiendanube", "reads the body as ASCII", "signature-valid", "the respelt body got 401"},
		{"orderspace", "re-encodes before verifying", "signature-valid", "re-encodes the body"},
		{"orderspace", "never verifies", "signature-wrong", "accepted with 200"},
		{"tiendanube", "verifies only if signed", "signature-missing", "accepted with 200"},
		{"qvo", "refuses duplicates", "duplicate", "got 409"},
		{"ventiapp", "counts duplicates", "duplicate-effect", `"1 processed" became "2 processed"`},
		{"centry", "looks before it inserts", "concurrent-duplicate", "500"},
		{"tiendanube", "expects creation first", "out-of-order", "got 404"},
		{"orderspace", "limits the body", "batch", "got 413"},
		{"orderspace", "reads the first element", "batch-read", "was news when it came again"},
		{"tiendanube", "decodes strictly", "unknown-fields", "got 400"},
		{"ventiapp", "trusts fields to be there", "null-fields", "got 500"},
		{"ventiapp", "keeps ids in 32 bits", "large-id", "got 400"},
		{"centry", "trusts the payload", "fetch-back", "no call about the record"},
		{"tiendanube", "has a stale token", "fetch-back", "got 401"},
		{"qvo", "trusts the payload", "forged-event", "nothing was looked up"},
		{"tiendanube", "swallows errors", "fetch-failure", "no second fetch"},
	} {
		t.Run(c.platform+" "+c.bug, func(t *testing.T) {
			report := audit(t, c.platform, c.bug, func(server *fixtures.Server, want *api.Check) {
				if want.Probes = []string{c.probe}; c.bug == "works before answering" {
					server.Call(http.MethodPut, "/api/platforms/tiendanube/policy", api.PolicyOverride{Timeout: api.Duration(50 * time.Millisecond)}, nil)
				}
			})
			assert.False(t, report.Passed)
			require.Equal(t, []string{c.probe}, withVerdict(report, api.Fail), "%+v", report.Probes)
			probe := report.Probes[0]
			assert.Contains(t, probe.Got, c.got)
			assert.NotEmpty(t, probe.Requests)
			assert.Regexp(t, `^Sent: [^{]+\nGot:  .+\nWhy:  [^{]+\nFix:  [^{]+$`, probe.String())
		})
	}
}

func TestOneBugFailsOnlyItsOwnProbe(t *testing.T) {
	assert.Equal(t, []string{"batch-read"}, withVerdict(audit(t, "orderspace", "reads the first element", nil), api.Fail))
}

func TestWhatHTTPCannotShowIsNotJudged(t *testing.T) {
	t.Run("without a state URL", func(t *testing.T) {
		report := audit(t, "orderspace", "reads the first element", func(_ *fixtures.Server, want *api.Check) { want.StateURL = "" })
		assert.True(t, report.Passed)
		assert.Equal(t, []string{"duplicate-effect", "batch-read"}, withVerdict(report, api.NotObservable))
	})
	t.Run("with one that shows nothing", func(t *testing.T) {
		report := audit(t, "ventiapp", "counts duplicates", func(server *fixtures.Server, want *api.Check) { want.StateURL = server.BinURL("same") })
		assert.Equal(t, []string{"duplicate-effect"}, withVerdict(report, api.NotObservable))
	})
	t.Run("when nobody answers", func(t *testing.T) {
		report := audit(t, "tiendanube", "", func(_ *fixtures.Server, want *api.Check) { want.URL = testkit.Refusing })
		assert.Equal(t, []string{"acknowledge"}, withVerdict(report, api.Fail))
		assert.Empty(t, withVerdict(report, api.Pass), "a dead receiver is not credited with refusing a forgery")
	})
}
