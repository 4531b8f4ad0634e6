package tiendanube

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
)

// contentPage is a page of text on the storefront, such as its terms of delivery.
type contentPage struct {
	ID             int64 `json:"id"`
	StoreID        int64 `json:"store_id"`
	Published      bool  `json:"published"`
	Name           i18n  `json:"name"`
	Handle         i18n  `json:"handle"`
	Content        i18n  `json:"content"`
	SEOTitle       i18n  `json:"seo_title"`
	SEODescription i18n  `json:"seo_description"`
	dates
}

var contentPages = platform.NewTable(platform.Spec[contentPage]{
	Kind: "page", ID: func(p *contentPage) string { return itoa(p.ID) }, Index: []records.Field{pageID},
})

var pageID = records.NewField("id", func(p *contentPage) any { return p.ID }).Sorted()

func pageRoutes() []endpoint {
	return resource[contentPage]{
		table: contentPages, path: "/pages/{id}", blank: blankPage, write: writePage, list: listPages,
		deleted: func(*platform.Call, *contentPage) platform.Reply {
			return platform.OK(map[string]string{"message": "Page deleted successfully."})
		},
	}.endpoints()
}

func blankPage(s *platform.Shop) *contentPage {
	return &contentPage{
		ID: pageSerial.next(s), StoreID: storeID(s), Published: true, dates: madeNow(s),
		Name: text(s, ""), Handle: text(s, ""), Content: text(s, ""), SEOTitle: text(s, ""), SEODescription: text(s, ""),
	}
}

var localeName = regexp.MustCompile(`^[a-z]{2}_[A-Z]{2}$`)

func writePage(c *platform.Call, p *contentPage, in *input.Value) error {
	if !creating(c) && !in.Has("page") { // a PUT may send the texts of the store's language bare
		if err := p.writeTexts(c.Shop, country(c.Shop).Language, in); err != nil {
			return err
		}
	}
	if in.Given("page.publish") {
		contentPages.Any.Wrote(c.Shop, p, "", input.Naming("published"))
		if err := in.Get("page.publish").Assign(&p.Published); err != nil {
			return problem.Under(err, "page", "publish")
		}
	}
	for locale, texts := range in.Get("page.i18n").Members() {
		if !localeName.MatchString(locale) {
			return problem.New(problem.Invalid, "page.i18n.locale", "must be one such as es_AR or pt_BR, not %.20q", locale)
		}
		if err := p.writeTexts(c.Shop, locale[:2], texts); err != nil {
			return problem.Under(err, "page", "i18n", locale)
		}
	}
	if strings.TrimSpace(p.Name.in(c.Shop)) == "" {
		return problem.New(problem.Missing, "title", `is required, as in {"page":{"i18n":{"es_AR":{"title":"Envíos"}}}}`)
	}
	return nil
}

func (p *contentPage) writeTexts(s *platform.Shop, language string, in *input.Value) error {
	for _, part := range []struct {
		key, shownAs string
		texts        i18n
	}{
		{key: "title", shownAs: "name", texts: p.Name},
		{key: "content", shownAs: "content", texts: p.Content},
		{key: "seo_handle", shownAs: "handle", texts: p.Handle},
		{key: "seo_title", shownAs: "seo_title", texts: p.SEOTitle},
		{key: "seo_description", shownAs: "seo_description", texts: p.SEODescription},
	} {
		sent, value := in.Get(part.key), part.texts[language]
		if sent.IsObject() { // a page that is sent back has its texts by language
			sent = sent.Get(language)
		}
		if err := sent.Assign(&value); err != nil {
			return problem.Under(err, part.key)
		}
		if part.texts[language] = value; sent.Exists() {
			contentPages.Any.Wrote(s, p, "", input.Naming(part.shownAs))
		}
	}
	p.Handle[language] = cmp.Or(p.Handle[language], fake.Slug(p.Name[language]))
	return nil
}

func listPages(c *platform.Call) platform.Reply {
	const most = 20
	q := newSearch(c)
	size := q.Int("per_page", most)
	if size > most {
		return platform.Reject(badRequest("Invalid per_page", "pages are listed at most %d at a time, not %d", most, size))
	}
	if q.Err != nil {
		return platform.Reject(q.Err)
	}
	q.OrderBy, q.Limit, q.Offset = &pageID, size, (q.page-1)*size
	results, total := q.enveloped(contentPages.Any)
	return chosenReply(c, map[string]any{"pages": map[string]any{
		"results": results, "total": total,
		"page": q.page, "perPage": size, "lastPage": max((total+size-1)/size, 1),
	}})
}
