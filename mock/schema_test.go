package mock_test

import (
	"encoding/json"
	"flag"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/jsonschema-go/jsonschema"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/yamlfile"
	"github.com/tillhook/tillhook/mock"
	"github.com/tillhook/tillhook/mock/internal/scenario"
	"github.com/tillhook/tillhook/mock/internal/values"
)

var updateSchemas = flag.Bool("update-schemas", false, "write the files in schemas/")

type schema = jsonschema.Schema

// A place in a file is its keys joined by dots, where * is any key of a map. Lists add nothing.
var (
	requiredKeys = map[string][]string{
		"scenario":             {"steps"},
		"config.accounts":      {"platform", "id"},
		"config.subscriptions": {"platform", "url"},
		"config.faults":        {"platform", "type"},
		"config.stubs":         {"platform", "route", "replies"},
		"config.records":       {"platform", "file"},
	}
	// The control API's types have keys that only its replies use.
	readOnlyKeys = map[string][]string{
		"config.accounts":      {"default", "credentials", "example"},
		"config.credentials.*": {"default", "credentials", "example"},
		"config.bins.*":        {"name", "requests"},
		"config.faults":        {"id", "hits"},
		"config.stubs":         {"id", "hits"},
	}
	descriptions = map[string]string{
		"config.addr":                  "Where to listen, as HOST:PORT. Port 0 picks a free one.",
		"config.data_dir":              "The folder to keep state in.",
		"config.memory":                "Keep nothing on disk.",
		"config.public_url":            "The URL under which others reach this server.",
		"config.strict":                "Refuse local URLs where the platform would, and enforce rate limits.",
		"config.seed":                  "Makes ids and records repeatable.",
		"config.now":                   "Start the platform clock at this time, and move it only when advanced.",
		"config.targets":               "Where requests may be sent.",
		"config.forward":               "Deliver what is addressed to one URL prefix (the key) to another.",
		"config.forward_keep_host":     "Send the original Host header with what is forwarded.",
		"config.trust":                 "PEM files with certificates to accept from receivers.",
		"config.insecure":              "Accept any certificate from receivers.",
		"config.no_tunnel":             "As a proxy, refuse every host but the platforms' and the caught ones.",
		"config.catch":                 "Other services' hosts to stand in for, such as api.mailer.example or *.mailer.example.",
		"config.keep":                  "How many requests of each kind to keep. 0 keeps all.",
		"config.keep_bytes":            "The largest size of the history, such as 1GiB.",
		"config.max_body":              "The largest request body, such as 25MiB.",
		"config.admin_token":           "The token for the inspector and the control API.",
		"config.no_auth":               "Need no admin token, even beyond loopback.",
		"config.allow_host":            "More host names for the inspector and the control API.",
		"config.quiet":                 "Print no line per request.",
		"config.credentials":           "By platform: the credentials and settings of the account that it starts with.",
		"config.accounts":              "More accounts.",
		"config.subscriptions":         "The URLs that get webhooks.",
		"config.subscriptions.events":  "The default is all of them.",
		"config.bins":                  "By name: how a bin of the catcher answers.",
		"config.bins.*.replies":        "Given in order, and the last one from then on.",
		"config.bins.*.replies.body":   "Sent as written. Variables are not expanded here.",
		"config.policies":              "By platform: changes to its delivery rules.",
		"config.policies.*.retries":    "The gap before each retry, or [] for none.",
		"config.faults":                "Ways in which a platform misbehaves on purpose.",
		"config.stubs":                 "Your own replies to a platform's routes.",
		"config.stubs.route":           "A method and a path, with * for any text.",
		"config.records":               "Files of your own records, to store without events.",
		"config.records.kind":          "The default is the one that the records look like.",
		"scenario.steps.from":          "A file with the record or webhook that the event is about.",
		"scenario.steps.record":        "The record that the event is about.",
		"scenario.steps.add":           "Adds fields that Tillhook lacks, by path.",
		"scenario.steps.body":          "Is sent as written, under any event name.",
		"scenario.steps.body_file":     "A file whose bytes are sent, under any event name.",
		"config.scenarios":             "Scenario files, folders or patterns, to play by name.",
		"scenario.name":                "The default is the file's name.",
		"scenario.steps":               "Each step either fires an event or waits.",
		"scenario.steps.id":            "The record's id, or ${name} for one that an earlier step named.",
		"scenario.steps.as":            "Names the event's record. Later, ${name} is its id and ${name.path} one of its fields.",
		"scenario.steps.set":           "Overrides fields of the record, by path.",
		"scenario.steps.count":         "Fire for this many records.",
		"scenario.steps.wait":          "Advances the clock, such as 90m or 2d.",
		"config.credentials.*.fill":    "Records to make when the account is created.",
		"config.subscriptions.account": "The default is the account that the platform starts with.",
	}
)

func anyOf(forms ...*schema) *schema { return &schema{AnyOf: forms} }
func variable() *schema              { return &schema{Ref: "#/definitions/variable"} }
func platformName() *schema          { return &schema{Ref: "#/definitions/platform"} }
func text() *schema                  { return &schema{Types: []string{"string", "number", "boolean"}} }

func oneOf(words []string) *schema {
	return anyOf(&schema{Enum: values.Map(words, func(word string) any { return word })}, variable())
}

// inAnyCase matches names without the flag for that, which JSON Schema's patterns lack.
func inAnyCase(names []string) *schema {
	var pattern strings.Builder
	for _, r := range strings.Join(names, "|") {
		if letter := string(r); r == '|' {
			pattern.WriteString(letter)
		} else {
			pattern.WriteString("[" + letter + strings.ToUpper(letter) + "]")
		}
	}
	return &schema{Type: "string", Pattern: "^(" + pattern.String() + ")$"}
}

// infer returns the schema of the YAML that is read into T.
func infer[T any](t *testing.T, root, title string) *schema {
	header := &schema{
		Type: "object", Required: []string{"name"}, AdditionalProperties: &schema{Not: &schema{}},
		Properties: map[string]*schema{"name": text(), "value": text()},
	}
	// Format marks the schemas that loosen must leave as they are.
	own := func(forms ...*schema) *schema { return &schema{Format: "own", AnyOf: forms} }
	s, err := jsonschema.For[T](&jsonschema.ForOptions{TypeSchemas: map[reflect.Type]*schema{
		reflect.TypeFor[api.Duration]():    own(&schema{Type: "string", Pattern: `^(0|([0-9.]+(d|h|m|s|ms|us|µs|ns))+)$`}, &schema{Enum: []any{0}}, variable()),
		reflect.TypeFor[api.Size]():        own(&schema{Types: []string{"string", "integer"}, Pattern: `^[0-9.]+ ?[A-Za-z]*$`}, variable()),
		reflect.TypeFor[api.Instant]():     own(&schema{Type: "string", Pattern: `^[0-9]{4}-[0-9]{2}-[0-9]{2}`}, variable()),
		reflect.TypeFor[yamlfile.Value]():  own(),
		reflect.TypeFor[json.RawMessage](): own(),
		reflect.TypeFor[api.Headers](): own(
			&schema{Type: "object", AdditionalProperties: anyOf(text(), &schema{Type: "array", Items: text()})},
			&schema{Type: "array", Items: header},
		),
	}})
	require.NoError(t, err)
	s = loosen(s, root)
	var names []string
	for _, p := range mock.BuiltIn() {
		names = append(append(names, p.Name), p.Aliases...)
	}
	platforms := oneOf(names) // for completion
	platforms.AnyOf = append(platforms.AnyOf, inAnyCase(names))
	s.Schema, s.Title = "http://json-schema.org/draft-07/schema#", title
	s.Definitions = map[string]*schema{"platform": platforms, "variable": {Type: "string", Pattern: `\$\{[A-Za-z_]`}}
	return s
}

// loosen turns the schema of a type's JSON into that of what package yamlfile takes for it.
func loosen(s *schema, place string) *schema {
	kind := s.Type
	if len(s.Types) > 0 {
		kind = s.Types[len(s.Types)-1] // after "null"
	}
	s.Type, s.Types = kind, nil
	switch {
	case s.Format != "":
		return &schema{AnyOf: s.AnyOf}
	case strings.HasSuffix(place, ".platform"):
		return anyOf(platformName())
	case place == "config.targets":
		return oneOf(outbound.TargetNames())
	case place == "config.faults.type":
		return oneOf(values.Map(api.FaultTypes(), func(f api.FaultType) string { return f.Name }))
	case kind == "string":
		return text()
	case kind == "array":
		return oneOrMany(loosen(s.Items, place))
	case kind != "object":
		return anyOf(s, variable())
	}
	s.Type, s.Types = "", []string{"object", "null"}
	if s.Properties == nil {
		s.AdditionalProperties = loosen(s.AdditionalProperties, place+".*")
		if place == "config.credentials" || place == "config.policies" {
			s.PropertyNames = platformName()
		}
		return s
	}
	s.Required, s.PropertyOrder = requiredKeys[place], nil
	for _, key := range readOnlyKeys[place] {
		delete(s.Properties, key)
	}
	for _, key := range slices.Sorted(maps.Keys(s.Properties)) {
		value := loosen(s.Properties[key], place+"."+key)
		value.Description = descriptions[place+"."+key]
		s.Properties[key] = value
		if dashed := strings.ReplaceAll(key, "_", "-"); dashed != key {
			s.Properties[dashed] = value.CloneSchemas()
		}
	}
	return s
}

// oneOrMany is a list, of which a single item needs no dash.
func oneOrMany(item *schema) *schema {
	return anyOf(&schema{Types: []string{"array", "null"}, Items: item}, item.CloneSchemas())
}

// byPlatform narrows an object to what then returns for the events of the platform that it names.
func byPlatform(s *schema, then func(fired, unfired []string) map[string]*schema) {
	for _, p := range mock.BuiltIn() {
		names := inAnyCase(append([]string{p.Name}, p.Aliases...))
		s.AllOf = append(s.AllOf, &schema{
			If:   &schema{Required: []string{"platform"}, Properties: map[string]*schema{"platform": names}},
			Then: &schema{Properties: then(p.EventNames(), p.Unfired)},
		})
	}
}

func schemas(t *testing.T) map[string]*schema {
	config := infer[mock.ConfigFile](t, "config", "Tillhook config file")
	byPlatform(config.Properties["subscriptions"].AnyOf[0].Items, func(fired, unfired []string) map[string]*schema {
		return map[string]*schema{"events": {Items: oneOf(slices.Concat(fired, unfired))}}
	})
	story := infer[scenario.Scenario](t, "scenario", "Tillhook scenario")
	story.Properties["steps"].AnyOf[0].Items.OneOf = []*schema{{Required: []string{"event"}}, {Required: []string{"wait"}}}
	byPlatform(story, func(fired, _ []string) map[string]*schema {
		return map[string]*schema{"steps": {Items: anyOf(
			&schema{Properties: map[string]*schema{"event": oneOf(fired)}},
			&schema{Required: []string{"body"}}, &schema{Required: []string{"body_file"}},
		)}}
	})
	return map[string]*schema{"tillhook": config, "scenario": story}
}

func schemaPath(name string) string { return "../schemas/" + name + ".schema.json" }

func TestTheSchemasFollowTheTypes(t *testing.T) {
	for name, s := range schemas(t) {
		want, err := json.MarshalIndent(s, "", "  ")
		require.NoError(t, err)
		if *updateSchemas {
			require.NoError(t, os.WriteFile(schemaPath(name), append(want, '\n'), 0o600))
		}
		published, err := os.ReadFile(schemaPath(name))
		require.NoError(t, err)
		current := strings.ReplaceAll(string(published), "\r\n", "\n") == string(want)+"\n"
		assert.True(t, current, "%s is out of date; run make schemas", schemaPath(name))
	}
}

// validator returns a function that holds YAML to a published schema.
func validator(t *testing.T, name string) func(source string) error {
	data, err := os.ReadFile(schemaPath(name))
	require.NoError(t, err)
	var s schema
	require.NoError(t, json.Unmarshal(data, &s))
	resolved, err := s.Resolve(nil)
	require.NoError(t, err)
	return func(source string) error {
		var document any
		require.NoError(t, yaml.Unmarshal([]byte(source), &document))
		return resolved.Validate(document)
	}
}

func TestTheSchemasTakeTheProjectsOwnFiles(t *testing.T) {
	t.Parallel()
	builtIn, _ := filepath.Glob("*/scenarios/*.yaml")
	examples, _ := filepath.Glob("../examples/*.yaml")
	require.NotEmpty(t, builtIn)
	require.NotEmpty(t, examples)
	for _, file := range slices.Concat(builtIn, examples) {
		source, err := os.ReadFile(file)
		require.NoError(t, err)
		name := "scenario"
		if filepath.Base(file) == "tillhook.yaml" {
			name = "tillhook"
		}
		require.NoError(t, validator(t, name)(string(source)), file)
		if slices.Contains(examples, file) {
			assert.Contains(t, string(source), "# yaml-language-server: $schema="+schemaPath(name), file)
		}
	}
	assert.NoError(t, validator(t, "tillhook")(fullConfig))
}

func TestTheConfigSchemaAgreesWithTheServer(t *testing.T) {
	t.Parallel()
	validate := validator(t, "tillhook")
	for source, valid := range map[string]bool{
		"":                         true,
		"bins:":                    true,
		"seed: ${NO_SUCH_SEED:-1}": true,
		"no-tunnel: true\nmax_body: 1000\nallow_host: shop.test":          true,
		"credentials: {Nuvemshop: {id: 7, secret: 12}}":                   true,
		"subscriptions: {platform: QVO, url: /catch/a}":                   true,
		"policies: {qvo: {retries: [], timeout: 1d2h}}":                   true,
		"bins: {b: {replies: [{headers: {A: [1, x]}}]}}":                  true,
		"bins: {b: {replies: [{headers: [{name: A, value: x}]}]}}":        true,
		"bins: {b: {replies: [{headers: [{nam: A}]}]}}":                   false,
		"bins: {b: {replies: [{delay: 5}]}}":                              false,
		"strikt: true":                                                    false,
		"seed: many":                                                      false,
		"targets: lopback":                                                false,
		"credentials: {qbo: {}}":                                          false,
		"accounts: [{platform: qvo}]":                                     false,
		"faults: [{platform: qvo, type: dorp}]":                           false,
		"subscriptions: [{platform: qvo, url: /catch/a, events: [nope]}]": false,
	} {
		options := mock.Options{Targets: "loopback"}
		err := options.Load(write(t, t.TempDir(), "tillhook.yaml", source))
		if err == nil {
			var server *mock.Server
			if server, err = mock.New(options); err == nil {
				require.NoError(t, server.Close())
			}
		}
		assert.Equal(t, valid, err == nil, "the server, on %s: %v", source, err)
		assert.Equal(t, valid, validate(source) == nil, "the schema, on %s", source)
	}
}

func TestTheScenarioSchemaAgreesWithTheServer(t *testing.T) {
	t.Parallel()
	validate := validator(t, "scenario")
	_, control := open(t, mock.Options{})
	for source, valid := range map[string]bool{
		"platform: Nuvemshop\nsteps: [{event: order/paid, count: 2}, {wait: 1h}]": true,
		"platform: qvo\nsteps: [{event: order/paid}]":                             false,
		"platform: qvo\nsteps: [{event: plan.created, wait: 1h}]":                 false,
		"platform: qvo\nsteps: [{wait: soon}]":                                    false,
		"platform: qvo\nstep: []":                                                 false,
	} {
		body, _ := json.Marshal(api.Run{Source: source})
		assert.Equal(t, valid, control.Post("/scenarios/run", string(body)).Status < 300, "the server, on %s", source)
		assert.Equal(t, valid, validate(source) == nil, "the schema, on %s", source)
	}
}
