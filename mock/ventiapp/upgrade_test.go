package ventiapp_test

import (
	"database/sql"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

// firstFormat opens a copy of the first release's data folder. The SQL adds what that release
// could store and the folder lacks.
func firstFormat(t *testing.T, change string) fixtures.Option {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("../testdata/format-1")))
	db, err := sql.Open("sqlite", filepath.Join(dir, "tillhook.db"))
	require.NoError(t, err)
	defer db.Close()
	_, err = db.ExecContext(t.Context(), change)
	require.NoError(t, err)
	forward := map[string]string{"http://127.0.0.1:1": testkit.NewReceiver(t).URL} // where the folder's webhooks point
	return fixtures.WithOptions(func(o *mock.Options) { o.DataDir, o.Targets, o.Forward = dir, "loopback", forward })
}

func TestStoredOrdersOfOneCartAreStillGrouped(t *testing.T) {
	env := start(t, firstFormat(t, `UPDATE records SET data = CAST(json_set(CAST(data AS TEXT), '$.cartId', '77') AS BLOB)
		WHERE seq IN (SELECT seq FROM records WHERE kind = 'order' AND CAST(data AS TEXT) ->> 'internalStatus' LIMIT 2)`))
	assert.Equal(t, "3", env.API.Get("/api/orders/orders").Get("total").Raw)
	assert.Equal(t, "[2,2]", env.API.Get("/api/orders/orders?isGrouped=true").Get("[total,results.#]").Raw)
	consistent(env)
}
