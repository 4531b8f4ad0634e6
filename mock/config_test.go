package mock_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

const fullConfig = `
seed: 5
data-dir: state
max_body: 1kB
forward:
  https://app.example.com: http://127.0.0.1:1
credentials:
  tiendanube: {id: 777, token: tienda-token, secret: 0012}
accounts:
  - platform: orderspace
    id: wholesale
    fill: {products: 2, orders: 3}
subscriptions:
  - {platform: orderspace, account: wholesale, url: "https://app.example.com/in", events: [order.created], secret: whsec}
  - platform: tiendanube
    url: https://app.example.com/in
    events: order/paid
bins:
  año:
    replies:
      - {status: 418, body: "señal", headers: {X-Shop: a}}
policies:
  centry: {timeout: 10m, retries: [1s, 2d]}
faults:
  - {platform: qvo, type: error, status: 503, next: 1}
scenarios: ["*.story.yaml"]
`

func load(t *testing.T, path string) (options mock.Options) {
	require.NoError(t, options.Load(path))
	return options
}

func TestAConfigFileIsAppliedOnceHoweverItWasSaved(t *testing.T) {
	t.Parallel()
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
		return func(text string) string {
			encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
			return encoded
		}
	}
	dir := t.TempDir()
	var firstSubscriptions string
	for _, save := range []func(string) string{
		func(text string) string { return text },
		func(text string) string { return "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n") },
		utf16(unicode.LittleEndian, unicode.UseBOM), utf16(unicode.BigEndian, unicode.UseBOM), utf16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		write(t, dir, "mine.story.yaml", save("name: mine\nplatform: qvo\nsummary: Compañía\nsteps:\n  - event: customer.created\n"))
		server, control := open(t, load(t, write(t, dir, "tillhook.yaml", save(fullConfig))))

		subscriptions := control.Get("/subscriptions")
		assert.Equal(t, `[["777",["order/paid"]],["wholesale",["order.created"],"whsec"]]`, subscriptions.Get("subscriptions.#.[account,events,secret]").Raw)
		if firstSubscriptions == "" {
			firstSubscriptions = subscriptions.Body
		}
		assert.Equal(t, firstSubscriptions, subscriptions.Body)
		assert.EqualValues(t, 3, control.Get("/records/orderspace/order?account=wholesale").Get("total").Int())
		assert.Equal(t, `["tienda-token","0012"]`, control.Get("/accounts?platform=tiendanube").Get("accounts.0.[token,secret]").Raw)
		assert.Equal(t, `["10m",3]`, control.Get("/platforms").Get("platforms.0.policies.0.[timeout,attempts]").Raw)
		assert.Equal(t, "Compañía", control.Get("/scenarios").Get(`scenarios.#(name=="mine").summary`).Str)

		root := testkit.Client{T: t, Base: server.URL(), Headers: []string{"Authorization: Bearer dev-token"}}
		assert.Equal(t, "señal", root.Get("/catch/a%C3%B1o").Must(t, 418).Body)
		root.Post("/catch/b", strings.Repeat("x", 1001)).Must(t, 413)
		root.Get("/tiendanube/v1/777/webhooks").Must(t, 401)
		root.Get("/qvo/events").Must(t, 503)
		require.NoError(t, server.Close())
	}
	assert.FileExists(t, dir+"/state/tillhook.db")
}

func TestConfigErrorsGiveTheLine(t *testing.T) {
	t.Parallel()
	for config, want := range map[string]string{
		"seed: 1\nsubscriptons: []":                                                 `tillhook.yaml:2: unknown key "subscriptons"; did you mean "subscriptions"?`,
		"subscriptions:\n- platform: qvo\n  uri: x":                                 `tillhook.yaml:3: unknown key "uri"; did you mean "url"?`,
		"\n\nsubscriptions:\n- {platform: qbo, url: 'http://localhost/'}":           `tillhook.yaml:4: unknown platform "qbo"; did you mean "qvo"?`,
		"credentials:\n  qvo: {}\n  centri: {}":                                     `tillhook.yaml:3: unknown platform "centri"`,
		"policies:\n  tiendanube:\n    edition: curent":                             `tillhook.yaml:3: unknown Tiendanube edition "curent"; did you mean "current"?`,
		"subscriptions:\n- platform: qvo\n  url: /catch/b\n  events: [plan.creatd]": `tillhook.yaml:4: unknown QVO event "plan.creatd"`,
		"accounts:\n- platform: qvo":                                                `tillhook.yaml:2: an account needs an id`,
		"bins:\n  b:\n    replies: [{delay: 5}]":                                    `tillhook.yaml:3: bins.b.replies.0.delay: "5" is not a duration`,
		"seed: 1\nseed: 2":                                                          `tillhook.yaml:2: "seed" is given twice; it is also on line 1`,
		"strict: perhaps":                                                           `tillhook.yaml:1: strict wants true or false`,
		"keep: 1.5":                                                                 `tillhook.yaml:1: keep wants a whole number`,
		"seed: 1\ntargets: lopback":                                                 `tillhook.yaml:2: unknown --targets value "lopback"; did you mean "loopback"?`,
		"seed: 1\n---\nseed: 2":                                                     `a second document`,
		"seed: 1\nbins:\n\tb: {}":                                                   `tillhook.yaml:3: not valid YAML: indent with spaces`,
		"seed: 1\nkeep:\u00a05\nstrict: true":                                       `tillhook.yaml:2: not valid YAML: there is a no-break space`,
		"```yaml\nseed: 1\n```":                                                     `tillhook.yaml:1: not valid YAML: remove the Markdown fence`,
		"seed: 1\n# caf\xe9":                                                        `tillhook.yaml:2: not UTF-8`,
		"scenarios: [missing.yaml]":                                                 `tillhook.yaml:1: there is no scenario file`,
		"\ncredentials: {qvo: {secret: ${APP_SECRET}}}":                             `tillhook.yaml:2: not valid YAML: inside { } or [ ], put a variable in quotes`,
		"\nadmin_token: ${NO_SUCH_ONE:?ask Inés}":                                   `tillhook.yaml:2: the variable NO_SUCH_ONE has no value: ask Inés`,
		"credentials:\n  nuvemshop: {}\n  tiendanube: {}":                           `tillhook.yaml:3: nuvemshop and tiendanube are the same platform`,
		"- a list": `tillhook.yaml:1: the file wants keys with values`,
	} {
		options := mock.Options{Targets: "loopback"}
		err := options.Load(write(t, t.TempDir(), "tillhook.yaml", config))
		if err == nil {
			_, err = mock.New(options)
		}
		assert.ErrorContains(t, err, want)
	}
}
