package yamlfile

import (
	"os"
	"path/filepath"
	"strings"
)

// Named reports whether a path ends as a YAML file's does.
func Named(path string) bool {
	extension := strings.ToLower(filepath.Ext(path))
	return extension == ".yaml" || extension == ".yml"
}

// Configs returns the config files that a folder has. The first is the one to read.
func Configs(folder string) (paths []string) {
	for _, name := range []string{"tillhook.yaml", "tillhook.yml"} {
		path := filepath.Join(folder, name)
		if _, err := os.Stat(path); err == nil {
			paths = append(paths, path)
		}
	}
	return paths
}
