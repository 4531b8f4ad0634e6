package main

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"time"

	"github.com/tillhook/tillhook/internal/api"
)

// witnesses are those that only the command line may touch: a command, a file, a child's output. The
// server runs no command and reads no file, so it gets them as URLs, on a loopback port under a secret path.
type witnesses struct {
	stateCmd string
	log      func() []byte
}

func (w *witnesses) serve(want *api.Check) (stop func(), err error) {
	if w.stateCmd == "" && w.log == nil {
		return func() {}, nil
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	secret, mux := "/"+rand.Text(), http.NewServeMux()
	root := "http://" + listener.Addr().String() + secret
	if w.stateCmd != "" {
		want.StateURL = root + "/state"
		mux.HandleFunc("GET "+secret+"/state", w.serveState)
	}
	if w.log != nil {
		want.LogURL = root + "/log"
		mux.HandleFunc("GET "+secret+"/log", func(reply http.ResponseWriter, _ *http.Request) { _, _ = reply.Write(w.log()) })
	}
	server := &http.Server{Handler: mux, ReadHeaderTimeout: time.Minute}
	go func() { _ = server.Serve(listener) }()
	return func() { _ = server.Close() }, nil
}

func (w *witnesses) serveState(reply http.ResponseWriter, r *http.Request) {
	var complaint bytes.Buffer
	words := shellCommand(w.stateCmd)
	command := exec.CommandContext(r.Context(), words[0], words[1:]...)
	command.Stderr, command.WaitDelay = &complaint, time.Second
	output, err := command.Output()
	if err != nil {
		http.Error(reply, fmt.Sprintf("--state-cmd: %v: %s", err, complaint.Bytes()), http.StatusInternalServerError)
		return
	}
	_, _ = reply.Write(output)
}

// longestLog is how much of an app's log a check looks at.
const longestLog = 32 << 20

// tail returns a function that reads what has been added to a file since now. The file need not exist yet.
func tail(path string) func() []byte {
	var start int64
	if info, err := os.Stat(path); err == nil {
		start = info.Size()
	}
	return func() []byte {
		file, err := os.Open(path)
		if err != nil {
			return nil
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.Size() < start { // the app began it anew
			start = 0
		}
		text, _ := io.ReadAll(io.NewSectionReader(file, start, longestLog))
		return text
	}
}
