package mock

import (
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

// Register does for one server what a line in platforms.go does for all.
func (o *Options) Register(p *platform.Platform) { o.platforms = append(slices.Clone(builtIn()), p) }

// ConfigFile is the type that a config file is read into.
type ConfigFile = configFile

// BuiltIn returns the platforms.
func BuiltIn() platform.Registry { return builtIn() }
