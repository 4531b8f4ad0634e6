package outbound

import (
	"net/netip"
	"slices"
)

// metadata are the clouds' metadata services. Those in the link-local ranges need no listing, but the usual one
// is here so that it is also recognised at the end of an IPv6 address.
var metadata = []netip.Prefix{
	netip.MustParsePrefix("169.254.169.254/32"),
	netip.MustParsePrefix("100.100.100.200/32"),     // Alibaba
	netip.MustParsePrefix("168.63.129.16/32"),       // Azure
	netip.MustParsePrefix("192.0.0.192/32"),         // Oracle
	netip.MustParsePrefix("fd00:c1::a9fe:a9fe/128"), // Oracle
	netip.MustParsePrefix("fd00:ec2::/64"),          // Amazon
	netip.MustParsePrefix("fd20:ce::254/128"),       // Google
	netip.MustParsePrefix("fd00:42::42/128"),        // Scaleway
	netip.MustParsePrefix("fd00:a9fe:a9fe::1/128"),  // Akamai
}

// carriers are the IPv6 ranges whose addresses stand for IPv4 ones, and the bytes in which they carry them.
var carriers = []struct {
	prefix netip.Prefix
	at     [4]int
}{
	{prefix: netip.MustParsePrefix("64:ff9b::/96"), at: lastFour},   // NAT64
	{prefix: netip.MustParsePrefix("64:ff9b:1::/48"), at: lastFour}, // local NAT64, in each layout of RFC 6052
	{prefix: netip.MustParsePrefix("64:ff9b:1::/48"), at: [4]int{9, 10, 11, 12}},
	{prefix: netip.MustParsePrefix("64:ff9b:1::/48"), at: [4]int{7, 9, 10, 11}},
	{prefix: netip.MustParsePrefix("64:ff9b:1::/48"), at: [4]int{6, 7, 9, 10}},
	{prefix: netip.MustParsePrefix("::/96"), at: lastFour},               // IPv4-compatible
	{prefix: netip.MustParsePrefix("::ffff:0:0:0/96"), at: lastFour},     // IPv4-translated
	{prefix: netip.MustParsePrefix("2002::/16"), at: [4]int{2, 3, 4, 5}}, // 6to4
}

var lastFour = [4]int{12, 13, 14, 15}

// forbidden reports an address that no setting allows, however it is spelt.
func forbidden(ip netip.Addr) bool {
	ip = ip.WithZone("")
	if ip.IsLinkLocalUnicast() || ip.IsMulticast() || isMetadata(ip) {
		return true
	}
	for _, carrier := range carriers {
		if inner := carried(ip, carrier.at); carrier.prefix.Contains(ip) && (inner.IsLinkLocalUnicast() || isMetadata(inner)) {
			return true
		}
	}
	// A network may choose any prefix for its NAT64.
	return isMetadata(carried(ip, lastFour))
}

func isMetadata(ip netip.Addr) bool {
	return slices.ContainsFunc(metadata, func(service netip.Prefix) bool { return service.Contains(ip) })
}

func carried(ip netip.Addr, at [4]int) netip.Addr {
	b := ip.As16()
	return netip.AddrFrom4([4]byte{b[at[0]], b[at[1]], b[at[2]], b[at[3]]})
}
