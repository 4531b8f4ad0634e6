package main

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

// server is a process under measurement.
type server struct {
	cmd      *exec.Cmd
	url, dir string
}

var loopbackURL = regexp.MustCompile(`http://127\.0\.0\.1:\d+`)

// start runs the binary on a new data folder.
func (b *bench) start(flags ...string) *server { return b.startVersion(b.current, "", flags...) }

// startVersion runs a binary on a data folder, or on a new one for "".
func (b *bench) startVersion(v version, dir string, flags ...string) *server {
	if dir == "" {
		dir = must(os.MkdirTemp(b.dir, ""))
	}
	usual := []string{"--addr", "127.0.0.1:0", "--targets", "loopback", "--quiet", "--seed", "1", "--data-dir", dir}
	s := b.launch(exec.Command(v.binary, append(usual, flags...)...))
	s.dir = dir
	return s
}

func (b *bench) startBare() *server { return b.launch(exec.Command(filepath.Join(b.dir, "bare"))) }

func (b *bench) launch(cmd *exec.Cmd) *server {
	output := bufio.NewReader(must(cmd.StdoutPipe()))
	cmd.Dir, cmd.Stderr = b.dir, os.Stderr
	check(cmd.Start())
	s := &server{cmd: cmd}
	for b.running = append(b.running, s); s.url == ""; {
		s.url = loopbackURL.FindString(must(output.ReadString('\n')))
	}
	return s
}

func (s *server) stop() {
	_ = s.cmd.Process.Signal(os.Interrupt)
	_ = s.cmd.Wait()
}

func (b *bench) stopAll() {
	for _, s := range b.running {
		s.stop()
		check(os.RemoveAll(s.dir))
	}
	b.running = nil
}

func (s *server) call(method, path, body string, header ...string) gjson.Result {
	request := must(http.NewRequest(method, s.url+path, strings.NewReader(body)))
	request.Header.Set("Authorization", "Bearer dev-token")
	if header != nil {
		request.Header.Set(header[0], header[1])
	}
	response, err := http.DefaultClient.Do(request)
	check(err)
	defer response.Body.Close()
	reply := must(io.ReadAll(response.Body))
	if response.StatusCode/100 != 2 {
		panic(fmt.Sprintf("%s %s: %s: %s", method, path, response.Status, reply))
	}
	return gjson.ParseBytes(reply)
}

func (s *server) get(path string) gjson.Result { return s.call(http.MethodGet, path, "") }
func (s *server) post(path, body string)       { s.call(http.MethodPost, path, body) }

// megabytes reads a memory figure of the process: VmRSS now, or VmHWM at its peak.
func (s *server) megabytes(figure string) float64 {
	status := must(os.ReadFile(fmt.Sprintf("/proc/%d/status", s.cmd.Process.Pid)))
	return must(strconv.ParseFloat(string(regexp.MustCompile(figure + `:\s*(\d+)`).FindSubmatch(status)[1]), 64)) * 1024 / 1e6
}

// load is what wrk reports.
type load struct {
	requests, perSecond float64
	p99                 time.Duration
}

// The body is 1,000 bytes of JSON that is no platform's, so every recogniser has to look at it.
const wrkScript = `
wrk.method = "POST"
wrk.headers["Content-Type"] = "application/json"
wrk.body = '{"kind":"order","items":[' .. string.rep('{"sku":"MUG-0002","name":"Stoneware mug","quantity":2,"price":"14.50"},', 13)
wrk.body = wrk.body .. '{"note":"' .. string.rep("x", 987 - #wrk.body) .. '"}]}'
done = function(summary, latency)
  local e = summary.errors
  io.write(string.format("RESULT %d %d %d %d\n", summary.requests, summary.duration, latency:percentile(99), e.connect + e.read + e.write + e.status + e.timeout))
end`

func (b *bench) wrk(s *server, duration time.Duration) load {
	script := filepath.Join(b.dir, "post.lua")
	check(os.WriteFile(script, []byte(wrkScript), 0o600))
	output := must(exec.Command("wrk", "-t1", "-c32", fmt.Sprintf("-d%.0fs", duration.Seconds()), "-s", script, s.url+"/catch/bench").Output())
	var requests, microseconds, p99, failures float64
	_, result, _ := strings.Cut(string(output), "RESULT ")
	if must(fmt.Sscan(result, &requests, &microseconds, &p99, &failures)); failures > 0 {
		panic("requests failed:\n" + string(output))
	}
	return load{requests, requests / microseconds * 1e6, time.Duration(p99) * time.Microsecond}
}

// fill catches at least so many requests.
func (b *bench) fill(s *server, requests float64) {
	for sent := 0.0; sent < requests; {
		sent += b.wrk(s, time.Second).requests
	}
}
