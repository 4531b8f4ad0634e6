package main

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheCommandLinePageIsComplete(t *testing.T) {
	help, err := exec.Command("tillhook", "--help").Output()
	require.NoError(t, err)
	page, err := os.ReadFile("../../docs/cli.md")
	require.NoError(t, err)
	commands, flags, _ := strings.Cut(string(help), "Additional Commands:")
	_, commands, _ = strings.Cut(commands, "\nEvents:")
	names := regexp.MustCompile(`(?m)^  (\w+) |^      (--[\w-]+)`).FindAllStringSubmatch(commands+flags, -1)
	require.Greater(t, len(names), 30)
	for _, name := range names {
		if name[1] != "help" && name[1] != "completion" {
			assert.Regexp(t, "\n\\|[^|]*`"+name[1]+name[2]+"[ `]", string(page))
		}
	}
}
