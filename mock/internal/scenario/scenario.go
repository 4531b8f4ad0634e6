// Package scenario reads and plays stories: events about the same records, with platform time
// between them.
package scenario

import (
	"errors"
	"io/fs"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/expand"
	"github.com/tillhook/tillhook/internal/yamlfile"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// Scenario is a story that has been read and checked.
type Scenario struct {
	Name     string `json:"name"`
	Platform string `json:"platform"`
	Summary  string `json:"summary"`
	Steps    []step `json:"steps"`

	platform *platform.Platform
	file     *yamlfile.File
	source   string
}

// step either fires an event or lets time pass.
type step struct {
	Event string                    `json:"event"`
	ID    string                    `json:"id"`
	As    string                    `json:"as"` // names the event's record, for ${name} and ${name.path}
	Set   map[string]yamlfile.Value `json:"set"`
	Count *int                      `json:"count"`
	own

	Wait *api.Duration `json:"wait"`
}

var (
	reference    = regexp.MustCompile(`\$\{([\w-]+)(?:\.([^{}]+))?\}`)
	likeVariable = regexp.MustCompile(`^\$\{[A-Za-z_]\w*\}$`)
	validName    = regexp.MustCompile(`^[\w-]+$`)
)

const maxSteps = 1000

// Parse reads a scenario. Unless it says otherwise, it has its file's name, and fallback is its platform.
// ${name} means a record if a step gives that name, and else one of the variables.
func Parse(platforms platform.Registry, filename string, source []byte, fallback string, variables expand.Variables) (*Scenario, error) {
	s := &Scenario{Name: strings.TrimSuffix(filepath.Base(filename), filepath.Ext(filename)), Platform: fallback, source: string(content.Text(nil, source))}
	var err error
	if s.file, err = yamlfile.Decode(filename, source, s, s.expander(variables)); err != nil {
		return nil, err
	}
	if s.platform, err = platforms.Find(s.Platform); err != nil {
		return nil, s.file.At("platform", err)
	}
	s.Platform = s.platform.Name
	if fallback != "" && !s.platform.Is(fallback) {
		return nil, s.file.At("platform", api.Invalid("this scenario is for %s, not %s", s.Platform, fallback))
	}
	if len(s.Steps) == 0 || len(s.Steps) > maxSteps {
		return nil, s.file.At("steps", api.Invalid("a scenario has from 1 to %d steps", maxSteps))
	}
	var named []string
	for i, step := range s.Steps {
		if err := step.check(s, named); err != nil {
			return nil, s.at(i, err)
		}
		if step.As != "" {
			named = append(named, step.As)
		}
	}
	return s, nil
}

// expander is for use while s is being decoded, when it has the steps up to the value in hand.
func (s *Scenario) expander(variables expand.Variables) yamlfile.Expander {
	variables.Reserved = func(name string) bool { return slices.Contains(s.names(), name) }
	return func(text string) (string, error) {
		text, err := variables.In(text)
		// Variables are in upper case by custom, so any other name is more likely a record's.
		if unset, ok := errors.AsType[expand.UnsetError](err); ok && unset.Name != strings.ToUpper(unset.Name) {
			return "", unknownName(unset.Name, s.names())
		}
		return text, err
	}
}

func (s *Scenario) names() (names []string) {
	for _, step := range s.Steps {
		if step.As != "" {
			names = append(names, step.As)
		}
	}
	return names
}

func unknownName(name string, known []string) error {
	return api.Unknown(`name (an earlier step gives one with "as")`, name, known)
}

// given returns variables that come from nowhere but a map.
func given(values map[string]string) expand.Variables {
	return expand.Variables{Lookup: func(name string) (string, bool) {
		value, set := values[name]
		return value, set
	}}
}

func (s *Scenario) at(step int, err error) error { return s.file.At("steps."+strconv.Itoa(step), err) }

func (st step) check(s *Scenario, named []string) error {
	switch {
	case (st.Event == "") == (st.Wait == nil):
		return api.Invalid("a step has either an event or a wait")
	case st.Wait != nil && (st.ID != "" || st.As != "" || st.Set != nil || st.Count != nil || st.sources()+len(st.Add)+len(st.Headers) > 0):
		return api.Invalid("a wait is a step of its own, and takes nothing else")
	case st.Wait != nil:
		return nil
	case st.sources() > 1:
		return api.Invalid("a step has only one of from, record, body and body_file")
	case st.As != "" && !validName.MatchString(st.As):
		return api.Invalid("as takes a name of letters, digits and dashes, not %.40q", st.As)
	case slices.Contains(named, st.ID):
		return api.Invalid("to mean the record named %[1]s, write id: ${%[1]s}", st.ID)
	}
	texts := []string{st.ID}
	for _, value := range slices.Concat(slices.Collect(maps.Values(st.Set)), slices.Collect(maps.Values(st.Add))) {
		texts = append(texts, string(value.JSON))
	}
	for _, m := range reference.FindAllStringSubmatch(strings.Join(texts, " "), -1) {
		// What still looks like a variable was escaped, or came out of one.
		literal := likeVariable.MatchString(m[0]) && !slices.Contains(s.names(), m[1])
		if !literal && !slices.Contains(named, m[1]) {
			return unknownName(m[1], named)
		}
	}
	if st.Body != nil || st.BodyFile != "" {
		return nil // its event may have any name
	}
	_, err := s.platform.Event(st.Event)
	return err
}

// Describe returns the scenario as the control API shows it.
func (s *Scenario) Describe() api.Scenario {
	described := api.Scenario{Platform: s.Platform, Name: s.Name, Summary: s.Summary, Source: s.source}
	for _, step := range s.Steps {
		if step.Wait != nil {
			step.Event = "wait " + step.Wait.String()
		}
		described.Steps = append(described.Steps, step.Event)
	}
	return described
}

// builtIn reads the scenarios that a platform comes with.
func builtIn(p *platform.Platform) (scenarios []*Scenario, err error) {
	if p.Scenarios == nil {
		return nil, nil
	}
	files, _ := fs.Glob(p.Scenarios, "scenarios/*.yaml")
	for _, file := range files {
		source, _ := fs.ReadFile(p.Scenarios, file)
		s, err := Parse(platform.Registry{p}, file, source, p.Name, given(nil))
		if err != nil {
			return nil, err
		}
		scenarios = append(scenarios, s)
	}
	return scenarios, nil
}
