package standin

import (
	"maps"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/glob"
)

const longestName = 253

var hostName = regexp.MustCompile(`^[a-z0-9_-]+(\.[a-z0-9_-]+)*$`)

// parse returns a host of --catch in lower case, or says why it cannot be caught.
func (s *Set) parse(written string) (string, error) {
	pattern := strings.TrimSuffix(strings.ToLower(written), ".")
	name := strings.TrimPrefix(pattern, "*.")
	switch {
	case isAddress(name):
		return "", api.Invalid("--catch: %s is an IP address, and only a name can be caught", written)
	case len(name) > longestName || !hostName.MatchString(name):
		const wanted = "a host name in ASCII with no scheme, port or path, such as api.mailer.example or *.mailer.example"
		return "", api.Invalid("--catch wants %s, not %.100q", wanted, written)
	case isLoopback(name):
		return "", api.Invalid("--catch: %s is a loopback name, and cannot be caught; point the app at a bin's URL instead", written)
	case s.Reserved[pattern] != "":
		return "", api.Invalid("--catch: %s is %s, and cannot be caught", written, s.Reserved[pattern])
	}
	for _, host := range slices.Sorted(maps.Keys(s.Reserved)) {
		if glob.Match(pattern, host) {
			return "", api.Invalid("--catch: %s covers %s, which is %s and cannot be caught", written, host, s.Reserved[host])
		}
	}
	return pattern, nil
}

// isAddress also knows the short forms of IPv4, such as 127.1, by the number at their end.
func isAddress(host string) bool {
	_, err := netip.ParseAddr(strings.Trim(host, "[]"))
	last := host[strings.LastIndex(host, ".")+1:]
	return err == nil || last != "" && strings.Trim(last, "0123456789") == ""
}

func isLoopback(host string) bool {
	if ip, err := netip.ParseAddr(host); err == nil {
		return ip.Unmap().IsLoopback() || ip.IsUnspecified()
	}
	return host == "localhost" || strings.HasSuffix(host, ".localhost")
}
