package mock_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/internal/testkit"
)

func TestMegabytesOfBracketsAreRefusedEverywhere(t *testing.T) {
	env := start(t, "acme")
	brackets := strings.Repeat("[", 12<<20)
	for _, path := range []string{"/orderspace/oauth/token", "/api/events", "/api/har"} {
		reply := testkit.Do(t, "POST", env.Server.URL+path, brackets, "Content-Type: text/plain").Must(t, 400)
		assert.Contains(t, reply.Hint()+reply.Body, "more than 100 levels", path)
	}
	seats := `{"seats":[` + strings.Repeat("0,", 10_000) + `0]}`
	assert.Contains(t, env.Fire("ticket.sold", "", seats).Must(t, 400).Body, "more than 10000 elements")
}

func TestABodyThatACallCannotReadIsNamed(t *testing.T) {
	env := start(t, "acme")
	for body, want := range map[string]string{`{"seats":2}`: "Content-Type does not say application/json", "seats=2": `"text/plain"`} {
		assert.Contains(t, env.API.Post("/tickets", body, "Content-Type: text/plain").Must(t, 201).Hint(), want)
	}
	assert.Empty(t, env.API.Post("/tickets?note=a", "seats=2", "Content-Type: application/x-www-form-urlencoded").Must(t, 201).Hint())
}

func TestASignatureIsTracedToItsKeyAmongManyAccounts(t *testing.T) {
	env := start(t, "tiendanube")
	for _, secret := range []string{"", "zebra", "", "aardvark"} {
		env.Control.Post("/accounts", `{"platform":"tiendanube","secret":"`+secret+`"}`).Must(t, 201)
	}
	for secret, want := range map[string]string{"dev-secret": "ok", "zebra": "ok", "aardvark": "ok", "mole": "bad"} {
		env.Control.Post("/events", `{"platform":"tiendanube","event":"order/created","to":"/catch/`+secret+`","secret":"`+secret+`"}`).Must(t, 201)
		assert.Equal(t, want, env.Server.WaitRequest("bin:"+secret).Signature, secret)
	}
}
