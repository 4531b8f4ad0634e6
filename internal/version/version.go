// Package version says which Tillhook this is.
package version

import (
	"runtime/debug"
)

// release is set by the linker in release builds.
var release string

const module = "github.com/tillhook/tillhook"

// String returns the release, or the module's version as Go recorded it, or "dev".
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return "dev"
}
