package scenario

import (
	"cmp"
	"encoding/json"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
	"github.com/tillhook/tillhook/internal/yamlfile"
)

// own is what a step brings of the user's: a record or a body, in the step itself or in a file.
type own struct {
	From     string                    `json:"from"`
	Record   yamlfile.Value            `json:"record"`
	Add      map[string]yamlfile.Value `json:"add"`
	Body     *string                   `json:"body"`
	BodyFile string                    `json:"body_file"`
	Headers  api.Headers               `json:"headers"`

	base64 bool // of Body
}

// sources counts the records and bodies that it names.
func (o own) sources() (n int) {
	for _, given := range []bool{o.From != "", o.Record.JSON != nil, o.Body != nil, o.BodyFile != ""} {
		if given {
			n++
		}
	}
	return n
}

// Attach puts into the steps the files that they name. The server reads none for a caller.
func (s *Scenario) Attach(files map[string]api.Content) error {
	for i := range s.Steps {
		if err := s.Steps[i].attach(files); err != nil {
			return s.at(i, err)
		}
	}
	return nil
}

func (o *own) attach(files map[string]api.Content) error {
	name := cmp.Or(o.From, o.BodyFile)
	if name == "" {
		return nil
	}
	file, sent := files[name]
	if !sent {
		return api.Invalid("the file %q did not come with the scenario; send it under files", name)
	}
	if o.BodyFile != "" {
		o.Body, o.base64 = &file.Body, file.Base64
		return nil
	}
	data, err := file.Bytes()
	if err != nil {
		return err
	}
	o.Record.JSON, err = client.JSON(name, data)
	return err
}

// fill gives it to a trigger. expand replaces the references inside a JSON text.
func (o own) fill(trigger *api.Trigger, expand func(string) string) {
	trigger.Record, trigger.Body, trigger.Base64, trigger.Headers = o.Record.JSON, o.Body, o.base64, o.Headers
	trigger.Add = map[string]json.RawMessage{}
	for path, value := range o.Add {
		trigger.Add[path] = json.RawMessage(expand(string(value.JSON)))
	}
}
