package mock

import (
	"sync"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

// builtIn registers the platforms. They never change, so all servers share them.
var builtIn = sync.OnceValue(func() platform.Registry {
	return platform.Registry{
		// centry

		// tiendanube

		// ventiapp

		// orderspace

		// qvo
	}
})
