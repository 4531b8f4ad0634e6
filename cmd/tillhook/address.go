package main

import (
	"cmp"
	"os"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/expand"
	"github.com/tillhook/tillhook/internal/yamlfile"
	"github.com/tillhook/tillhook/mock"
)

// loadAddress reads from the config file only what a client needs to reach the server, and has not
// been told otherwise. The rest may use variables that are set only where the server runs.
func (c *cli) loadAddress(o *mock.Options, path string) error {
	if path == "" {
		found := yamlfile.Configs(".")
		if len(found) == 0 {
			return nil
		}
		path = found[0]
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return api.Invalid("reading the config file: %v", err)
	}
	var keys map[string]yamlfile.Value
	file, err := yamlfile.Decode(path, data, &keys, nil)
	if err != nil {
		return err
	}
	told := func(name string) bool {
		return slices.ContainsFunc(slices.Concat(fromEnvironment(), c.given), func(g given) bool { return g.name == name })
	}
	read := func(key string, into *string) error {
		text, err := expand.Environment().In(cmp.Or(keys[key].Plain, gjson.ParseBytes(keys[key].JSON).Str))
		if err != nil {
			return file.At(key, api.Invalid("%s: %v", key, err))
		}
		*into = cmp.Or(text, *into)
		return nil
	}
	if !told("addr") && c.namedURL() == "" {
		if err := read("addr", &o.Addr); err != nil {
			return err
		}
	}
	if told("admin-token") {
		return nil
	}
	if err := read("admin-token", &o.AdminToken); err != nil {
		return err
	}
	return read("admin_token", &o.AdminToken)
}
