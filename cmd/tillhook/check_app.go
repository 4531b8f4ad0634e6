package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"sync"
	"syscall"
	"time"

	"golang.org/x/term"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
	"github.com/tillhook/tillhook/internal/outbound"
)

// app is the user's, started for a check.
type app struct {
	*child
	output output
	silent chan struct{} // closed when all that it started have let go of its output
}

// output keeps what an app prints.
type output struct {
	mu   sync.Mutex
	kept []byte
}

func (o *output) Write(text []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.kept) < longestLog {
		o.kept = append(o.kept, text...)
	}
	return len(text), nil
}

func (o *output) text() []byte {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.kept
}

const startTimeout = 2 * time.Minute // it may have to be compiled

// startApp runs the app with the variables of "tillhook run", and waits until it listens.
func (k *checkRun) startApp(ctx context.Context) (*app, error) {
	url, err := k.appURL(ctx)
	if err != nil {
		return nil, err
	}
	url = k.local(url)
	if url != "" && !isLoopback(url) {
		return nil, api.Invalid("to start the app, check needs a URL on this machine, or a --forward to one; not %s", url)
	}
	if url != "" && listens(ctx, url) {
		return nil, fmt.Errorf("something listens at %s already; stop it, or leave out the command to check that", url)
	}
	a := &app{silent: make(chan struct{})}
	if a.child, err = k.prepare(ctx, k.app); err != nil {
		return nil, err
	}
	notifyOfEndings(k.interrupts) // or a hang-up would end this process, and leave the app
	if err := a.launch(); err != nil {
		a.child.stop()
		return nil, err
	}
	if err := k.awaitApp(ctx, a, url); err != nil {
		a.stop()
		lines := strings.Split(strings.TrimSpace(string(a.output.text())), "\n")
		return nil, fmt.Errorf("%w\n%s", err, strings.Join(lines[max(len(lines)-20, 0):], "\n"))
	}
	return a, nil
}

func (a *app) launch() error {
	a.Env = append(a.Env, "PYTHONUNBUFFERED=1") // or a Python app's errors would come out only at its end
	if term.IsTerminal(int(os.Stdin.Fd())) {
		a.Stdin = os.Stdin
	}
	// With a pipe of our own, Wait does not wait for the app's children to close it.
	printed, printer, err := os.Pipe()
	if err != nil {
		return err
	}
	defer printer.Close()
	go func() {
		_, _ = io.Copy(&a.output, printed)
		_ = printed.Close()
		close(a.silent)
	}()
	a.Stdout, a.Stderr = printer, printer
	if err := a.start(); err != nil {
		return fmt.Errorf("cannot start the app: %w", err)
	}
	return nil
}

// appURL returns a URL at which the app will listen, or "" if only its subscriptions can tell.
func (k *checkRun) appURL(ctx context.Context) (string, error) {
	url := cmp.Or(k.want.URL, k.want.InstallStart, k.want.InstallURL)
	if url != "" {
		_, err := outbound.ParseURL(url)
		return url, err
	}
	var list api.Accounts
	if err := k.get(ctx, client.Path("/api/accounts", "platform", k.want.Platform, "limit", "1000"), &list); err != nil {
		return "", err
	}
	for _, account := range list.Accounts {
		if k.want.Install && (account.ID == k.want.Account || k.want.Account == "" && account.Default) {
			url = account.Settings[byRedirectURL]
		}
	}
	if k.want.Install && url == "" {
		return "", api.Invalid("--install needs the app's OAuth callback, as in --install=http://localhost:3000/auth/callback")
	}
	return url, nil
}

// awaitApp waits for the app's port. Without a URL, it waits until the app has subscribed, and added nothing for a moment.
func (k *checkRun) awaitApp(ctx context.Context, a *app, url string) error {
	const every, calmLooks = 25 * time.Millisecond, 20
	goal := "listen at " + url
	if url == "" {
		goal = "subscribe to a webhook and listen for it"
	}
	defer k.err.progress(func() string { return "waiting for the app to " + goal })()
	deadline := time.After(startTimeout)
	for subscriptions, calm := 0, 0; ; calm++ {
		if url != "" && listens(ctx, url) {
			return nil
		}
		var list api.Subscriptions
		if url == "" {
			if err := k.get(ctx, client.Path("/api/subscriptions", "platform", k.want.Platform, "account", string(k.want.Account)), &list); err != nil {
				return err
			}
		}
		if len(list.Subscriptions) != subscriptions {
			subscriptions, calm = len(list.Subscriptions), 0
		}
		if subscriptions > 0 && calm >= calmLooks {
			if newest := k.local(list.Subscriptions[0].URL); !isLoopback(newest) || listens(ctx, newest) {
				return nil
			}
		}
		select {
		case <-time.After(every):
		case <-a.alive.Done():
			return fmt.Errorf("the app ended (%s) before it could %s", a.ProcessState, goal)
		case <-deadline:
			return fmt.Errorf("the app did not %s within %s", goal, api.Duration(startTimeout))
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// isLoopback reports whether a URL is on this machine. The port of any other is not tried from here:
// the server decides whether it may be dialled, and where a forward leads.
func isLoopback(raw string) bool {
	u, err := outbound.ParseURL(raw)
	return err == nil && (strings.HasSuffix("."+u.Hostname(), ".localhost") || net.ParseIP(u.Hostname()).IsLoopback())
}

// listens reports whether a loopback URL's port is open.
func listens(ctx context.Context, raw string) bool {
	u, _ := outbound.ParseURL(raw)
	port := cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[u.Scheme])
	conn, err := outbound.New(outbound.Config{}).Dial(ctx, outbound.Loopback, net.JoinHostPort(u.Hostname(), port))
	if err == nil {
		_ = conn.Close()
	}
	return err == nil
}

// local returns where a URL of the app leads under --forward.
func (k *checkRun) local(url string) string {
	options, _ := k.options() // they were read when the server was looked for
	return outbound.New(outbound.Config{Forwards: options.Forward}).Forwarded(url)
}

// stop ends the app and all that it has started, and waits for the last of their output.
func (a *app) stop() {
	a.child.stop(syscall.SIGTERM)
	select {
	case <-a.silent:
	case <-time.After(stopTimeout):
	}
}
