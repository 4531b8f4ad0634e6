package mock_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"pgregory.net/rapid"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

// samples returns a record of every kind, as a user would have saved it in production.
func (s sweep) samples(t *testing.T) (env platformtest.Env, samples []api.Record) {
	env = s.stocked(t)
	if s.Saved.Stock != nil {
		s.Saved.Stock(env)
	}
	for _, kind := range describe(env).Kinds {
		var page api.Records
		env.Server.Call(http.MethodGet, "/api/records/"+s.Platform+"/"+kind+"?limit=1", nil, &page)
		require.NotEmpty(t, page.Records, "Saved.Stock must add a record of the kind %s", kind)
		samples = append(samples, page.Records[0])
	}
	return env, samples
}

var strangeValues = []string{
	`null`, `true`, `0`, `-1.50`, `1e3`, `12345678901234567890123`, `""`, `"7"`, `"año \u00f1 <&>"`, `[]`, `[1,{"a":null}]`, `{}`, `{"id":"x"}`,
}

// mutate gives a record random extra, missing and retyped keys, at any depth. Its id stays.
func mutate(t *rapid.T, value gjson.Result, id string) string {
	var parts []string
	if value.IsArray() {
		for _, element := range value.Array() {
			parts = append(parts, mutate(t, element, ""))
		}
		return "[" + strings.Join(parts, ",") + "]"
	}
	if !value.IsObject() {
		return value.Raw
	}
	for key, member := range value.ForEach {
		switch fate := rapid.IntRange(0, 11).Draw(t, key.Str); {
		case fate < 10 || id != "" && member.Type != gjson.JSON && member.String() != "" && strings.Contains(id, member.String()):
			parts = append(parts, key.Raw+":"+mutate(t, member, ""))
		case fate == 10:
			parts = append(parts, key.Raw+":"+rapid.SampledFrom(strangeValues).Draw(t, "retyped"))
		}
	}
	for i := range rapid.IntRange(0, 2).Draw(t, "extras") {
		parts = append(parts, fmt.Sprintf(`"x_%d":%s`, i, rapid.SampledFrom(strangeValues).Draw(t, "extra")))
	}
	return "{" + strings.Join(parts, ",") + "}"
}

// bare returns a record with nothing but its id.
func bare(record api.Record) string {
	var parts []string
	for key, member := range gjson.ParseBytes(record.Data).ForEach {
		if member.Type != gjson.JSON && member.String() != "" && strings.Contains(record.ID, member.String()) {
			parts = append(parts, key.Raw+":"+member.Raw)
		}
	}
	return "{" + strings.Join(parts, ",") + "}"
}

// knownWithoutDifferences loads our own record of every kind, in the shop that it came from.
func (s sweep) knownWithoutDifferences(t *testing.T, env platformtest.Env, samples []api.Record) {
	for _, sample := range samples {
		loaded := env.Load("", "["+string(sample.Data)+"]")
		if strings.Contains(loaded.Body, "--kind") {
			assert.LessOrEqual(t, len(gjson.ParseBytes(sample.Data).Map()), 4, "only a bare name leaves a %s in doubt", sample.Kind)
			loaded = env.Load(sample.Kind, string(sample.Data))
		}
		assert.Equal(t, sample.Kind, loaded.Must(t, http.StatusCreated).Get("records.0.kind").Str)
		assert.Empty(t, loaded.Get("differences").Raw, sample.Kind)
	}
}

func (s sweep) savedComeBack(t *testing.T) {
	source, samples := s.samples(t)
	s.knownWithoutDifferences(t, source, samples)
	rapid.Check(t, func(run *rapid.T) {
		dir := t.TempDir()
		life := &platformtest.Lifetime{T: t}
		defer life.End()
		open := func() platformtest.Env {
			server := fixtures.New(life, append(slices.Clone(s.Options), fixtures.WithOptions(func(o *mock.Options) { o.DataDir = dir }))...)
			return platformtest.EnvOf(run, server, server.Shop(s.Platform))
		}
		env, files := open(), make([]string, len(samples))
		same := func(env platformtest.Env, i int) {
			kind, id := samples[i].Kind, samples[i].ID
			require.Equal(run, files[i], string(env.Shop.Record(kind, id)), "the %s", kind)
			if fetched := s.Saved.Fetch(env, kind, id, gjson.ParseBytes(samples[i].Data)); fetched != "" {
				require.Equal(run, files[i], fetched, "the %s, through the API", kind)
			}
		}
		// One record may show another, such as an order its customer, so each is compared in a shop of its own.
		shops := make([]*fixtures.Shop, len(samples))
		for i, sample := range samples {
			files[i], shops[i] = mutate(run, gjson.ParseBytes(sample.Data), sample.ID), env.Server.NewShop(t, s.Platform)
			own := platformtest.EnvOf(run, env.Server, shops[i])
			own.Load(sample.Kind, files[i]).Must(run, http.StatusCreated)
			same(own, i)
		}

		life.End()
		env = open()
		for i, before := range shops {
			shop := env.Server.Shop(s.Platform)
			shop.ID, shop.Token = before.ID, before.Token
			same(platformtest.EnvOf(run, env.Server, shop), i)
		}
	})
}

func (s sweep) savedAreFired(t *testing.T) {
	base, samples := s.samples(t)
	for _, event := range describe(base).Events {
		i := slices.IndexFunc(samples, func(sample api.Record) bool { return sample.Kind == event.Kind })
		if i < 0 {
			assert.Contains(t, base.FireFrom(event.Name, `{"id":1}`).Must(t, http.StatusBadRequest).Body, "about no record")
			continue
		}
		// First the record is as the event has just left it in another shop, and then it is any of its kind.
		source, env := base.Other(t), base.Other(t)
		happened := source.Shop.Trigger(event.Name)
		path := "/records/" + s.Platform + "/" + event.Kind + "/"
		if got := source.Control.Get(path + happened.ResourceID + "?account=" + source.Shop.ID); got.Status == http.StatusOK {
			record := api.Record{ID: happened.ResourceID, Data: json.RawMessage(got.Get("data").Raw)}
			file := strings.Replace(string(record.Data), "{", `{"x_ours":1.50,`, 1)
			fired := env.FireFrom(event.Name, file).Must(t, http.StatusCreated)
			assert.Equal(t, record.ID, fired.Get("events.0.resource_id").Str, event.Name)
			assert.Equal(t, "x_ours", fired.Get("differences.0.path").Str, event.Name)
			assert.Equal(t, file, string(env.Shop.Record(event.Kind, record.ID)), "%s has happened to it already", event.Name)
		}

		env = base.Other(t)
		record := samples[i]
		file := strings.Replace(string(record.Data), "{", `{"x_ours":1.50,`, 1)
		fired := env.FireFrom(event.Name, file)
		got := env.Control.Get(path + record.ID + "?account=" + env.Shop.ID)
		switch {
		case !slices.Contains(s.Saved.Changing, event.Name):
			fired.Must(t, http.StatusCreated)
			assert.Equal(t, file, got.Get("data").Raw, event.Name)
		case fired.Status == http.StatusConflict:
			assert.Empty(t, env.EventNames(), "%s is refused, so nothing is fired", event.Name)
		case assert.Equal(t, http.StatusCreated, fired.Status, fired.Body) && got.Status == http.StatusOK:
			assert.Equal(t, "1.50", got.Get("data.x_ours").Raw, "%s keeps the rest", event.Name)
		}
	}
}

// savedWork has records that lack their relatives and some or all of their keys, and uses them in every way.
func (s sweep) savedWork(t *testing.T) {
	_, samples := s.samples(t)
	use := func(env platformtest.Env, files func(api.Record) string) {
		described := describe(env)
		for _, sample := range samples {
			env.Load(sample.Kind, files(sample)).Must(env.T, http.StatusCreated)
			for _, event := range described.Events {
				if event.Kind == sample.Kind {
					reply := env.Fire(event.Name, sample.ID, "")
					require.Less(env.T, reply.Status, http.StatusInternalServerError, reply.Body)
					reply = env.FireFrom(event.Name, files(sample))
					require.Less(env.T, reply.Status, http.StatusInternalServerError, reply.Body)
					env.Load(sample.Kind, files(sample)).Must(env.T, http.StatusCreated)
				}
			}
		}
		for _, event := range described.Events {
			reply := env.Fire(event.Name, "", "")
			if event.Kind != "" {
				require.Less(env.T, reply.Status, http.StatusInternalServerError, reply.Body)
			}
		}
	}

	env := s.start(t)
	env.Shop.Subscribe(env.Server.BinURL("saved"), describe(env).Sample)
	for _, sample := range samples {
		env.Load(sample.Kind, bare(sample)).Must(t, http.StatusCreated)
	}
	for _, method := range []string{http.MethodGet, http.MethodPut, http.MethodPatch, http.MethodPost, http.MethodDelete} {
		for _, route := range describe(env).Routes {
			if strings.HasPrefix(route, method+" ") {
				_, pattern := s.fixedPath(env, route)
				reach(env, pattern, func(path string) testkit.Response { return env.API.Do(method, path, "{}") })
			}
		}
	}
	assert.Empty(t, testkit.Texts(env.Control.Get("/requests?kind=call&q=status:5xx").Get("requests.#.hint")), "no call fails on our side")
	use(env.Other(t), bare)
	for seed := range 3 {
		use(env.Other(t), func(sample api.Record) string {
			return rapid.Custom(func(run *rapid.T) string { return mutate(run, gjson.ParseBytes(sample.Data), sample.ID) }).Example(seed)
		})
	}
}

func (s sweep) webhooksAreLoaded(t *testing.T) {
	base := s.start(t)
	for _, event := range describe(base).Events {
		var composed api.Composed
		source, env := base.Other(t), base.Other(t)
		base.Server.Call(http.MethodPost, "/api/events/compose", api.Trigger{
			Platform: s.Platform, Account: api.ID(source.Shop.ID), Event: event.Name, Add: map[string]json.RawMessage{"x_added": []byte("1.50")},
		}, &composed)
		id := composed.Events[0].ResourceID
		stored := source.Control.Get("/records/" + s.Platform + "/" + event.Kind + "/" + id + "?account=" + source.Shop.ID)
		if stored.Status == http.StatusOK || event.Kind == "" {
			assert.Contains(t, composed.Body+stored.Body, `"x_added":1.50`, "%s shows the added field", event.Name)
		}
		if event.Kind == "" {
			continue
		}
		loaded := env.Load("", composed.Body).Must(t, http.StatusCreated)
		assert.Equal(t, id, loaded.Get("records.0.id").Str, event.Name)
		assert.Empty(t, source.Load("", composed.Body).Get(`differences.#(path!="x_added")#|0`).Raw, event.Name)
		assert.NotEmpty(t, env.Shop.Record(event.Kind, id), event.Name)
		assert.Empty(t, env.EventNames(), "loading fires nothing")
		assert.Equal(t, id, base.Other(t).FireFrom(event.Name, composed.Body).Must(t, http.StatusCreated).Get("events.0.resource_id").Str, event.Name)
	}
}
