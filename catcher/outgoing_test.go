package catcher_test

import (
	"compress/gzip"
	"compress/zlib"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/andybalholm/brotli"
	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

func compress(codings, text string) string {
	for coding := range strings.SplitSeq(codings, ", ") {
		var packed strings.Builder
		writer := map[string]io.WriteCloser{
			"gzip": gzip.NewWriter(&packed), "deflate": zlib.NewWriter(&packed), "br": brotli.NewWriter(&packed),
		}[coding]
		_, _ = io.WriteString(writer, text)
		_ = writer.Close()
		text = packed.String()
	}
	return text
}

// deliver fires an event at a URL, and returns the delivery once it has been tried.
func deliver(api testkit.Client, to string) testkit.Response {
	fired := api.Post("/events", `{"platform":"qvo","event":"customer.created","to":"`+to+`"}`).Must(api.T, 201)
	return api.Get("/deliveries/" + fired.Get("delivery_ids.0").Raw + "?wait=50s")
}

func TestEveryOutgoingRequestTreatsAURLAlike(t *testing.T) {
	server, api := start(t)
	app := testkit.NewReceiver(t)
	to := strings.Replace(app.URL, "://", "://dev:p%40ss@", 1) + "/año?q=ñ#top"
	api.Do("PUT", "/bins/b", `{"forward":"`+to+`"}`).Must(t, 200)

	testkit.Do(t, "POST", server.BinURL("b"), "x").Must(t, 200)
	api.Post("/requests/1/replay", `{"to":"`+to+`"}`).Must(t, 200)
	deliver(api, to)
	for _, how := range []string{"forward", "replay", "delivery"} {
		got := app.Next()
		assert.Equal(t, "Basic ZGV2OnBAc3M=", got.Header.Get("Authorization"), how) // printf dev:p@ss | base64
		assert.Equal(t, "/a%C3%B1o?q=%C3%B1", got.Target, how)
	}

	own := api.Post("/requests/1/replay", `{"to":"`+to+`","headers":[{"name":"Authorization","value":"Bearer x"}]}`)
	assert.Equal(t, []string{"Bearer x"}, app.Next().Header["Authorization"])
	assert.Contains(t, own.Get("notes.0").Str, "user and password were not sent")
}

func TestHostCanBeChosen(t *testing.T) {
	app := testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, r.Host) })
	own := strings.TrimPrefix(app, "http://")
	forward := func(keep bool) fixtures.Option {
		return fixtures.WithOptions(func(o *mock.Options) {
			o.Forward, o.ForwardKeepHost = map[string]string{"https://shop.localhost": app}, keep
		})
	}
	server, api := start(t, forward(true))
	for settings, want := range map[string]string{"": own, `,"keep_host":true`: "sender.test"} {
		api.Do("PUT", "/bins/b", `{"forward":"`+app+`"`+settings+`}`).Must(t, 200)
		assert.Equal(t, want, testkit.Do(t, "POST", server.BinURL("b"), "", "Host: sender.test").Body)
	}
	for edits, want := range map[string]string{
		``:                  own,
		`,"keep_host":true`: "sender.test",
		`,"headers":[]`:     own,
		`,"headers":[{"name":"Host","value":"sender.test"}]`: own,
		`,"headers":[{"name":"host","value":"shop.test"}]`:   "shop.test",
	} {
		assert.Equal(t, want, api.Post("/requests/1/replay", `{"to":"`+app+`"`+edits+`}`).Get("body").Str, edits)
	}
	api.Post("/requests/1/replay", `{"to":"`+app+`","headers":[{"name":"Host","value":"a b"}]}`).Must(t, 400)
	api.Do("PUT", "/bins/b", `{"keep_host":true}`).Must(t, 400)

	assert.Equal(t, "shop.localhost", deliver(api, "https://shop.localhost/in").Get("attempts.0.body").Str)
	other := testkit.Client{T: t, Base: fixtures.New(t, forward(false)).URL + "/api"}
	assert.Equal(t, own, deliver(other, "https://shop.localhost/in").Get("attempts.0.body").Str)
}

func TestRepliesAreDecodedAsRequestsAre(t *testing.T) {
	server, api := start(t)
	for _, coding := range []string{"gzip", "deflate", "br", "gzip, br"} {
		packed := compress(coding, "se\xf1al "+strings.Repeat("recibida ", 20))
		want := "señal " + strings.Repeat("recibida ", 20)
		app := testkit.Serve(t, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Encoding", coding)
			w.Header().Set("Content-Type", "text/plain; charset=ISO-8859-1")
			_, _ = io.WriteString(w, packed)
		})
		api.Do("PUT", "/bins/b", `{"forward":"`+app+`"}`).Must(t, 200)
		relayed := testkit.Do(t, "POST", server.BinURL("b"), packed, "Content-Encoding: "+coding, "Content-Type: text/plain")
		assert.Equal(t, packed, relayed.Body, "the sender gets the app's own bytes")

		row := api.Get("/requests/latest")
		assert.Equal(t, row.Get("id").Int(), api.Get("/requests?q=recibida").Get("requests.0.id").Int(), coding)
		assert.Contains(t, row.Get("forward.notes.0").Str, "Decompressed from "+coding)
		for how, got := range map[string]string{
			"request":  api.Get("/requests/latest/view").Get("text").Str,
			"forward":  row.Get("forward.body").Str,
			"reply":    row.Get("reply.body").Str,
			"replay":   api.Post("/requests/latest/replay", `{"to":"`+app+`"}`).Get("body").Str,
			"delivery": deliver(api, app).Get("attempts.0.body").Str,
		} {
			assert.Equal(t, want, got, "%s in %s", how, coding)
		}
	}
}

func TestAReplyThatExpandsFarIsCut(t *testing.T) {
	_, api := start(t)
	app := testkit.Serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		_, _ = io.WriteString(w, compress("gzip", strings.Repeat("x", 1<<20)))
	})
	attempt := deliver(api, app).Get("attempts.0")
	assert.Len(t, attempt.Get("body").Str, 64<<10)
	assert.True(t, attempt.Get("truncated").Bool())
}
