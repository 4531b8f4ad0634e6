package main

import (
	"os/exec"
	"strconv"
)

func shellCommand(line string) []string {
	return []string{"powershell", "-NoProfile", "-Command", line}
}

func inOwnGroup(*exec.Cmd) {}

// endGroup always uses force: Windows has no signal that asks a console program to end.
func endGroup(cmd *exec.Cmd, _ bool) {
	_ = exec.Command("taskkill", "/T", "/F", "/PID", strconv.Itoa(cmd.Process.Pid)).Run() // it may have ended
}
