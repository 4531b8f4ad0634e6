package authority

import (
	"crypto/x509"
	"net"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// This test is inside the package because it plays someone who has the key, which never leaves it.
func TestALimitedCAVouchesForExactlyItsHosts(t *testing.T) {
	a := Limited([]string{"api.mailer.example", "*.push.example", "eu.push.example", "tax.example", "*.tax.example"})
	require.NoError(t, a.load())
	roots := x509.NewCertPool()
	roots.AddCert(a.root.Leaf)
	for name, allowed := range map[string]bool{
		"api.mailer.example": true, "eu.push.example": true, "a.eu.push.example": true, "tax.example": true, "www.tax.example": true,
		"eu.api.mailer.example": false, "mailer.example": false, "push.example": false, "bank.example": false,
		"localhost": false, "127.0.0.1": false, "2001:db8::1": false,
	} {
		template := &x509.Certificate{DNSNames: []string{name}, NotAfter: a.root.Leaf.NotAfter}
		if ip := net.ParseIP(name); ip != nil {
			template.DNSNames, template.IPAddresses = nil, []net.IP{ip}
		}
		forged, err := issue(a.root, template)
		require.NoError(t, err)
		_, err = forged.Leaf.Verify(x509.VerifyOptions{Roots: roots, DNSName: name})
		assert.Equal(t, allowed, err == nil, "%s: %v", name, err)
	}
}
