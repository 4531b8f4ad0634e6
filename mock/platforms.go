package mock

import (
	"sync"

	"github.com/tillhook/tillhook/mock/centry"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/orderspace"
	"github.com/tillhook/tillhook/mock/qvo"
	"github.com/tillhook/tillhook/mock/tiendanube"
	"github.com/tillhook/tillhook/mock/ventiapp"
)

// builtIn registers the platforms. They never change, so all servers share them.
var builtIn = sync.OnceValue(func() platform.Registry {
	return platform.Registry{
		centry.Platform(),
		tiendanube.Platform(),
		ventiapp.Platform(),
		orderspace.Platform(),
		qvo.Platform(),
	}
})
