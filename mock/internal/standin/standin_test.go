package standin_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/standin"
)

func TestAHostIsCaughtUntilItsLastRelease(t *testing.T) {
	var set standin.Set
	first, err := set.Catch("API.Mailer.example.", "*.push.example")
	require.NoError(t, err)
	second, err := set.Catch("api.mailer.example")
	require.NoError(t, err)
	_, err = set.Catch("tax.example", "localhost")
	require.Error(t, err)
	assert.Equal(t, []string{"*.push.example", "api.mailer.example"}, set.Patterns())
	for host, caught := range map[string]bool{
		"api.mailer.example": true, "eu.push.example": true, "a.eu.push.example": true,
		"eu.api.mailer.example": false, "push.example": false, "nopush.example": false, "tax.example": false,
	} {
		assert.Equal(t, caught, set.Catches(host), host)
	}

	first()
	first()
	assert.Equal(t, []string{"api.mailer.example"}, set.Patterns())
	second()
	assert.False(t, set.Catches("api.mailer.example"))
}

func TestABinAnswersJSONUntilItsLastRelease(t *testing.T) {
	var set standin.Set
	first, second := set.AnswerJSON("mail"), set.AnswerJSON("mail")
	assert.False(t, set.Catches("mail"))
	assert.False(t, set.AnswersJSON("other"))
	first()
	assert.True(t, set.AnswersJSON("mail"))
	second()
	assert.False(t, set.AnswersJSON("mail"))
}

func TestAListenerHearsOfEachOutsideHostOnce(t *testing.T) {
	var set standin.Set
	set.NoteOutside("earlier.example")
	hosts, release := set.Listen()
	for _, host := range []string{"db.example", "localhost", "127.0.0.2", "::1", "app.localhost", "192.0.2.1", "db.example"} {
		set.NoteOutside(host)
	}
	release()
	release()
	set.NoteOutside("later.example")
	var heard []api.OutsideHost
	for host := range hosts {
		heard = append(heard, host)
	}
	assert.Equal(t, []api.OutsideHost{{Host: "db.example", Catchable: true}, {Host: "192.0.2.1"}}, heard)
}

func TestAListenerThatDoesNotReadHoldsNothingUp(t *testing.T) {
	var set standin.Set
	hosts, release := set.Listen()
	defer release()
	for i := range 1001 {
		set.NoteOutside(fmt.Sprintf("host%d.example", i))
	}
	assert.Len(t, hosts, 1000)
}
