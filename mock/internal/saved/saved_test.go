package saved_test

import (
	"encoding/json"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/saved"
)

func merge(file, was, now string, writes ...saved.Write) string {
	original := &saved.Original{IDKey: "id", File: file, Model: was, Writes: writes}
	return saved.Originals{PartKeys: []string{"sku"}}.Merge(original, gjson.Parse(now))
}

func write(part, sent string) saved.Write {
	return saved.Write{Part: part, Sent: func() string { return sent }}
}

func TestAChangeIsMergedIntoTheFile(t *testing.T) {
	for name, c := range map[string]struct{ file, was, now, want string }{
		"nothing has changed":   {`{"a":1.50,"x":1}`, `{"a":1.5,"b":0}`, `{"a":1.5,"b":0}`, `{"a":1.50,"x":1}`},
		"a key appears":         {`{"x":1}`, `{"b":0}`, `{"b":2}`, `{"x":1,"b":2}`},
		"text stays text":       {`{"n":"1","b":"true"}`, `{"n":1,"b":true}`, `{"n":2,"b":false}`, `{"n":"2","b":"false"}`},
		"a number stays one":    {`{"n":1,"b":0}`, `{"n":"1.00","b":false}`, `{"n":"2.50","b":true}`, `{"n":2.50,"b":1}`},
		"unless it cannot":      {`{"n":11}`, `{"n":"11"}`, `{"n":"011"}`, `{"n":"011"}`},
		"an id is followed":     {`[{"id":1,"x":1},{"id":2,"x":2}]`, `[{"id":1},{"id":2}]`, `[{"id":2,"n":5}]`, `[{"id":2,"x":2,"n":5}]`},
		"so is a part's key":    {`[{"sku":"A","x":1}]`, `[{"sku":"A","n":0}]`, `[{"sku":"A","n":1}]`, `[{"sku":"A","x":1,"n":1}]`},
		"and an equal value":    {`[{"n":1,"x":1},{"n":2,"x":2}]`, `[{"n":1},{"n":2}]`, `[{"n":2}]`, `[{"n":2,"x":2}]`},
		"but never a position":  {`[{"n":1,"x":1},{"n":2,"x":2}]`, `[{"n":1},{"n":2}]`, `[{"n":3}]`, `[{"n":3}]`},
		"nor one of two twins":  {`[{"n":1,"x":1},{"n":1,"x":2}]`, `[{"n":1},{"n":1}]`, `[{"n":1}]`, `[{"n":1}]`},
		"another id is another": {`[{"id":1,"sku":"A","x":1}]`, `[{"id":1,"sku":"A"}]`, `[{"id":2,"sku":"A"}]`, `[{"id":2,"sku":"A"}]`},
	} {
		assert.Equal(t, c.want, merge(c.file, c.was, c.now), name)
	}
}

func TestAWriteShowsWhatItNamedAndNoMore(t *testing.T) {
	const file = `{"id":1,"odd":"?","lines":[{"id":2},{"id":3}]}`
	const model = `{"id":1,"odd":0,"on":false,"off":false,"lines":[{"id":2,"n":0},{"id":3,"n":0}]}`
	assert.Equal(t, `{"id":1,"odd":0,"lines":[{"id":2},{"id":3}],"on":false}`, merge(file, model, model, write("", `{"on":0,"odd":0,"z":1}`)))
	for _, w := range []saved.Write{write("3", `{"n":0}`), write("", `{"lines":[{"id":3,"n":0}]}`)} {
		assert.Equal(t, `{"id":1,"odd":"?","lines":[{"id":2},{"id":3,"n":0}]}`, merge(file, model, model, w))
	}
}

func TestDifferencesAreNotThoseOfSpelling(t *testing.T) {
	const file = `{"at":"2025-03-14T12:00:00-03:00","late":"2025-03-14T12:00:00-03:00","n":1.50,"q":"1","x":1}`
	const model = `{"at":"2025-03-14T15:00:00+0000","late":"2025-03-14T12:00:00+0000","n":1.5,"q":1,"y":1}`
	var got []string
	for _, d := range saved.Differences(nil, file, model) {
		got = append(got, d.Path+" "+d.Kind)
	}
	assert.Equal(t, []string{"late value", "q type", "x extra", "y absent"}, got)
}

type parcel struct {
	ID    int64             `json:"id"`
	Note  *string           `json:"note"`
	Open  bool              `json:"open"`
	Tags  map[string]string `json:"tags"`
	Lines []struct {
		SKU   string `json:"sku"`
		Units int    `json:"units"`
	} `json:"lines"`
}

// Any file comes back as it is. After a write of any other, it is still JSON and reads as what was written.
func FuzzMerge(f *testing.F) {
	f.Add(`{"id":"7","x":[1],"lines":[{"sku":"A","units":"1","y":0},3]}`, `{"id":8,"note":"é","lines":[{"sku":"A","units":2}]}`)
	f.Add(`{"note":5,"open":"true","tags":[],"lines":null,"note":1}`, `{"note":"05","tags":{"a.b":""},"lines":[{},{}]}`)
	f.Fuzz(func(t *testing.T, file, other string) {
		if !json.Valid([]byte(file)) || !json.Valid([]byte(other)) || !gjson.Parse(file).IsObject() {
			t.Skip("only an object is loaded")
		}
		read := func(text string) string {
			data, err := json.Marshal(saved.Decode(reflect.TypeFor[parcel](), gjson.Parse(text)))
			require.NoError(t, err)
			return string(data)
		}
		file = gjson.Get(file, "@ugly").Raw
		was, now := read(file), read(other)
		require.Equal(t, file, merge(file, was, was))
		written := merge(file, was, now, write("", now))
		require.True(t, json.Valid([]byte(written)), written)
		const keys = "[id,note,lines.#.sku,lines.#.units]"
		require.Equal(t, gjson.Get(now, keys).Raw, gjson.Get(read(written), keys).Raw, written)
	})
}
