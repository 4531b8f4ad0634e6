package tiendanube

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// routes takes the path of the owners: "/orders".
func (cf customFields) routes(base string) []endpoint {
	crud := resource[customField]{
		table: cf.Table, path: base + "/custom-fields/{id}", blank: cf.owner.blankField, write: writeField, commit: cf.commit,
		checkDelete: checkFieldDelete, deleted: sayNothing[customField],
		created: func(c *platform.Call, f *customField) platform.Reply {
			return platform.Created(writtenField(c.Shop, f))
		},
		updated: func(c *platform.Call, f *customField) platform.Reply { return platform.OK(writtenField(c.Shop, f)) },
	}
	return append(crud.endpoints(),
		endpoint{"GET " + base + "/custom-fields/{id}/owners", platform.WithRecord(cf.Table, cf.listOwners)},
		endpoint{"GET " + base + "/{id}/custom-fields", cf.onOwner(cf.getValues)},
		endpoint{"PUT " + base + "/{id}/custom-fields/values", cf.onOwner(cf.updateValues)},
	)
}

// writeField takes a new field whole. Of an old one it only adds to the choices.
func writeField(c *platform.Call, f *customField, in *input.Value) error {
	if creating(c) {
		if err := in.Assign(f, "name", "description", "value_type", "read_only"); err != nil {
			return err
		}
	} else {
		in.Accept("source", "created_at", "updated_at") // a field that is sent back has them, and this reply does not
	}
	var choices []string
	if err := in.Get("values").Assign(&choices); err != nil {
		return problem.Under(err, "values")
	}
	if err := f.Settle(c.Shop, nil, platform.NothingGiven); err != nil {
		return err
	}
	if len(choices) > 0 && f.ValueType != "text_list" {
		return breaks(problem.Invalid, "values", "must be empty", "only a text_list has choices")
	}
	known := values.Set(f.Values, func(choice string) string { return choice })
	f.repeated = nil
	for _, choice := range choices {
		if known[choice] {
			f.repeated = append(f.repeated, choice)
			continue
		}
		known[choice], f.Values = true, append(f.Values, choice)
	}
	return nil
}

type fieldChoice struct {
	Value   string `json:"value"`
	Created bool   `json:"created"`
	Error   string `json:"error,omitempty"`
}

// writtenField is a field as the replies to writes show it.
func writtenField(s *platform.Shop, f *customField) json.RawMessage {
	choices := values.Map(f.Values, func(value string) fieldChoice { return fieldChoice{Value: value, Created: true} })
	for _, value := range f.repeated {
		choices = append(choices, fieldChoice{Value: value, Error: "The custom field value with key is duplicated"})
	}
	return with(s, public(s, f.fieldHead), "values", choices)
}

func checkFieldDelete(_ *platform.Shop, f *customField) error {
	if f.Source == "app" {
		return nil
	}
	return unprocessable("Only the app's own custom fields can be deleted", "the merchant made this one, as its source says")
}

func (cf customFields) listOwners(c *platform.Call, f *customField) platform.Reply {
	type owned struct {
		ID    int64  `json:"id"`
		Value string `json:"value"`
	}
	owners := []owned{}
	for _, all := range cf.values.All(c.Shop) {
		i := slices.IndexFunc(all.Values, func(v fieldValue) bool { return v.FieldID == f.ID })
		if i >= 0 && cf.owner.exists(c.Shop, all.Owner) {
			owners = append(owners, owned{ID: parseID(all.Owner), Value: all.Values[i].Value})
		}
	}
	return platform.OK(with(c.Shop, writtenField(c.Shop, f), cf.owner.ownersKey, owners))
}

func (cf customFields) onOwner(handle func(c *platform.Call, ownerID int64) platform.Reply) handler {
	return func(c *platform.Call) platform.Reply {
		id := c.Vars["id"]
		if !cf.owner.exists(c.Shop, id) {
			return platform.Reject(noSuch(strings.TrimPrefix(cf.owner.resource, "product_"), id))
		}
		return handle(c, parseID(id))
	}
}

func (cf customFields) getValues(c *platform.Call, ownerID int64) platform.Reply {
	return platform.OK(cf.of(c.Shop, ownerID))
}

func (cf customFields) updateValues(c *platform.Call, ownerID int64) platform.Reply {
	var changes []fieldValue
	if err := checkObjects(body(c)); err != nil {
		return platform.Reject(err)
	}
	if err := body(c).Assign(&changes); err != nil {
		return platform.Reject(err)
	}
	if err := cf.checkValues(c.Shop, changes); err != nil {
		return platform.Reject(err)
	}
	cf.write(c.Shop, ownerID, changes...)
	if cf.owner.hasEvents() {
		emitID(c.Shop, cf.owner.resource+"/custom_fields_updated", ownerID)
	}
	return noContent()
}

func (cf customFields) checkValues(s *platform.Shop, changes []fieldValue) error {
	named := map[string]bool{}
	for i, v := range changes {
		f := cf.Get(s, v.FieldID)
		if f == nil {
			return problem.New(problem.UnknownID, fmt.Sprint(i, ".id"), "%.40q is none of this store's %s", v.FieldID, cf.Kind+"s")
		}
		if named[f.ID] {
			return problem.New(problem.Invalid, fmt.Sprint(i, ".id"), "names the field %s a second time", f.ID)
		}
		named[f.ID] = true
		if v.Value == "" {
			continue
		}
		if err := f.checkValue(v.Value); err != nil {
			return problem.Under(err, i)
		}
	}
	return nil
}
