package tiendanube

import (
	"maps"
	"net/http"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

const loginHTML = `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta name="color-scheme" content="light dark"><title>%[1]s</title>
<body style="font: 1rem/1.5 system-ui; max-width: 44rem; margin: 3rem auto; padding: 0 1rem"><h1>%[1]s</h1>
%[2]s`

func loginPage(title string, body platform.Markup) platform.Reply {
	return platform.HTML(http.StatusOK, platform.Markupf(loginHTML, title, body))
}

// storesPage lets a merchant choose a store. Its form repeats the rest of the query.
func storesPage(c *platform.Call, stores []platform.Account) platform.Reply {
	var hidden, buttons platform.Markup
	query := maps.Collect(c.In.Query.Members())
	delete(query, "store_id")
	for _, name := range slices.Sorted(maps.Keys(query)) {
		hidden += platform.Markupf(`<input type="hidden" name="%s" value="%s">`, name, query[name].String())
	}
	for _, store := range stores {
		buttons += platform.Markupf(`<p><button name="store_id" value="%[1]s">Store %[1]s</button></p>`, store.ID)
	}
	return loginPage("Install the app in which store?", platform.Markupf("<form>%s\n%s</form>", hidden, buttons))
}

const codeHTML = `<p>Within five minutes, exchange the code for a token of store %s, ` +
	`giving the app's secret (<code>dev-secret</code>, unless configured):</p>
<pre style="white-space: pre-wrap">curl %s/apps/authorize/token -d client_id=%s -d client_secret=dev-secret -d code=%s</pre>
<p>To have the code sent to your app instead, give the account a <code>redirect_url</code> setting.</p>`

func codePage(c *platform.Call, code platform.Grant) platform.Reply {
	return loginPage("The app is authorised", platform.Markupf(codeHTML, code.Account, c.BrowserBase, c.Account.ClientID, code.Value))
}
