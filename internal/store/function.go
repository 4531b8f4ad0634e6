package store

import (
	"database/sql/driver"

	"modernc.org/sqlite"
)

// DefineTest adds a function to the SQL of every database that is opened later, and returns its
// name. The function takes up to eight blobs, of which a NULL is empty. They are SQLite's own
// memory, so test must neither change nor keep them.
func DefineTest(name string, test func(blobs [8][]byte) bool) string {
	name = "tillhook_" + name // the driver shares its functions with the rest of the program
	sqlite.MustRegisterFunction(name, &sqlite.FunctionImpl{
		NArgs: -1, Deterministic: true, VolatileArgs: true,
		Scalar: func(_ *sqlite.FunctionContext, args []driver.Value) (driver.Value, error) {
			var blobs [8][]byte
			for i, arg := range args {
				blobs[i], _ = arg.([]byte)
			}
			return test(blobs), nil
		},
	})
	return name
}
