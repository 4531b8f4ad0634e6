package qvo

import (
	"cmp"
	_ "embed"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const linkLifetime = 10 * time.Minute

// link sends a customer's browser to one of the hosted pages.
type link struct {
	RedirectURL    string    `json:"redirect_url"`
	ExpirationDate timestamp `json:"expiration_date"`
}

func (c *call) returnURL() (*url.URL, error) {
	const param = "return_url"
	if err := c.require(param); err != nil {
		return nil, err
	}
	back, err := url.Parse(c.text(param))
	if err != nil || back.Host == "" || back.Scheme != "http" && back.Scheme != "https" {
		return nil, problem.New(problem.Invalid, param, "wants a whole http or https URL, not %.80q", c.text(param))
	}
	return back, nil
}

// issueLink opens the page under a path for a record. The browser will return to back, with the
// record's id in the parameter idParam.
func (c *call) issueLink(path, token string, back *url.URL, idParam, id string) link {
	back.RawQuery = strings.TrimPrefix(back.RawQuery+"&"+idParam+"="+id, "&")
	expires := at(c.Now.Add(linkLifetime))
	c.Issue(platform.Grant{Kind: path, Value: token, Expires: expires.Time, Data: id + " " + back.String()})
	return link{RedirectURL: c.BrowserBase + path + token, ExpirationDate: expires}
}

// checkout is what a page shows, and what its buttons do.
type checkout struct {
	Title, Heading, Detail string
	Cards                  []testCard // none on an error page

	decide func(approved bool, method paymentMethod)
}

type testCard struct {
	paymentMethod
	Label, Note string
}

func testCards() []testCard {
	return []testCard{
		{paymentMethod{Last4Digits: workingDigits, CardType: "VISA", PaymentType: creditCard}, "Visa credit", "Charges succeed"},
		{paymentMethod{Last4Digits: debitDigits, CardType: "VISA", PaymentType: debitCard}, "Visa debit", "Charges succeed, but cannot be refunded"},
		{paymentMethod{Last4Digits: decliningDigits, CardType: "MASTERCARD", PaymentType: creditCard}, "MasterCard credit", "Every charge is declined"},
	}
}

// pageRoutes serves the page under a path. open returns nil for a record that awaits no decision.
func pageRoutes(path string, open func(s *platform.Shop, id string) *checkout) []platform.Route {
	handle := func(c *platform.Call) platform.Reply {
		approved, method, badForm := readDecision(c) // first, so that a closed link does not report the form as ignored
		grant, found := c.Lookup(path, c.Vars["token"])
		if !found {
			return errorPage(http.StatusNotFound, "Unknown link", "Open the redirect_url exactly as the API returned it.")
		}
		if grant.Expired(c.Now) {
			return errorPage(http.StatusGone, "This link has expired", "A link lasts 10 minutes of platform time. Ask the API for a new one.")
		}
		c.Enter(grant.Account)
		id, returnURL, _ := strings.Cut(grant.Data, " ")
		page := open(c.Shop, id)
		switch {
		case page == nil:
			return errorPage(http.StatusGone, "This link is closed", "It has been used, or its customer was deleted. Ask the API for a new one.")
		case c.HTTP.Method != http.MethodPost:
			page.Cards = testCards()
			return page.render(http.StatusOK)
		case badForm != nil:
			return errorPage(http.StatusBadRequest, "The form cannot be read", problem.Advice(badForm))
		}
		page.decide(approved, method)
		return platform.Redirect(c.Forwarded(returnURL))
	}
	return []platform.Route{
		{Method: http.MethodGet, Path: path + "{token}", Open: true, Handle: handle},
		{Method: http.MethodPost, Path: path + "{token}", Open: true, Handle: handle},
	}
}

// readDecision reads the page's form. It reads nothing of a request that is no POST.
func readDecision(c *platform.Call) (approved bool, method paymentMethod, err error) {
	if c.HTTP.Method != http.MethodPost {
		return false, method, nil
	}
	form, err := c.In.Merged()
	if err != nil {
		return false, method, err
	}
	decision, chosen := form.Get("decision").String(), cmp.Or(form.Get("card").String(), workingDigits)
	endings := values.Map(testCards(), func(tc testCard) string { return tc.Last4Digits })
	err = cmp.Or(problem.OneOf("decision", decision, "approve", "decline"), problem.OneOf("card", chosen, endings...))
	if err != nil {
		return false, method, err
	}
	return decision == "approve", testCards()[slices.Index(endings, chosen)].paymentMethod, nil
}

//go:embed page.html
var pageSource string

const cardForm = `
  <form method="post">
    <fieldset>
      <legend>Card</legend>%s
    </fieldset>
    <div class="buttons">
      <button name="decision" value="approve">Approve</button>
      <button name="decision" value="decline">Decline</button>
    </div>
  </form>`

const cardChoice = `
      <label>
        <input type="radio" name="card" value="%[1]s"%[2]s>
        <span>%[3]s ending %[1]s <small>%[4]s</small></span>
      </label>`

func (page *checkout) render(status int) platform.Reply {
	var choices, form platform.Markup
	checked := " checked" // the first card
	for _, card := range page.Cards {
		choices += platform.Markupf(cardChoice, card.Last4Digits, checked, card.Label, card.Note)
		checked = ""
	}
	if choices != "" {
		form = platform.Markupf(cardForm, choices)
	}
	return platform.HTML(status, platform.Markupf(pageSource, page.Title, page.Heading, page.Detail, form)).
		WithHeader("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; img-src data:").
		WithHeader("Cache-Control", "no-store")
}

func errorPage(status int, heading, detail string) platform.Reply {
	return (&checkout{Title: "Webpay", Heading: heading, Detail: detail}).render(status).WithHint("%s: %s", heading, detail)
}
