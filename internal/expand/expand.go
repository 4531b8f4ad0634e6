// Package expand fills in what a shell would have: variables, and the home folder.
package expand

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"regexp"
	"strings"
)

// Only these forms are variables. Any other dollar sign is text, as a secret may well hold one.
var variable = regexp.MustCompile(`\$?\$\{([A-Za-z_]\w*)(?::([-?])(` + nested + `))?\}`)

// nested is a default or a complaint, in which variables may nest 20 deep.
var nested = strings.Repeat(`(?:\$\{`, 20) + `[^}]*` + strings.Repeat(`\}|[^}])*`, 20)

// Variables replaces ${NAME}, ${NAME:-default} and ${NAME:?complaint}. $${NAME} is the text ${NAME}.
type Variables struct {
	// Lookup finds a variable, as [os.LookupEnv] does.
	Lookup func(name string) (value string, set bool)
	// Reserved, if set, reports the names that mean something else to the caller. They stay as written.
	Reserved func(name string) bool
}

// Environment returns the variables of this process.
func Environment() Variables { return Variables{Lookup: os.LookupEnv} }

// UnsetError is about a variable that has neither a value nor a default.
type UnsetError struct{ Name string }

func (e UnsetError) Error() string {
	return fmt.Sprintf("the variable %[1]s is not set; set it, or write ${%[1]s:-default}, or $${%[1]s} to mean that very text", e.Name)
}

// In returns text with its variables replaced. Their values are not expanded again.
func (v Variables) In(text string) (string, error) {
	var failure error
	expanded := variable.ReplaceAllStringFunc(text, func(written string) string {
		value, err := v.resolve(written)
		failure = cmp.Or(failure, err)
		return value
	})
	return expanded, failure
}

func (v Variables) resolve(written string) (string, error) {
	m := variable.FindStringSubmatch(written)
	name, operator, operand := m[1], m[2], m[3]
	if v.Reserved != nil && v.Reserved(name) {
		return written, nil
	}
	if strings.HasPrefix(written, "$$") {
		return written[1:], nil
	}
	value, set := v.Lookup(name)
	switch {
	case operator == "-" && value == "":
		return v.In(operand)
	case operator == "?" && value == "":
		return "", fmt.Errorf("the variable %s has no value: %s", name, cmp.Or(operand, "it needs one"))
	case !set:
		return "", UnsetError{Name: name}
	}
	return value, nil
}

// Mentioned returns the values of the variables that text names, and of no others.
func (v Variables) Mentioned(text string) map[string]string {
	values := map[string]string{}
	for _, m := range variable.FindAllStringSubmatch(text, -1) {
		maps.Copy(values, v.Mentioned(m[3]))
		if value, set := v.Lookup(m[1]); set {
			values[m[1]] = value
		}
	}
	return values
}

var homePrefix = regexp.MustCompile(`^(~|\$HOME)([/\\]|$)`)

// Home replaces the ~ or $HOME that a path starts with.
func Home(path string) (string, error) {
	m := homePrefix.FindStringSubmatch(path)
	if m == nil {
		return path, nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("cannot tell where %s is: %w", path, err)
	}
	return home + path[len(m[1]):], nil
}

// Path expands a path that no shell may have seen, as in --data-dir=~/hooks.
func Path(path string) (string, error) {
	path, err := Environment().In(path)
	if err != nil {
		return "", err
	}
	return Home(path)
}
