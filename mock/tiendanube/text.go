package tiendanube

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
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
func (t i18n) in(s *platform.Shop) string {
	if value := t[country(s).Language]; value != "" {
		return value
	}
	for _, language := range slices.Sorted(maps.Keys(t)) {
		if t[language] != "" {
			return t[language]
		}
	}
	return ""
}

func (t i18n) blank(s *platform.Shop) bool { return strings.TrimSpace(t.in(s)) == "" }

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
	if p.Handle.blank(s) {
		p.Handle = i18n{}
		for language, name := range p.Name {
			p.Handle[language] = fake.Slug(name)
		}
	}
}

// followName drops the handle, for tidy to make another, if a trigger has set the name alone.
func (p *page) followName(s *platform.Shop, isSet func(string) bool) bool {
	written := func(key string) bool { return isSet(key) || isSet(key+"."+country(s).Language) }
	renamed := written("name") && !written("handle")
	if renamed {
		p.Handle = nil
	}
	return renamed
}

func (p *page) check(s *platform.Shop) *platform.Reply {
	if p.Name.blank(s) {
		return blank("name")
	}
	for _, limit := range []struct {
		field string
		text  i18n
		most  int
	}{{"description", p.Description, 65535}, {"seo_title", p.SEOTitle, 70}, {"seo_description", p.SEODescription, 320}} {
		for _, value := range limit.text {
			if len([]rune(value)) > limit.most {
				return invalid(limit.field, fmt.Sprintf("may not be greater than %d characters", limit.most))
			}
		}
	}
	return nil
}
