package problem

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/tillhook/tillhook/internal/suggest"
)

// The checks change nothing and return nil when all is well, so cmp.Or finds the first problem among several.

// Required refuses a text that is blank.
func Required(path, value string) error {
	if strings.TrimSpace(value) != "" {
		return nil
	}
	return New(Missing, path, "is required")
}

// OneOf refuses a value that is none of the choices.
func OneOf(path, value string, choices ...string) error {
	if slices.Contains(choices, value) {
		return nil
	}
	return New(NotListed, path, "is not valid: %s", suggest.Unknown("value", value, choices))
}

// Within refuses a number below least or above most.
func Within[N int | int64 | float64](path string, value, least, most N) error {
	if value >= least && value <= most {
		return nil
	}
	p := &Problem{Path: path, Kind: TooLarge, Limit: digits(most)}
	if value < least {
		p.Kind, p.Limit = TooSmall, digits(least)
	}
	p.Advice = fmt.Sprintf("must be from %s to %s, not %.40s", digits(least), digits(most), digits(value))
	return p
}

// digits spells a number without an exponent.
func digits(number any) string {
	if f, ok := number.(float64); ok {
		return strconv.FormatFloat(f, 'f', -1, 64)
	}
	return fmt.Sprint(number)
}

// MaxLength refuses a text of more than most characters.
func MaxLength(path, text string, most int) error {
	return tooLong(path, utf8.RuneCountInString(text), most, "characters")
}

// MaxCount refuses a list of more than most elements.
func MaxCount(path string, count, most int) error { return tooLong(path, count, most, "entries") }

func tooLong(path string, length, most int, units string) error {
	if length <= most {
		return nil
	}
	advice := fmt.Sprintf("takes at most %d %s, not %d", most, units, length)
	return &Problem{Path: path, Kind: TooLong, Limit: strconv.Itoa(most), Advice: advice}
}
