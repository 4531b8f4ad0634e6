package fake

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// weighted sums digits from the right, with weights that start at 2 and wrap after top.
func weighted(digits string, top int) (sum int) {
	for i := range len(digits) {
		sum += int(digits[len(digits)-1-i]-'0') * (2 + i%(top-1))
	}
	return sum
}

// rut is a Chilean tax id: 12345678-5.
func rut(number int) string {
	digits := strconv.Itoa(number)
	return digits + "-" + string("0K987654321"[weighted(digits, 7)%11])
}

// cuit is an Argentine company's tax id: 30-71234567-1.
func cuit(f *Faker, _ string) string {
	for {
		digits := "307" + f.String(Digits, 7)
		if check := (11 - weighted(digits, 7)%11) % 11; check < 10 {
			return fmt.Sprintf("%s-%s-%d", digits[:2], digits[2:], check)
		}
	}
}

// brazilian appends the two check digits of a CPF (top 11) or a CNPJ (top 9).
func brazilian(digits string, top int) string {
	for range 2 {
		digits += strconv.Itoa(weighted(digits, top) * 10 % 11 % 10)
	}
	return digits
}

// rfc is a Mexican tax id: letters of the name, a date, two characters and a check character.
func rfc(f *Faker, letters string, date time.Time) string {
	const values = "0123456789ABCDEFGHIJKLMN&OPQRSTUVWXYZ "
	body := strings.ToUpper(letters) + date.Format("060102") + f.String("ABCDEFGHIJKLMNPQRSTUV", 1) + f.String("123456789ABCDEFGHIJKLMNPQRSTUVWXYZ", 1)
	sum := 0
	for i, r := range fmt.Sprintf("%12s", body) {
		sum += strings.IndexRune(values, r) * (13 - i)
	}
	return body + string("0A987654321"[sum%11])
}

func personalRFC(f *Faker, p Person) string {
	paternal, maternal, _ := strings.Cut(Slug(p.LastName), "-")
	vowel := paternal[1+strings.IndexAny(paternal[1:], "aeiou")]
	letters := string([]byte{paternal[0], vowel, maternal[0], Slug(p.FirstName)[0]})
	// The tax office spoils letters that spell something rude, and so do we.
	if slices.Contains(strings.Fields("caca caga cago caco coge coja coje cojo culo joto mame mamo mear meas meon mula peda pedo rata ruin"), letters) {
		letters = letters[:3] + "x"
	}
	return rfc(f, letters, p.Born)
}

func businessRFC(f *Faker, name string) string {
	founded := time.Date(f.Between(2001, 2022), time.Month(f.Between(1, 12)), f.Between(1, 28), 0, 0, 0, 0, time.UTC)
	return rfc(f, strings.ReplaceAll(Slug(name), "-", "")[:3], founded)
}

// vat is a British VAT number: GB123456782.
func vat(f *Faker, _ string) string {
	digits := f.Number(7)
	return fmt.Sprintf("GB%s%02d", digits, (97-weighted(digits, 8)%97)%97)
}

// EAN returns an EAN-13 from the range kept for use inside a company, so that it is no real product's.
func (f *Faker) EAN() string { return gtin("20" + f.String(Digits, 10)) }

// UPC returns a UPC-A from the like range.
func (f *Faker) UPC() string { return gtin("4" + f.String(Digits, 10)) }

func gtin(digits string) string {
	sum := 0
	for i := range len(digits) {
		sum += int(digits[len(digits)-1-i]-'0') * (3 - i%2*2)
	}
	return digits + strconv.Itoa((10-sum%10)%10)
}
