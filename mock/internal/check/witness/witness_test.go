package witness_test

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
)

func TestAMarkerIsCountedWhereItStandsAlone(t *testing.T) {
	for _, c := range []struct {
		text, marker string
		want         int
	}{
		{`{"id":12345678,"ref":"#12345678"}`, "12345678", 2},
		{"912345678 123456789", "12345678", 0},
		{"whatsapp:+5491112345678", "*12345678", 1},
		{"ana.bacedifogu@example.com", "bacedifogu", 1},
		{"anything", "", 0},
	} {
		assert.Equal(t, c.want, witness.Count(c.text, c.marker), c.text)
	}
}

func TestOnlyWhatAnIdleMomentDoesNotChangeIsAChange(t *testing.T) {
	for name, c := range map[string]struct{ earlier, before, after, gone, added string }{
		"a total":           {"ana|10", "ana|10", "ana|20", "ana|10", "ana|20"},
		"a new row":         {"a", "a", "a\njob", "", "job"},
		"the same row more": {"job", "job", "job\njob", "", "job"},
		"the order of rows": {"a\nb", "a\nb", "b\na", "", ""},
		"a time":            {"ana|2026-01-02 10:00:00", "ana|2026-01-02 10:00:00", "ana|2026-01-02 10:00:07.5", "", ""},
		"a Unix time":       {`{"at":1800000000123}`, `{"at":1800000000123}`, `{"at":1800000000999}`, "", ""},
		"an uptime":         {"up 1, total 5", "up 2, total 5", "up 9, total 5", "", ""},
		"beside an uptime":  {"up 1, total 5", "up 2, total 5", "up 9, total 6", "up 2, total 5", "up 9, total 6"},
		"a heartbeat's log": {"beat 1", "beat 1\nbeat 2", "beat 1\nbeat 2\nbeat 3", "", ""},
	} {
		before := witness.NewState(c.before)
		gone, added := witness.NewIdle(witness.NewState(c.earlier), before).Changes(before, witness.NewState(c.after))
		assert.Equal(t, [2]string{c.gone, c.added}, [2]string{strings.Join(gone, "\n"), strings.Join(added, "\n")}, name)
	}
}

func TestACopyIsSureOnlyIfItIsWhole(t *testing.T) {
	once := witness.Footprint{Shown: map[string]int{"id": 1, "email": 1}, Effects: 1}
	for name, c := range map[string]struct {
		now           witness.Footprint
		exceeds, sure bool
	}{
		"the same":      {once, false, false},
		"a second row":  {witness.Footprint{Shown: map[string]int{"id": 2, "email": 2}, Effects: 1}, true, true},
		"an audit line": {witness.Footprint{Shown: map[string]int{"id": 2, "email": 1}, Effects: 1}, true, false},
		"a second mail": {witness.Footprint{Shown: once.Shown, Effects: 2}, true, true},
		"another bin":   {witness.Footprint{Shown: once.Shown, Effects: 1, Strays: 1}, true, false},
	} {
		how, sure := c.now.Exceeds(once)
		assert.Equal(t, [2]bool{c.exceeds, c.sure}, [2]bool{how != "", sure}, name)
	}
}

func TestAnOutwardRequestIsReadInAnyEncoding(t *testing.T) {
	for _, body := range []string{
		`{"to":"Ana\u0040example.com"}`, "to=ana%40example.com", "To: ana@exam=\r\nple.com",
		`{"raw":"` + base64.URLEncoding.EncodeToString([]byte("To: ana@example.com\r\n")) + `"}`,
	} {
		assert.Contains(t, witness.NewEffect("/send", nil, body).Text, "ana@example.com", body)
	}
}

func TestTheSameKeyIsTheSameRequest(t *testing.T) {
	first := witness.NewEffect("/send", api.Headers{{Name: "Idempotency-Key", Value: "k1"}}, "")
	for body, repeats := range map[string]bool{
		`{"idempotency_key":"k1"}`: true, `{"idempotencyKey": "k1"}`: true, "idempotency_key=k1&a=b": true,
		`{"idempotency_key":"k2"}`: false, `{}`: false,
	} {
		assert.Equal(t, repeats, witness.NewEffect("/send", nil, body).Repeats(first), body)
	}
	keyless := witness.NewEffect("/send", nil, `{"idempotency_key":null}`)
	assert.False(t, keyless.Repeats(keyless))
}

func TestAStackTraceKeepsItsTellingLines(t *testing.T) {
	for log, want := range map[string][]string{
		"started\nerrors: 0, no errors\n": nil,
		"TypeError: no id\n    at parse (/app/node_modules/zod/x.js:1:2)\n    at store (/app/a.js:3:4)\n    at run (node:internal/y:5:6)\n": {
			"TypeError: no id", "    at store (/app/a.js:3:4)",
		},
		"Traceback (most recent call last):\n  File \"/usr/lib/python3/http.py\", line 1, in run\n    go()\n" +
			"  File \"app.py\", line 9, in store\n    x[0]\n    ^^^^\nKeyError: 0\n": {
			"Traceback (most recent call last):", `  File "app.py", line 9, in store`, "KeyError: 0",
		},
		"Error: order 1 failed\nError: order 2 failed\n": {"Error: order 1 failed"},
	} {
		assert.Equal(t, want, witness.AddErrors(nil, log), log)
	}
}
