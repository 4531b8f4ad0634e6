package api

import (
	"encoding/json"
	"fmt"

	"github.com/tidwall/gjson"
)

// UnmarshalJSON takes a list of names and values, or a mapping. In a mapping, a list of values
// gives a line for each.
func (hs *Headers) UnmarshalJSON(data []byte) error {
	if data[0] == '[' || string(data) == "null" {
		return json.Unmarshal(data, (*[]Header)(hs))
	}
	if data[0] != '{' {
		return fmt.Errorf(`wants a mapping such as {"X-Shop": "a"}, or a list such as [{"name": "X-Shop", "value": "a"}], not %.40s`, data)
	}
	*hs = Headers{}
	for name, values := range gjson.ParseBytes(data).ForEach {
		lines := []gjson.Result{values}
		if values.IsArray() {
			lines = values.Array()
		}
		for _, value := range lines {
			switch value.Type {
			case gjson.String:
				*hs = append(*hs, Header{Name: name.Str, Value: value.Str})
			case gjson.JSON, gjson.Null:
				return fmt.Errorf("the header %.80q wants a string, or a list of strings, not %.40s", name.Str, values.Raw)
			default:
				*hs = append(*hs, Header{Name: name.Str, Value: value.Raw})
			}
		}
	}
	return nil
}
