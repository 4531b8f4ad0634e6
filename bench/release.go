package main

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// version is a source tree, and the binary that has been built from it.
type version struct{ source, binary string }

// build builds the binary of a source tree as a release does, apart from stripping it.
func (b *bench) build(source, name string) version {
	v := version{source, filepath.Join(b.dir, name)}
	v.run("go", "build", "-o", v.binary, "./cmd/tillhook")
	return v
}

// checkOut copies a revision, or the working tree for "", into a folder of the benchmark's.
func (b *bench) checkOut(revision, name string) version {
	source := must(os.MkdirTemp(b.dir, name))
	archive := "git archive " + revision
	if revision == "" {
		archive = "git ls-files --cached --others --exclude-standard | tar --ignore-failed-read -c -T -"
	}
	version{source: "."}.run("sh", "-c", archive+` | tar -x -C "$0"`, source)
	return b.build(source, name)
}

func (v version) run(name string, args ...string) string {
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Stderr = v.source, os.Stderr
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "TILLHOOK_TARGETS=loopback")
	output, err := cmd.Output()
	if err != nil {
		panic(fmt.Sprintf("%s: %v\n%s", cmd, err, output))
	}
	return string(output)
}

// against measures the working tree and the older revision in turns, and reports the ratio of their medians.
func against[N time.Duration | float64](b *bench, work string, rounds int, target float64, measure func(version) N) {
	var now, before []N
	for range rounds {
		now, before = append(now, measure(b.current)), append(before, measure(b.older))
	}
	show := func(values []N) string {
		if took, isTime := any(median(values)).(time.Duration); isTime {
			return ms(took)
		}
		return fmt.Sprintf("%.1f MB", float64(median(values)))
	}
	ratio := float64(median(now)) / float64(median(before))
	row(work, fmt.Sprintf("%.2f × (%s against %s)", ratio, show(now), show(before)), fmt.Sprintf("%.2f ×", target), ratio <= target)
}

// building compares what it costs to build and to test.
func (b *bench) building() {
	b.checkOutOlder()
	against(b, "The binary", 1, 0.75, func(v version) float64 { return float64(must(os.Stat(v.binary)).Size()) / 1e6 })
	against(b, "Compiling the five platforms", 3, 0.6, func(v version) time.Duration {
		for _, scenarios := range must(fs.Glob(os.DirFS(v.source), "mock/*/scenarios")) {
			name := filepath.Base(filepath.Dir(scenarios))
			change := fmt.Sprintf("package %s\n\nconst _ = %d\n", name, time.Now().UnixNano())
			check(os.WriteFile(filepath.Join(v.source, "mock", name, "changed.go"), []byte(change), 0o600))
		}
		platforms := strings.Fields(v.run("sh", "-c", "dirname ./mock/*/changed.go"))
		return timed(func() { v.run("go", append([]string{"build"}, platforms...)...) })
	})
	for _, v := range []version{b.current, b.older} {
		v.run("go", "test", "-run", "^$", "./...") // so that the build cache is warm
	}
	against(b, "`go test ./...`, with no cached result", 1, 0.6, func(v version) time.Duration {
		return timed(func() { v.run("go", "test", "-count=1", "./...") })
	})
}

// serving compares the running servers.
func (b *bench) serving() {
	b.checkOutOlder()
	full := map[version]*server{}
	for _, v := range []version{b.current, b.older} {
		full[v] = b.startVersion(v, "", "--keep", "100000", "--keep-bytes", "10GiB")
		b.fill(full[v], 100_000)
	}
	for word, target := range map[string]float64{"absent": 0.5, "stoneware": 1} {
		against(b, fmt.Sprintf("Search of 100,000 requests for %q", word), 11, target, func(v version) time.Duration {
			return timed(func() { full[v].get("/api/requests?q=" + word) })
		})
	}
	b.stopAll()
	app, arrivals := receiver(200)
	defer app.Close()
	against(b, "10,000 deliveries to one URL", b.rounds, 0.6, func(v version) time.Duration {
		return b.deliverMany(v, "order/created", app.URL, arrivals)
	})
	against(b, "Start to ready", 41, 1, func(v version) time.Duration {
		defer b.stopAll()
		return timed(func() { b.startVersion(v, "").get("/api/health") })
	})
	against(b, "Idle memory", 11, 1, func(v version) float64 {
		defer b.stopAll()
		return b.startVersion(v, "").megabytes("VmRSS")
	})
	against(b, "`fixtures.New` and its cleanup", b.rounds, 1, func(v version) time.Duration {
		_, figure, _ := strings.Cut(v.run("go", "run", "./bench", "-only", "fixtures"), "its cleanup | ")
		figure, _, _ = strings.Cut(figure, " |")
		return must(time.ParseDuration(strings.ReplaceAll(figure, " ", "")))
	})
}

func (b *bench) checkOutOlder() {
	if b.older.source == "" {
		b.older = b.checkOut(b.revision, "older")
	}
}
