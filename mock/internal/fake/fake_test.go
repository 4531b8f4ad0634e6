package fake_test

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/mock/internal/fake"
)

// sum weighs an id's characters as its tax office publishes, check digit included.
func sum(id, alphabet string, weights ...int) (total int) {
	for i, weight := range weights {
		total += strings.IndexByte(alphabet, id[i]) * weight
	}
	return total
}

func TestIdsPassTheirCheckDigits(t *testing.T) {
	const digits = "0123456789K"
	f := fake.New(rand.NewPCG(1, 2))
	plain := strings.NewReplacer("-", "", "GB", "").Replace
	brazilian := func(id string, weights ...int) bool {
		rest := sum(id, digits, weights...) % 11
		return id[len(weights)] == digits[map[bool]int{true: 0, false: 11 - rest}[rest < 2]]
	}
	for range 500 {
		for _, rut := range []string{f.Person(fake.Chile).TaxID, f.Business(fake.Chile).TaxID} {
			assert.Regexp(t, `^\d{7,8}-[\dK]$`, rut)
			assert.Zero(t, sum(strings.Repeat("0", 10-len(rut))+plain(rut), digits, 3, 2, 7, 6, 5, 4, 3, 2, 1)%11, rut)
		}
		cuit := f.Business(fake.Argentina).TaxID
		assert.Zero(t, sum(plain(cuit), digits, 5, 4, 3, 2, 7, 6, 5, 4, 3, 2, 1)%11, cuit)

		cpf, cnpj := f.Person(fake.Brazil).TaxID, f.Business(fake.Brazil).TaxID
		assert.True(t, brazilian(cpf, 10, 9, 8, 7, 6, 5, 4, 3, 2) && brazilian(cpf, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2), cpf)
		assert.True(t, brazilian(cnpj, 5, 4, 3, 2, 9, 8, 7, 6, 5, 4, 3, 2) && brazilian(cnpj, 6, 5, 4, 3, 2, 9, 8, 7, 6, 5, 4, 3, 2), cnpj)

		for _, rfc := range []string{f.Person(fake.Mexico).TaxID, " " + f.Business(fake.Mexico).TaxID} {
			assert.Regexp(t, `^[A-Z ][A-Z]{3}\d{6}[A-Z\d]{2}[\dA]$`, rfc)
			assert.Zero(t, sum(rfc, "0123456789ABCDEFGHIJKLMN&OPQRSTUVWXYZ ", 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1)%11, rfc)
		}
		vat, ean := f.Business(fake.UK).TaxID, f.EAN()
		assert.Zero(t, sum(plain(vat), digits, 8, 7, 6, 5, 4, 3, 2, 10, 1)%97, vat)
		assert.Zero(t, sum(ean, digits, 1, 3, 1, 3, 1, 3, 1, 3, 1, 3, 1, 3, 1)%10, ean)
	}
}

func TestNoTwoProductsShareANameOrAnSKU(t *testing.T) {
	f := fake.New(rand.NewPCG(1, 2))
	for _, country := range []*fake.Country{fake.Chile, fake.Argentina, fake.Brazil, fake.Mexico, fake.UK} {
		seen := map[string]string{}
		for n := range int64(400) {
			product := f.Product(country, n+1)
			assert.Positive(t, product.Price)
			keys := []string{product.Name}
			for _, variant := range product.Variants {
				keys = append(keys, variant.SKU)
			}
			for _, key := range keys {
				assert.Empty(t, seen[key], key)
				seen[key] = strconv.FormatInt(n, 10)
			}
		}
	}
}
