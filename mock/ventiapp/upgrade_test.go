package ventiapp_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

func TestStoredOrdersOfOneCartAreStillGrouped(t *testing.T) {
	env := start(t, platformtest.Released(t, 1, `UPDATE records SET data = CAST(json_set(CAST(data AS TEXT), '$.cartId', '77') AS BLOB)
		WHERE seq IN (SELECT seq FROM records WHERE kind = 'order' AND CAST(data AS TEXT) ->> 'internalStatus' LIMIT 2)`))
	assert.Equal(t, "3", env.API.Get("/api/orders/orders").Get("total").Raw)
	assert.Equal(t, "[2,2]", env.API.Get("/api/orders/orders?isGrouped=true").Get("[total,results.#]").Raw)
	consistent(env)
}
