package main

import (
	"os"
	"strings"
	"syscall"
)

// npx runs a command through "sh -c" and sends its signals to that shell. Debian's shell stays in
// between and dies of a SIGTERM without passing it on, so the kernel is asked to send one when it does.
// The request belongs to a thread, and only init is sure to run on the one that lasts.
func init() {
	const script = "npm_lifecycle_script"
	if os.Getenv("npm_lifecycle_event") != "npx" || strings.Trim(os.Getenv(script), `"'`) != "tillhook" {
		return
	}
	_ = os.Unsetenv(script) // a Tillhook that our own child starts was not started by npx
	_, _, _ = syscall.RawSyscall(syscall.SYS_PRCTL, syscall.PR_SET_PDEATHSIG, uintptr(syscall.SIGTERM), 0)
}
