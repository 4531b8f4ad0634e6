//go:build unix

package main

import (
	"os/exec"
	"syscall"
)

func shellCommand(line string) []string { return []string{"sh", "-c", line} }

// inOwnGroup lets endGroup reach the children of a launcher such as npm.
func inOwnGroup(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }

func endGroup(cmd *exec.Cmd, force bool) {
	signal := syscall.SIGTERM
	if force {
		signal = syscall.SIGKILL
	}
	_ = syscall.Kill(-cmd.Process.Pid, signal) // it may have ended
}
