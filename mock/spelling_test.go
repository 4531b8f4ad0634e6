package mock_test

import (
	"encoding/json"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

func TestVariablesInASecret(t *testing.T) {
	t.Setenv("APP_SECRET", "a: b # ${c}")
	t.Setenv("EMPTY", "")
	for written, want := range map[string]string{
		`"${APP_SECRET}"`:         "a: b # ${c}",
		`x${EMPTY}y`:              "xy",
		`${EMPTY:-fallback}`:      "fallback",
		`${NO_SUCH_ONE:-0012}`:    "0012",
		`$${APP_SECRET}`:          "${APP_SECRET}",
		`pa$$word$APP_SECRET${1$`: "pa$$word$APP_SECRET${1$",
	} {
		_, control := open(t, load(t, write(t, t.TempDir(), "tillhook.yaml", "credentials:\n  tiendanube:\n    secret: "+written)))
		assert.Equal(t, want, control.Get("/accounts?platform=tiendanube").Get("accounts.0.secret").Str)
	}
}

func TestVariablesAndTheHomeFolderInAConfigFile(t *testing.T) {
	home := t.TempDir()
	for name, value := range map[string]string{"HOME": home, "USERPROFILE": home, "APP": "http://localhost:1", "ON": "true"} {
		t.Setenv(name, value)
	}
	write(t, home, "mine.yml", "platform: qvo\nsummary: For ${APP}\nsteps: [{event: plan.created}]")
	write(t, home, "mine.config", `
data_dir: ~/hooks
scenarios: $HOME/mine.yml
seed: ${NO_SUCH_SEED:-7}
insecure: ${ON}
max_body: ${NO_SUCH_SIZE:-1kB}
forward:
  ${APP}/a: ${APP}/b
bins:
  b:
    replies: {body: "${APP} $${APP} ${UNSET}", headers: {Location: "${APP}"}}
`)
	options := load(t, "~/mine.config")
	assert.Equal(t, []any{int64(7), true, int64(1000)}, []any{*options.Seed, options.Insecure, options.MaxBody})
	assert.Equal(t, map[string]string{"http://localhost:1/a": "http://localhost:1/b"}, options.Forward)
	server, control := open(t, options)
	assert.FileExists(t, filepath.Join(home, "hooks", "tillhook.db"))
	assert.Equal(t, "For http://localhost:1", control.Get("/scenarios").Get(`scenarios.#(name=="mine").summary`).Str)
	reply := testkit.Do(t, "GET", server.URL()+"/catch/b", "")
	assert.Equal(t, "${APP} $${APP} ${UNSET}", reply.Body)
	assert.Equal(t, "http://localhost:1", reply.Header.Get("Location"))

	trusting := load(t, write(t, t.TempDir(), "tillhook.yaml", "trust: ~/ca.pem"))
	assert.Equal(t, filepath.Join(home, "ca.pem"), filepath.Clean(trusting.Trust[0]))
}

func TestVariablesInAScenario(t *testing.T) {
	t.Setenv("SERVERS_OWN", "hush")
	_, control := open(t, mock.Options{})
	play := func(note string) testkit.Response {
		source := "platform: tiendanube\nsteps:\n- {event: order/created, as: order}\n- event: order/paid\n  id: ${order}\n  set:\n    note: " + note
		body, _ := json.Marshal(api.Run{Source: source, Variables: map[string]string{"WHO": "Inés", "order": "no"}})
		return control.Post("/scenarios/run", string(body))
	}
	id := play("${WHO} $${WHO} ${NONE:-x} $${order}").Get("events.0.resource_id").Str
	require.NotEmpty(t, id)
	assert.Equal(t, "Inés ${WHO} x $"+id, control.Get("/records/tiendanube/order/"+id).Get("data.note").Str)
	assert.Contains(t, play("${SERVERS_OWN}").Must(t, 400).Body, "scenario:7: the variable SERVERS_OWN is not set")
	assert.Contains(t, play("${ordr}").Must(t, 400).Get("error.message").Str, `did you mean "order"?`)
}

func TestAScenarioCountsTheTokensThatItsWaitsExpire(t *testing.T) {
	t.Parallel()
	server, control := open(t, mock.Options{})
	login := `{"client_id":"1234","client_secret":"dev-secret","grant_type":"client_credentials"}`
	testkit.Do(t, "POST", server.URL()+"/orderspace/oauth/token", login, "Content-Type: application/json").Must(t, 200)
	const wait = `{"source":"platform: qvo\nsteps: [{wait: 1d}, {wait: 2d}]"}`
	assert.Equal(t, `["3d",1]`, control.Post("/scenarios/run", wait).Get("[advanced,expired_tokens]").Raw)
	assert.Equal(t, `["3d"]`, control.Post("/scenarios/run", wait).Get("[advanced,expired_tokens]").Raw)
}

func TestAPlatformGoesByAnyOfItsNames(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"TiendaNube", "Nuvemshop"} {
		config := write(t, t.TempDir(), "tillhook.yaml", "credentials: {"+name+": {id: 77}}\npolicies: {"+name+": {timeout: 7s}}\n"+
			"accounts: {platform: "+name+", id: 78}\nfaults: {platform: "+name+", type: error, next: 1}\n"+
			"subscriptions: {platform: "+name+", url: /catch/a, events: order/paid}")
		server := fixtures.New(t, fixtures.WithConfig(config))
		shop := server.Shop(name)
		assert.Equal(t, []string{"tiendanube", "77"}, []string{shop.Platform, shop.ID})
		assert.Equal(t, "tiendanube", server.NewShop(t, name).Platform)
		shop.WaitDelivered(shop.Trigger("order/paid"))

		control := testkit.Client{T: t, Base: server.URL + "/api"}
		for _, list := range []string{"accounts", "subscriptions", "events", "deliveries", "faults", "scenarios"} {
			assert.Equal(t, "tiendanube", control.Get("/"+list+"?platform="+name).Get(list+".0.platform").Str, list)
		}
		assert.Equal(t, "7s", control.Get("/platforms").Get(`platforms.#(name=="tiendanube").policies.0.timeout`).Str)
		assert.EqualValues(t, 1, control.Get("/requests?q=kind:delivery+platform:qvo,"+name).Get("total").Int())
		assert.EqualValues(t, 0, control.Get("/requests?q=kind:delivery+-platform:%22"+name+"%22").Must(t, 200).Get("total").Int())
		control.Get("/records/"+name+"/order").Must(t, 200)
		control.Post("/events", `{"platform":"`+name+`","event":"order/created"}`).Must(t, 201)
		played := control.Post("/scenarios/run", `{"platform":"`+name+`","source":"platform: NUVEMSHOP\nsteps: {event: order/created}"}`)
		assert.Equal(t, "tiendanube", played.Get("events.0.platform").Str)
		for _, status := range []int{500, 200} { // the fault strikes once
			testkit.Do(t, "GET", server.URL+"/"+name+"/v1/77/store", "", "Authentication: bearer dev-token", "User-Agent: app").Must(t, status)
		}
	}
}

func TestHeadersAreAMappingOrAList(t *testing.T) {
	t.Parallel()
	server, control := open(t, mock.Options{})
	const list = `[{"name":"X-b","value":"1"},{"name":"X-b","value":"two"},{"name":"X-a","value":"3"}]`
	for _, headers := range []string{list, `{"X-b":["1","two"],"X-a":3}`} {
		control.Do("PUT", "/bins/b", `{"replies":[{"headers":`+headers+`}]}`).Must(t, 200)
		assert.Equal(t, list, control.Get("/bins").Get(`bins.#(name=="b").replies.0.headers`).Raw)
		assert.Equal(t, []string{"1", "two"}, testkit.Do(t, "GET", server.URL()+"/catch/b", "").Header.Values("X-b"))

		receiver := testkit.NewReceiver(t)
		control.Post("/requests/latest/replay", `{"to":"`+receiver.URL+`","headers":`+headers+`}`).Must(t, 200)
		assert.Equal(t, []string{"1", "two"}, receiver.Next().Header.Values("X-b"))

		_, configured := open(t, load(t, write(t, t.TempDir(), "tillhook.yaml", "bins: {b: {replies: {headers: "+headers+"}}}")))
		assert.Equal(t, list, configured.Get("/bins").Get("bins.0.replies.0.headers").Raw)
	}
	for headers, want := range map[string]string{
		`[{"nam":"A"}]`: `unknown key "nam"; did you mean "name"?`,
		`{"A":{}}`:      `the header "A" wants a string`,
		`"A: b"`:        `replies.0.headers: wants a mapping`,
	} {
		assert.Contains(t, control.Do("PUT", "/bins/b", `{"replies":[{"headers":`+headers+`}]}`).Must(t, 400).Get("error.message").Str, want)
	}
}
