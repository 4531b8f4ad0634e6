package main

import (
	"cmp"
	"context"
	"crypto/rand"
	_ "embed"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"time"
)

// child is a user's command, with all that it starts. It stays in Tillhook's process group, so
// a terminal's input, Ctrl-C and Ctrl-Z reach it as they would without Tillhook.
type child struct {
	*exec.Cmd
	dir   string          // for the files of the environment
	mark  string          // a variable that only its processes have
	alive context.Context // until the command itself ends, if start began it
	known map[string]bool // its processes that were found earlier
}

// stopTimeout is how long a child's processes get to end after a signal.
const stopTimeout = 3 * time.Second

//go:embed node-shim.sh
var nodeShim []byte

func newChild(cmd *exec.Cmd) *child {
	ch := &child{Cmd: cmd, mark: "_TILLHOOK_CHILD=" + rand.Text(), alive: context.Background(), known: map[string]bool{}}
	ch.Env = append(cmd.Environ(), ch.mark)
	return ch
}

// prepare returns a command with the variables of "tillhook env". Call its stop, even if it is never started.
func (c *cli) prepare(ctx context.Context, args []string) (ch *child, err error) {
	ch = newChild(exec.Command(args[0], args[1:]...))
	if ch.dir, err = os.MkdirTemp("", "tillhook-"); err != nil {
		return nil, err
	}
	variables, err := c.environment(ctx, ch.dir)
	for name, value := range variables {
		ch.Env = append(ch.Env, name+"="+value)
	}
	if _, missing := exec.LookPath("node"); missing == nil && runtime.GOOS != "windows" {
		bin := filepath.Join(ch.dir, "bin")
		err = cmp.Or(err, os.Mkdir(bin, 0o700), os.WriteFile(filepath.Join(bin, "node"), nodeShim, 0o700))
		ch.Env = append(ch.Env, "PATH="+bin+":"+os.Getenv("PATH"))
	}
	if err != nil {
		ch.stop()
	}
	return ch, err
}

func (ch *child) start() error {
	alive, end := context.WithCancelCause(context.Background())
	ch.alive = alive
	err := ch.Start()
	go func() { end(ch.Wait()) }() // at once, if it did not start
	return err
}

// notifyOfEndings relays the signals that ask a program to end, but for one that nohup has it ignore.
func notifyOfEndings(signals chan<- os.Signal) {
	signal.Notify(signals, slices.DeleteFunc([]os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT}, signal.Ignored)...)
}

// stop sends each signal to what is left of the child, and then kills it. After each it waits for
// stopTimeout, which a further signal to Tillhook cuts short. The signal 0 only waits.
func (ch *child) stop(steps ...syscall.Signal) {
	defer os.RemoveAll(ch.dir)
	hurry, release := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer release()
	for _, step := range append(steps, syscall.SIGKILL) {
		deadline := time.Now().Add(stopTimeout)
		for left := ch.Process != nil && ch.signal(step); left && hurry.Err() == nil && time.Now().Before(deadline); left = ch.signal(0) {
			time.Sleep(20 * time.Millisecond) // only a parent can wait for a process
		}
	}
}
