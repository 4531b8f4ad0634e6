package main

import (
	"os"
	"os/exec"
	"strconv"
	"syscall"
)

func shellCommand(line string) []string {
	return []string{"powershell", "-NoProfile", "-Command", line}
}

// signal always uses force: Windows has no signal that asks a console program to end. It finds no orphans.
func (ch *child) signal(sig syscall.Signal) (found bool) {
	if ch.alive.Err() == nil && sig != 0 {
		_ = exec.Command("taskkill", "/T", "/F", "/PID", strconv.Itoa(ch.Process.Pid)).Run() // it may have ended
	}
	return ch.alive.Err() == nil
}

// typed reports whether a signal is one that a console sends to all its programs.
func typed(sig os.Signal) bool { return sig == os.Interrupt }
