package qvo_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

func TestAStoredErrorObjectIsReadAsItsMessage(t *testing.T) {
	s := newShop(t, platformtest.Released(t, 1, `INSERT INTO records
		SELECT NULL, account, 'inscription', 'woi_old', CAST(json_object('uid', 'woi_old', 'status', 'failed', '$customer', id,
			'error', json_object('type', 'invalid_request_error', 'message', 'rejected inscription')) AS BLOB)
		FROM records WHERE kind = 'customer' AND id LIKE 'cus%' ORDER BY seq DESC LIMIT 1`))
	customer := s.Records("customer")[0].Get("id").Str
	assert.Equal(t, `"rejected inscription"`, s.get("/customers/"+customer+"/cards/inscriptions/woi_old").Get("error").Raw)
}
