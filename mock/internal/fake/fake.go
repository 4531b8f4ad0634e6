// Package fake invents believable people, places, shops and products from a random source.
// Every person and shop is made up, and every address on the internet is under a reserved domain.
package fake

import (
	"math/rand/v2"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Faker draws from one source, so the same source gives the same data.
type Faker struct{ *rand.Rand }

// New returns a Faker.
func New(source rand.Source) *Faker { return &Faker{rand.New(source)} }

// Alphabets for [Faker.String].
const (
	Digits       = "0123456789"
	Hex          = Digits + "abcdef"
	LowerAlnum   = Digits + "abcdefghijklmnopqrstuvwxyz"
	Upper        = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	Alnum        = LowerAlnum + Upper
	URLSafe      = Alnum + "-_"
	crockford    = Digits + "ABCDEFGHJKMNPQRSTVWXYZ"
	ulidTimeSize = 10
)

// String returns n characters of an alphabet.
func (f *Faker) String(alphabet string, n int) string {
	text := make([]byte, n)
	for i := range text {
		text[i] = alphabet[f.IntN(len(alphabet))]
	}
	return string(text)
}

// Number returns n digits, of which the first is not 0.
func (f *Faker) Number(n int) string { return f.String(Digits[1:], 1) + f.String(Digits, n-1) }

// Pattern replaces each # with a digit and each @ with a capital letter.
func (f *Faker) Pattern(pattern string) string {
	return strings.Map(func(r rune) rune {
		switch r {
		case '#':
			return rune(Digits[f.IntN(len(Digits))])
		case '@':
			return rune(Upper[f.IntN(len(Upper))])
		}
		return r
	}, pattern)
}

// Between returns a number from low to high, both included.
func (f *Faker) Between(low, high int) int { return low + f.IntN(high-low+1) }

// Chance is true so many times in a hundred.
func (f *Faker) Chance(percent int) bool { return f.IntN(100) < percent }

// Pick returns one of the choices.
func Pick[T any](f *Faker, choices ...T) T { return choices[f.IntN(len(choices))] }

// UUID returns a version 4 UUID.
func (f *Faker) UUID() string {
	return strings.Join([]string{f.String(Hex, 8), f.String(Hex, 4), "4" + f.String(Hex, 3), f.String("89ab", 1) + f.String(Hex, 3), f.String(Hex, 12)}, "-")
}

// ULID returns a ULID made at a time.
func (f *Faker) ULID(at time.Time) string {
	var prefix [ulidTimeSize]byte
	for i, ms := len(prefix)-1, at.UnixMilli(); i >= 0; i, ms = i-1, ms/32 {
		prefix[i] = crockford[ms%32]
	}
	return string(prefix[:]) + f.String(crockford, 16)
}

// History returns n times over the last days before now, oldest first.
func (f *Faker) History(now time.Time, days, n int) []time.Time {
	span := time.Duration(days) * 24 * time.Hour
	times := make([]time.Time, n)
	for i := range times {
		step := span / time.Duration(n)
		times[i] = now.Add(-span + time.Duration(i)*step + time.Duration(f.Int64N(int64(step))))
	}
	return times
}

// Slug returns text in lower-case ASCII, with a dash between words.
func Slug(text string) string {
	plain := strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Mn, r) || r == '\'' || r == '’':
			return -1
		case r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r)):
			return unicode.ToLower(r)
		}
		return ' '
	}, norm.NFD.String(text))
	return strings.Join(strings.Fields(plain), "-")
}
