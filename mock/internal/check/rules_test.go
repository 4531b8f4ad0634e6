package check_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/api"
)

func TestASoundReceiverIsNeverFailed(t *testing.T) {
	for _, k := range soundKinds() {
		if k.traits != "prompt" && !sampled(k.traits, 3) {
			continue
		}
		each(t, k.platforms, k.traits, func(t *testing.T, platform string) {
			report := audit(t, platform, k.traits, k.setup)
			assert.True(t, report.Passed, story(report))
			assert.ElementsMatch(t, strings.Fields(k.warnings), warned(report), story(report))
			for _, p := range report.Probes {
				if p.Verdict != api.Pass && !strings.Contains(p.URL, "privacy") {
					assert.Contains(t, strings.Fields(k.unseen+" "+k.warnings), p.Name, p.Got)
				}
			}
			assert.GreaterOrEqual(t, len(report.Probes), 11)
			if k.traits == "prompt" {
				assert.True(t, *realTime || report.DurationMS < 5000, "%.0f ms of waiting", report.DurationMS)
				assert.Empty(t, report.FailedCalls)
			}
		})
	}
}

func TestABugShowsAtItsProbe(t *testing.T) {
	for _, k := range buggyKinds() {
		each(t, k.platforms, k.traits, func(t *testing.T, platform string) {
			setups := []setup{k.setup}
			if !sampled(k.traits, 10) { // in a full run it also shows that no other probe fails
				setups = append(setups, only(k.findings()...))
			}
			report := audit(t, platform, k.traits, setups...)
			assert.Equal(t, k.failures == "", report.Passed)
			require.ElementsMatch(t, strings.Fields(k.failures), withVerdict(report, api.Fail), story(report))
			require.Subset(t, warned(report), strings.Fields(k.warnings), story(report))
			found := report.Probes[slices.IndexFunc(report.Probes, func(p api.Probe) bool {
				return p.Name == k.findings()[0] && (p.Verdict == api.Fail || p.Warning != "")
			})]
			assert.Contains(t, found.Got, k.says)
			assert.NotEmpty(t, found.Requests)
			assert.Regexp(t, `^Sent: [^{]+\nGot:  .+\nWhy:  [^{]+\nFix:  [^{]+$`, found.String())
			assert.Contains(t, found.Repeat, "--probe "+found.Name)
			if strings.HasPrefix(k.traits, "throws") {
				assert.Equal(t, []string{"TypeError: Cannot read properties of null", "    at store (app.js:12:3)"}, found.Log)
			}
			if k.traits == "not installed" {
				assert.Equal(t, 401, report.FailedCalls[0].Status)
			}
		})
	}
}

func (k kind) findings() []string { return strings.Fields(k.failures + " " + k.warnings) }

// witnesses is a subset of them.
type witnesses int

const (
	state witnesses = 1 << iota
	effects
	logs
	allWitnesses = state | effects | logs
)

func (w witnesses) String() string {
	return fmt.Sprintf("state %t, effects %t, log %t", w&state != 0, w&effects != 0, w&logs != 0)
}

func (w witnesses) setup(_ *app, want *api.Check) {
	for witness, field := range map[witnesses]*string{state: &want.StateURL, effects: &want.EffectsBin, logs: &want.LogURL} {
		if w&witness == 0 {
			*field = ""
		}
	}
}

// TestTheThreeRules takes some kinds, with one subset of the witnesses each and a few probes alone. With -matrix it takes all.
func TestTheThreeRules(t *testing.T) {
	for i, k := range matrix() {
		if !sampled("rules for "+k.traits, 20) {
			continue
		}
		random := draw(k.traits)
		subsets, platforms := []witnesses{0, 1, 2, 3, 4, 5, 6, allWitnesses}, strings.Fields(k.platforms)
		if !*whole {
			subsets = []witnesses{witnesses(random.IntN(int(allWitnesses))), allWitnesses}
		}
		t.Run(k.traits, func(t *testing.T) {
			t.Parallel()
			platform, reports := platforms[random.IntN(len(platforms))], map[witnesses]api.Report{}
			for _, w := range subsets {
				full := audit(t, platform, k.traits, k.setup, w.setup)
				reports[w] = full
				where := fmt.Sprintf("on %s with %s:%s", platform, w, story(full))
				if i < len(soundKinds()) {
					assert.True(t, full.Passed, "a sound receiver never fails; %s", where)
				} else {
					assertNoBugPasses(t, k, full, where)
				}
				for _, name := range probeNames(full) {
					if w&logs != 0 && sampled(k.traits+name+w.String(), 10) { // the log decides nothing; see below
						assertSameAlone(t, full, audit(t, platform, k.traits, k.setup, w.setup, only(name)), where)
					}
				}
			}
			for few, report := range reports {
				for more, better := range reports {
					if more == few|logs {
						assert.Equal(t, withVerdict(report, api.Pass), withVerdict(better, api.Pass), "the log decides nothing; on %s with %s", platform, few)
					}
					if few&more == few {
						assert.Subset(t, withVerdict(better, api.Fail), withVerdict(report, api.Fail),
							"adding a witness never hides a failure; on %s, from %s to %s:%s", platform, few, more, story(better))
					}
				}
			}
		})
	}
}

func probeNames(report api.Report) (names []string) {
	for _, p := range report.Probes {
		if !slices.Contains(names, p.Name) {
			names = append(names, p.Name)
		}
	}
	return names
}

func assertNoBugPasses(t *testing.T, k kind, report api.Report, where string) {
	for _, name := range k.findings() {
		isOpen := func(p api.Probe) bool { return p.Name == name && p.Verdict != api.Pass }
		assert.True(t, slices.ContainsFunc(report.Probes, isOpen), "the probe %s for a planted bug never passes; %s", name, where)
	}
}

func assertSameAlone(t *testing.T, full, alone api.Report, where string) {
	inFull := slices.DeleteFunc(slices.Clone(full.Probes), func(p api.Probe) bool { return p.Name != alone.Probes[0].Name })
	for i, p := range alone.Probes {
		if !strings.Contains(inFull[i].Got, "left the app unwell") {
			assert.True(t, p.Verdict == inFull[i].Verdict && (p.Warning == "") == (inFull[i].Warning == ""),
				"a verdict in a full run is the verdict alone, but %s alone is %s (%s); %s", p.Name, p.Verdict, p.Got, where)
		}
	}
}
