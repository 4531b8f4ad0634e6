package values

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Number is a JSON number that keeps its spelling: 150.0 stays 150.0, and a user's 1.10 stays 1.10.
type Number string

// Amount spells hundredths as most platforms print a float: 150.0, 12.5, 12.55.
func Amount(cents int64) Number { return Number(strings.TrimSuffix(string(Money(cents)), "0")) }

// Float spells a number likewise, always with a fraction.
func Float(f float64) Number {
	text := strconv.FormatFloat(f, 'f', -1, 64)
	if !strings.Contains(text, ".") {
		text += ".0"
	}
	return Number(text)
}

// Whole spells a number without a fraction.
func Whole(n int64) Number { return Number(strconv.FormatInt(n, 10)) }

// Float returns the value.
func (n Number) Float() float64 {
	f, _ := strconv.ParseFloat(string(n), 64)
	return f
}

// Cents returns the value in hundredths, rounded half away from zero.
func (n Number) Cents() int64 {
	return int64(math.Round(math.Round(n.Float()*1e6) / 1e4)) // twice, because 1.005 is just under itself
}

// MarshalJSON implements [json.Marshaler]. The empty Number is 0.
func (n Number) MarshalJSON() ([]byte, error) {
	return []byte(cmp.Or(n, "0")), nil
}

// UnmarshalJSON implements [json.Unmarshaler].
func (n *Number) UnmarshalJSON(data []byte) error {
	f, err := strconv.ParseFloat(string(data), 64)
	switch {
	case string(data) == "null":
		return nil
	case err != nil || math.IsInf(f, 0):
		return fmt.Errorf("wants a number, not %.40s", data)
	}
	*n = Number(data)
	return nil
}

// Decimal is a JSON string that holds a number: "10.00".
type Decimal string

// Money spells hundredths with two places.
func Money(cents int64) Decimal {
	sign, size := "", uint64(cents)
	if cents < 0 {
		sign, size = "-", -size
	}
	return Decimal(sign + strconv.FormatUint(size/100, 10) + "." + strconv.FormatUint(100+size%100, 10)[1:])
}

// Fixed spells a number with so many places.
func Fixed(f float64, places int) Decimal { return Decimal(strconv.FormatFloat(f, 'f', places, 64)) }

// Float returns the value.
func (d Decimal) Float() float64 { return Number(d).Float() }

// Cents returns the value in hundredths.
func (d Decimal) Cents() int64 { return Number(d).Cents() }

// UnmarshalJSON implements [json.Unmarshaler].
func (d *Decimal) UnmarshalJSON(data []byte) error {
	text := strings.Trim(string(data), `"`)
	switch {
	case string(data) == "null":
		return nil
	case data[0] != '"' || text != "" && !decimalText.MatchString(text):
		return fmt.Errorf(`wants a number in a string, such as "10.00", not %.40s`, data)
	}
	*d = Decimal(text)
	return nil
}

// IsDecimal reports whether text is a plain decimal number, such as -12.50.
func IsDecimal(text string) bool { return decimalText.MatchString(text) }

var decimalText = regexp.MustCompile(`^-?\d+(\.\d+)?$`)
