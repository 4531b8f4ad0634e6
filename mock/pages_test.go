package mock_test

import (
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/html"

	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

// Each page is given text that tries to leave its place, and is then read by an HTML parser.
func TestPagesShowHostileTextAsText(t *testing.T) {
	t.Parallel()
	pages := map[string]func(t *testing.T, text string) testkit.Response{
		"the choice of stores": func(t *testing.T, text string) testkit.Response {
			env := platformtest.New(t, "tiendanube")
			env.Other(t)
			query := url.Values{"state": {text}, strings.Trim(text, "&"): {"1"}}
			return env.API.Get("/apps/1234/authorize?"+query.Encode(), "Accept: text/html")
		},
		"the code of an install": func(t *testing.T, text string) testkit.Response {
			env := platformtest.New(t, "tiendanube")
			landing := env.API.Get("/apps/1234/authorize").Header.Get("Location")
			return testkit.Do(t, "GET", landing, "", "X-Forwarded-Prefix: /"+text)
		},
		"a card's form": func(t *testing.T, text string) testkit.Response {
			env := platformtest.New(t, "qvo")
			query := url.Values{"amount": {"990"}, "description": {text}, "return_url": {"https://shop.example"}}
			link := env.API.Post("/webpay_plus/charge?"+query.Encode(), "").Must(t, 201).Get("redirect_url").Str
			return testkit.Do(t, "GET", link, "")
		},
	}
	for name, open := range pages {
		t.Run(name, func(t *testing.T) {
			plainTags, _ := parsePage(t, open(t, "plain"))
			for _, hostile := range []string{
				`<script>alert(1)</script>`, `" autofocus onfocus="alert(1)`, `' onclick='x`, `</title></pre><img src=x>`,
				`&lt;b&gt; &amp`, `<!-- %s %[1]d`,
			} {
				tags, text := parsePage(t, open(t, hostile))
				assert.Equal(t, plainTags, tags, hostile)
				assert.Contains(t, text, hostile)
			}
		})
	}
}

// parsePage returns a page's elements with the names of their attributes, and all of its text and values.
func parsePage(t *testing.T, page testkit.Response) (tags []string, text string) {
	root, err := html.Parse(strings.NewReader(page.Must(t, 200).Body))
	require.NoError(t, err)
	for node := range root.Descendants() {
		if node.Type == html.TextNode {
			text += node.Data
			continue
		}
		tags = append(tags, node.Data)
		for _, attribute := range node.Attr {
			tags, text = append(tags, attribute.Key), text+attribute.Val
		}
	}
	return tags, text
}
