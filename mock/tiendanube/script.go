package tiendanube

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// script has two forms. In that of 2023 the app gives a src. In the current one it attaches a script that was made in
// the partner portal, which Tillhook stands in for: any script_id names an active one.
type script struct {
	ID    int64  `json:"id"`
	Event string `json:"event"`

	Src   string `json:"src,omitempty"`
	Where string `json:"where,omitempty"`

	Name           string          `json:"name,omitempty"`
	Location       string          `json:"location,omitempty"`
	Status         string          `json:"status,omitempty"`
	IsAutoInstall  *bool           `json:"is_auto_install,omitempty"`
	Params         json.RawMessage `json:"params,omitempty"`
	CurrentVersion *scriptVersion  `json:"current_version,omitempty"`
	DraftVersion   values.Null     `json:"draft_version,omitempty"`
	dates
}

type scriptVersion struct {
	ID      int64  `json:"id"`
	Src     string `json:"src"`
	Version int    `json:"version"`
}

func (sc *script) attached() bool { return sc.CurrentVersion != nil }

var scripts = platform.NewTable(platform.Spec[script]{
	Kind: "script", ID: func(sc *script) string { return itoa(sc.ID) },
	Show: func(s *platform.Shop, sc *script) any {
		if !sc.attached() {
			return sc
		}
		shown := with(s, public(s, sc), "created_at", milliStamp(sc.CreatedAt))
		return with(s, shown, "updated_at", milliStamp(sc.UpdatedAt))
	},
})

func scriptRoutes() []endpoint {
	blank := func(s *platform.Shop) *script {
		return &script{ID: scripts.FreeID(s, firstID(s, 4_700_001)), dates: madeNow(s)}
	}
	return resource[script]{table: scripts, path: "/scripts/{id}", blank: blank, write: writeScript, list: listScripts}.endpoints()
}

func writeScript(c *platform.Call, sc *script, in *input.Value) error {
	if sc.attached() || creating(c) && in.Has("script_id") {
		return attachScript(c, sc, in)
	}
	if err := in.Assign(sc, "src", "event", "where"); err != nil {
		return err
	}
	sc.Where = cmp.Or(sc.Where, "store")
	return scripts.Any.Judge(c.Shop, sc,
		problem.Required("src", sc.Src), checkHTTPS(c.Shop, "src", sc.Src),
		cmp.Or(problem.Required("event", sc.Event), notInList(problem.OneOf("event", sc.Event, "onload", "onfirstinteraction"))),
		notInList(allOf("where", commaList(sc.Where), "store", "checkout")),
	)
}

// notInList words a refused choice as scripts do. It returns nil for nil.
func notInList(err error) error {
	if err == nil {
		return nil
	}
	p := *problem.Of(err)
	p.Detail = bareText("is not included in the list")
	return &p
}

func attachScript(c *platform.Call, sc *script, in *input.Value) error {
	id := sc.ID
	if err := in.Get("script_id").Assign(&id); err != nil {
		return problem.Under(err, "script_id")
	}
	switch other := scripts.Get(c.Shop, itoa(id)); {
	case id < 1 || id != sc.ID && !creating(c):
		return problem.New(problem.Invalid, "script_id", "must be above 0, and in a PUT the id in the path")
	case other != nil && !other.attached():
		return problem.New(problem.Taken, "script_id", "is the id of a script that was made with a src")
	}
	if creating(c) {
		*sc = script{
			ID: id, Name: "Script " + itoa(id), Event: "onfirstinteraction", Location: "store", Status: "active", dates: sc.dates,
			IsAutoInstall: new(false), Params: json.RawMessage("{}"), DraftVersion: values.Null("null"),
			CurrentVersion: &scriptVersion{ID: id, Src: "https://apps-scripts.example/" + itoa(id) + "/1.js", Version: 1},
		}
	}
	if !in.Given("query_params") {
		in.Accept("query_params")
		return nil
	}
	params := []byte(in.Get("query_params").Text())
	if input.Decode(params, new(map[string]json.RawMessage)) != nil {
		return breaks(problem.Invalid, "query_params", "must be a valid JSON string", `it is an object inside a string: "{\"size\":2}"`)
	}
	sc.Params = params
	return nil
}

// listScripts answers in the current form under 2025-03, and wherever the app has used that form.
func listScripts(c *platform.Call) platform.Reply {
	q := commonSearch(c, commonFieldsOf(func(sc *script) int64 { return sc.ID }, func(sc *script) dates { return sc.dates }))
	matching(q, "src", func(sc *script, src string) bool { return sc.Src == src })
	if q.Err != nil || onV1(c) && !slices.ContainsFunc(scripts.All(c.Shop), (*script).attached) {
		return q.inTable(scripts.Any)
	}
	results, total := q.enveloped(scripts.Any)
	return chosenReply(c, map[string]any{"result": results, "total": total})
}
