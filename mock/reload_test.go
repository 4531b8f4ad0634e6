package mock_test

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/mock"
)

func subscribing(url string) string {
	return "subscriptions:\n- {platform: qvo, url: '" + url + "', events: [plan.created]}\n"
}

func TestAResetReadsTheConfigFileAgain(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	var options mock.Options
	require.NoError(t, options.LoadFrom(dir))
	_, control := open(t, options)
	urls := func() string { return control.Get("/subscriptions").Get("subscriptions.#.url").Raw }

	write(t, dir, "tillhook.yml", subscribing("http://localhost:1/old"))
	assert.Empty(t, control.Post("/reset", "").Must(t, 200).Get("note").Str)
	assert.Equal(t, `["http://localhost:1/old"]`, urls())

	require.NoError(t, os.Mkdir(filepath.Join(dir, "stories"), 0o700))
	write(t, dir, "stories/mine.yml", "platform: QVO\nsteps: [{event: plan.created}]")
	write(t, dir, "tillhook.yml", subscribing("http://localhost:1/new")+"scenarios: stories\nstrict: true\n")
	note := control.Post("/reset", "").Must(t, 200).Get("note").Str
	assert.Equal(t, "restart the server to apply what changed in tillhook.yml: strict", note)
	assert.Equal(t, `["http://localhost:1/new"]`, urls())
	assert.Equal(t, "qvo", control.Get("/scenarios").Get(`scenarios.#(name=="mine").platform`).Str)
}

func TestAResetThatFailsChangesNothing(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	path := write(t, dir, "tillhook.yaml", subscribing("http://localhost:1/old"))
	_, control := open(t, load(t, path))
	control.Post("/faults", `{"platform":"qvo","type":"drop"}`).Must(t, 201)
	control.Do("PUT", "/platforms/qvo/policy", `{"timeout":"7s"}`).Must(t, 200)
	control.Post("/events", `{"platform":"qvo","event":"customer.created"}`).Must(t, 201)
	state := func() (text string) {
		for _, list := range []string{"/subscriptions", "/faults", "/platforms", "/events"} {
			text += control.Get(list).Body
		}
		return text
	}
	before := state()
	for config, why := range map[string]string{
		"seed: [":                               "tillhook.yaml:1: not valid YAML",
		"\nadmin_token: ${NO_SUCH_VARIABLE}":    "tillhook.yaml:2: the variable NO_SUCH_VARIABLE is not set",
		"\nfaults: {platform: qvo, type: dorp}": `tillhook.yaml:2: unknown fault type "dorp"`,
		"scenarios: missing.yml":                "there is no scenario file",
	} {
		write(t, dir, "tillhook.yaml", config)
		message := control.Post("/reset", "").Must(t, 400).Get("error.message").Str
		assert.Contains(t, message, "nothing was reset")
		assert.Contains(t, message, why)
		assert.Equal(t, before, state())
	}
	require.NoError(t, os.Remove(path))
	control.Post("/reset", "").Must(t, 400)
	assert.Equal(t, before, state())
}

func TestARestartNamesWhatTheFileNoLongerDeclares(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	run := func(config string, reset bool) string {
		var log strings.Builder
		options := load(t, write(t, dir, "tillhook.yaml", "data_dir: state\n"+config))
		options.Logger = slog.New(slog.NewTextHandler(&log, nil))
		server, control := open(t, options)
		control.Post("/subscriptions", `{"platform":"qvo","url":"http://localhost:1/by-hand"}`).Must(t, 201)
		if reset {
			control.Post("/reset", "").Must(t, 200)
		}
		require.NoError(t, server.Close())
		return log.String()
	}
	first := subscribing("http://localhost:1/old") +
		"accounts: {platform: qvo, id: outlet}\nbins: {b: {replies: {status: 503}}}\ncredentials: {centry: {secret: hush}}\n"
	second := subscribing("http://localhost:1/new")
	assert.NotContains(t, run(first, false), "no longer")
	assert.NotContains(t, run(first, false), "no longer")

	log := run(second, false)
	for _, left := range []string{
		"the qvo subscription of http://localhost:1/old to plan.created", "the qvo account outlet", "the bin b", "the secret of the centry account",
	} {
		assert.Contains(t, log, left)
	}
	assert.NotRegexp(t, "/new|by-hand|hush", log)
	assert.Contains(t, run(second, true), "no longer")
	assert.NotContains(t, run(second, false), "no longer")
}
