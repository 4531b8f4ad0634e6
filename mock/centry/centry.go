// Package centry emulates Centry.
package centry

import (
	"net/http"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// Platform describes Centry to package mock.
func Platform() *platform.Platform {
	return &platform.Platform{
		Name: "centry", Title: "Centry", Hosts: []string{"www.centry.cl"},
		API: platform.API{
			Token:  platform.Bearer,
			Refuse: func(r platform.Refusal) platform.Reply { return platform.Reply{Status: r.Status} },
		},
		Routes: []platform.Route{{Method: http.MethodGet, Path: "/", Handle: func(*platform.Call) platform.Reply { return platform.OK(nil) }}},
		Accounts: platform.Accounts{
			Credentials: func(a platform.Account) []api.Credential { return []api.Credential{{Label: "token", Value: a.Token}} },
			Example:     func(platform.Account) string { return "/" },
		},
		Webhooks: platform.Webhooks{Recognize: func(gjson.Result) []platform.Sighting { return nil }},
		Policies: []platform.Policy{{}},
	}
}
