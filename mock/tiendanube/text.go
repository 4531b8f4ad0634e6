package tiendanube

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
)

// i18n is a text by language.
type i18n map[string]string

// everyLanguage holds a text that was written as a plain string, until localise knows the store's language.
const everyLanguage = "*"

func text(s *platform.Shop, value string) i18n { return i18n{country(s).Language: value} }

// UnmarshalJSON changes the languages that an object names, or all of them for a plain string.
func (t *i18n) UnmarshalJSON(data []byte) error {
	merged, plain := i18n{}, ""
	maps.Copy(merged, *t)
	if json.Unmarshal(data, &plain) == nil {
		merged[everyLanguage] = plain
	} else if json.Unmarshal(data, (*map[string]string)(&merged)) != nil {
		return fmt.Errorf(`wants a string, or strings by language such as {"es":"Taza"}, not %.40s`, data)
	}
	*t = merged
	return nil
}

// localise makes texts that have been written what the API shows: objects, and never empty ones.
func localise(s *platform.Shop, texts ...*i18n) {
	for _, t := range texts {
		if plain, ok := (*t)[everyLanguage]; ok || len(*t) == 0 {
			all := text(s, plain)
			for language := range *t {
				all[language] = plain
			}
			delete(all, everyLanguage)
			*t = all
		}
	}
}

// in returns the text in the store's language or, failing that, in another.
func (t i18n) in(s *platform.Shop) string { return t.inLanguage(country(s).Language) }

// inLanguage falls back on the first language, by the alphabet, that has a text.
func (t i18n) inLanguage(wanted string) string {
	if t[wanted] != "" {
		return t[wanted]
	}
	for language, value := range t {
		if value != "" && (t[wanted] == "" || language < wanted) {
			wanted = language
		}
	}
	return t[wanted]
}

// checkLength refuses a text that is too long in any language.
func (t i18n) checkLength(path string, most int) (err error) {
	for _, value := range t {
		err = cmp.Or(err, problem.MaxLength(path, value, most))
	}
	return err
}

// has reports whether the text is value in a language, or in any if none is given.
func (t i18n) has(language, value string) bool {
	return t[language] == value || language == "" && slices.Contains(slices.Collect(maps.Values(t)), value)
}

// page is what products and categories have for the storefront.
type page struct {
	Name           i18n `json:"name"`
	Description    i18n `json:"description"`
	Handle         i18n `json:"handle"`
	SEOTitle       i18n `json:"seo_title"`
	SEODescription i18n `json:"seo_description"`
}

func (p *page) tidy(s *platform.Shop) {
	localise(s, &p.Name, &p.Description, &p.Handle, &p.SEOTitle, &p.SEODescription)
	if strings.TrimSpace(p.Handle.in(s)) == "" {
		p.Handle = i18n{}
		for language, name := range p.Name {
			p.Handle[language] = fake.Slug(name)
		}
	}
}

// followName drops the handle, for tidy to make another, if a trigger has set the name alone.
func (p *page) followName(s *platform.Shop, given platform.Given) bool {
	written := func(key string) bool { return given(key) || given(key+"."+country(s).Language) }
	renamed := written("name") && !written("handle")
	if renamed {
		p.Handle = nil
	}
	return renamed
}

const (
	maxDescription    = 65535
	maxSEOTitle       = 70
	maxSEODescription = 320
)

func (p *page) check(s *platform.Shop) error {
	return cmp.Or(
		problem.Required("name", p.Name.in(s)), p.Description.checkLength("description", maxDescription),
		p.SEOTitle.checkLength("seo_title", maxSEOTitle), p.SEODescription.checkLength("seo_description", maxSEODescription),
	)
}
