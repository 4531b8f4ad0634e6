package outbound

import (
	"io/fs"
	"slices"
)

// InContainer looks, in a file system's root and in the environment, for the marks that Docker,
// Podman and Kubernetes leave.
func InContainer(root fs.FS, getenv func(string) string) bool {
	if getenv("container") != "" || getenv("KUBERNETES_SERVICE_HOST") != "" {
		return true
	}
	return slices.ContainsFunc([]string{".dockerenv", "run/.containerenv"}, func(mark string) bool {
		_, err := fs.Stat(root, mark)
		return err == nil
	})
}

// loopbackAdvice follows the failure to connect to a loopback address.
func (c *Client) loopbackAdvice() string {
	const advice = "is the app listening there?"
	if c.config.InContainer {
		return advice + " Inside a container, localhost is the container itself: use host.docker.internal to reach the host"
	}
	return advice
}
