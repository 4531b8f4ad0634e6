package authority

import (
	"crypto/tls"
	"crypto/x509"
	"net"
	"slices"
	"strings"
)

// Limited returns an authority in memory that can vouch only for some hosts. *.example.com stands for every name under example.com.
func Limited(hosts []string) *Authority {
	a := &Authority{limited: true, leaves: map[string]*tls.Certificate{}}
	for _, host := range hosts {
		a.domains = append(a.domains, strings.TrimPrefix(host, "*")) // in a constraint, a leading dot means "under"
	}
	return a
}

// narrow takes from a CA what its permitted domains would leave it: every IP address, and the names
// under each host. Those stay if one of them is permitted itself, since an exclusion always wins.
func narrow(ca *x509.Certificate) {
	ca.PermittedIPRanges = nil
	ca.ExcludedIPRanges = []*net.IPNet{
		{IP: net.IPv4zero.To4(), Mask: net.CIDRMask(0, 32)},
		{IP: net.IPv6zero, Mask: net.CIDRMask(0, 128)},
	}
	for _, domain := range ca.PermittedDNSDomains {
		under := "." + domain
		isUnder := func(other string) bool { return strings.HasSuffix(other, under) }
		isAbove := func(other string) bool { return other[0] == '.' && strings.HasSuffix(domain, other) }
		if !slices.ContainsFunc(ca.PermittedDNSDomains, isUnder) && !slices.ContainsFunc(ca.PermittedDNSDomains, isAbove) {
			ca.ExcludedDNSDomains = append(ca.ExcludedDNSDomains, under)
		}
	}
}
