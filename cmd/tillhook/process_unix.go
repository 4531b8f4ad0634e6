//go:build unix

package main

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

func shellCommand(line string) []string { return []string{"sh", "-c", line} }

// signal sends a signal to each of the child's processes, and reports whether there was any. They are the command,
// those of our process group that have its mark, which finds orphans, and the descendants of both.
func (ch *child) signal(sig syscall.Signal) (found bool) {
	all, ours := liveProcesses(), map[int]bool{}
	if ch.alive.Err() == nil {
		ours[ch.Process.Pid] = true
	}
	for count := -1; count != len(ours); {
		count = len(ours)
		for _, p := range all {
			group, _ := syscall.Getpgid(p.id)
			marked := group == syscall.Getpgrp() && strings.Contains(p.environment, ch.mark)
			if marked || ours[p.parent] || ch.known[p.identity] {
				ours[p.id], ch.known[p.identity] = true, true
			}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(ours)) { // parents first, or a shell would go on to its next command
		found = syscall.Kill(id, sig) == nil || found
	}
	return found
}

type liveProcess struct {
	id, parent            int
	identity, environment string // an id may be used again, but not with the same start
}

// liveProcesses reads /proc, since a container may have no ps, and asks ps where there is no /proc.
func liveProcesses() (all []liveProcess) {
	add := func(id, parent, state, started, environment string) {
		p := liveProcess{identity: id + " " + started, environment: environment}
		p.id, _ = strconv.Atoi(id)
		p.parent, _ = strconv.Atoi(parent)
		if p.id > 0 && !strings.HasPrefix(state, "Z") {
			all = append(all, p)
		}
	}
	files, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, file := range files {
		stat, _ := os.ReadFile(file) // the process may have ended, or be another user's
		environment, _ := os.ReadFile(filepath.Join(filepath.Dir(file), "environ"))
		if fields := strings.Fields(string(stat[strings.LastIndex(string(stat), ")")+1:])); len(fields) > 19 {
			add(filepath.Base(filepath.Dir(file)), fields[1], fields[0], fields[19], string(environment))
		}
	}
	if len(files) == 0 {
		table, _ := exec.Command("ps", "axeww", "-o", "pid=,ppid=,state=,lstart=,command=").Output()
		for line := range strings.Lines(string(table)) {
			if fields := strings.Fields(line); len(fields) > 8 {
				add(fields[0], fields[1], fields[2], strings.Join(fields[3:8], " "), line)
			}
		}
	}
	return all
}

// typed reports whether a signal is one that a terminal sends to our whole process group when a key is pressed.
func typed(sig os.Signal) bool {
	terminal, err := os.Open("/dev/tty")
	if err != nil {
		return false
	}
	defer terminal.Close()
	foreground, _ := unix.IoctlGetInt(int(terminal.Fd()), unix.TIOCGPGRP)
	return foreground == syscall.Getpgrp() && (sig == os.Interrupt || sig == syscall.SIGQUIT)
}
