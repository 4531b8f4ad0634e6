package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"time"

	"github.com/tillhook/tillhook/internal/api"
)

// witnesses are those that only the command line may touch: commands, a file, a child's output. The
// server runs no command and reads no file, so it gets them as URLs, on a loopback port under a secret path.
type witnesses struct {
	stateCmd string
	log      func() []byte

	workerCmd string
	env       []string // the app's, for its job
	output    *output  // where that prints
	working   sync.Mutex
}

func (w *witnesses) serve(want *api.Check) (stop func(), err error) {
	if w.stateCmd+w.workerCmd == "" && w.log == nil {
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
	if w.workerCmd != "" {
		want.WorkerURL = root + "/worker"
		mux.HandleFunc("POST "+secret+"/worker", w.runWorker)
	}
	if w.log != nil {
		want.LogURL = root + "/log"
		mux.HandleFunc("GET "+secret+"/log", func(reply http.ResponseWriter, _ *http.Request) { _, _ = reply.Write(w.log()) })
	}
	server := &http.Server{Handler: mux, ReadHeaderTimeout: time.Minute}
	go func() { _ = server.Serve(listener) }()
	return func() {
		_ = server.Close()
		w.working.Lock() // waits until the job has been ended, and lets no other start
	}, nil
}

// shell returns a command that ends, with all that it has started, when its request does. A nil env is our own.
func shell(r *http.Request, line string, env []string) *child {
	words := shellCommand(line)
	command := exec.CommandContext(r.Context(), words[0], words[1:]...)
	command.Env, command.WaitDelay = env, time.Second
	ch := newChild(command)
	ch.Cancel = func() error {
		ch.signal(syscall.SIGKILL)
		return nil
	}
	return ch
}

func (w *witnesses) serveState(reply http.ResponseWriter, r *http.Request) {
	var complaint output
	var state stateBuffer
	command := shell(r, w.stateCmd, nil)
	command.Stdout, command.Stderr = &state, &complaint
	if err := command.Run(); err != nil && len(state) <= api.MaxState {
		http.Error(reply, fmt.Sprintf("--state-cmd: %v: %s", err, complaint.text()), http.StatusInternalServerError)
		return
	}
	_, _ = reply.Write(state)
}

// stateBuffer takes just enough for the server to refuse a state that is too long. The command then loses its pipe.
type stateBuffer []byte

func (b *stateBuffer) Write(text []byte) (int, error) {
	if len(*b) > api.MaxState {
		return 0, io.ErrShortWrite
	}
	*b = append(*b, text...)
	return len(text), nil
}

func (w *witnesses) runWorker(reply http.ResponseWriter, r *http.Request) {
	w.working.Lock()
	defer w.working.Unlock()
	var printed output
	command := shell(r, w.workerCmd, w.env)
	command.Stdout = io.MultiWriter(&printed, w.output)
	command.Stderr = command.Stdout
	if err := command.Run(); err != nil && !errors.Is(err, exec.ErrWaitDelay) { // which is a job that has left a process behind
		text := printed.text()
		http.Error(reply, fmt.Sprintf("--worker: %v: %s", err, text[max(len(text)-200, 0):]), http.StatusInternalServerError)
	}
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
