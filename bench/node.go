package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// nodeScript prints how long a new process takes to load the package and get its first server.
const nodeScript = `
const began = performance.now();
require("./package").start().then((server) => {
  process.stdout.write(performance.now() - began + "ms");
  return server.close();
});`

func (b *bench) node() {
	output := func(dir, name string, args ...string) string {
		cmd := exec.Command(name, args...)
		cmd.Dir, cmd.Stderr = dir, os.Stderr
		return string(must(cmd.Output()))
	}
	tarball := filepath.Join(b.dir, "tillhook.tgz")
	output(".", "scripts/pack-npm", filepath.Join(b.dir, "tillhook"), tarball)
	output(b.dir, "tar", "-xzf", tarball)
	check(os.WriteFile(filepath.Join(b.dir, "start.cjs"), []byte(nodeScript), 0o600))
	took := sample(21, func() time.Duration { return must(time.ParseDuration(output(b.dir, "node", "start.cjs"))) })
	within("Node: loading the package and `start()`", took, 100*time.Millisecond)
}
