// Package authority is the local certificate authority, and the TLS that is served with it.
//
// Its certificate can vouch only for the platforms' hosts and for local names, so trusting it
// exposes no other site. Tillhook never installs it anywhere. Caught hosts get a [Limited] one of their own.
package authority

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
)

var localDomains = []string{"localhost", "test", "host.docker.internal"}

const (
	year      = 365 * 24 * time.Hour
	maxLeaves = 1000
)

// Authority issues certificates. It creates its own on first use.
type Authority struct {
	// Other, if set, returns the authority that vouches for a name in place of this one, or nil.
	Other func(name string) *Authority

	file    string // empty: in memory
	domains []string
	limited bool // to exactly its domains
	log     *slog.Logger

	mu     sync.Mutex
	root   *tls.Certificate
	leaves map[string]*tls.Certificate
}

// New returns the authority that is kept in a data folder or, for "", in memory.
func New(dir string, hosts []string, log *slog.Logger) *Authority {
	a := &Authority{domains: slices.Concat(hosts, localDomains), log: log, leaves: map[string]*tls.Certificate{}}
	if dir != "" {
		a.file = filepath.Join(dir, "ca-private.pem")
	}
	return a
}

// CheckStored replaces a stored certificate that no longer serves, so that the user hears of it
// before a client fails. Where none is stored, it makes none.
func (a *Authority) CheckStored() {
	if _, err := os.Stat(a.file); err != nil {
		return
	}
	if _, err := a.PEM(); err != nil {
		a.log.Warn("calls over TLS will fail", "error", err)
	}
}

// PEM returns the authority's certificate, without its key.
func (a *Authority) PEM() ([]byte, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if err := a.load(); err != nil {
		return nil, err
	}
	return certificatePEM(a.root), nil
}

func certificatePEM(c *tls.Certificate) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.Certificate[0]})
}

func (a *Authority) load() error {
	if a.root != nil {
		return nil
	}
	if a.file == "" {
		return a.create()
	}
	stored, err := tls.LoadX509KeyPair(a.file, a.file)
	if errors.Is(err, fs.ErrNotExist) {
		return a.create()
	}
	if err != nil {
		return fmt.Errorf("reading the local CA in %s: %w; delete the file to have a new one made", a.file, err)
	}
	reason := a.whyOutdated(stored.Leaf)
	if reason == "" {
		a.root = &stored
		return nil
	}
	if err := a.create(); err != nil {
		return err
	}
	a.log.Warn("the local CA was replaced, because the old one "+reason+
		". Run tillhook env again, and trust the new one (GET /api/ca.pem) wherever you installed the old", "file", a.file)
	return nil
}

func (a *Authority) create() error {
	template := &x509.Certificate{
		Subject:  pkix.Name{Organization: []string{"Tillhook"}, CommonName: "Tillhook local CA " + rand.Text()[:6]},
		NotAfter: time.Now().Add(10 * year), KeyUsage: x509.KeyUsageCertSign,
		IsCA: true, BasicConstraintsValid: true, MaxPathLenZero: true,
		PermittedDNSDomainsCritical: true, PermittedDNSDomains: a.domains,
		PermittedIPRanges: []*net.IPNet{{IP: net.IP{127, 0, 0, 0}, Mask: net.CIDRMask(8, 32)}, {IP: net.IPv6loopback, Mask: net.CIDRMask(128, 128)}},
	}
	if a.limited {
		narrow(template)
	}
	root, err := issue(nil, template)
	if err == nil && a.file != "" {
		err = save(a.file, root)
	}
	if err != nil {
		return fmt.Errorf("creating the local CA: %w", err)
	}
	a.root = root
	return nil
}

// whyOutdated says why a certificate must be replaced, or returns "" if it still serves.
func (a *Authority) whyOutdated(c *x509.Certificate) string {
	covered := func(domain string) bool { return slices.Contains(c.PermittedDNSDomains, domain) }
	if missing := slices.DeleteFunc(slices.Clone(a.domains), covered); len(missing) > 0 {
		return "does not cover " + strings.Join(missing, ", ")
	}
	if time.Until(c.NotAfter) <= year {
		return "is valid only until " + c.NotAfter.Format(time.DateOnly)
	}
	return ""
}

func save(file string, c *tls.Certificate) error {
	key, err := x509.MarshalPKCS8PrivateKey(c.PrivateKey)
	if err != nil {
		return err
	}
	if err := os.WriteFile(file+".new", append(certificatePEM(c), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...), 0o600); err != nil {
		return err
	}
	return os.Rename(file+".new", file)
}

// issue makes a key and a certificate for it, signed by parent or, without one, by itself.
func issue(parent *tls.Certificate, template *x509.Certificate) (*tls.Certificate, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	template.NotBefore = time.Now().Add(-24 * time.Hour)
	if parent == nil {
		parent = &tls.Certificate{Leaf: template, PrivateKey: key}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, parent.Leaf, key.Public(), parent.PrivateKey)
	if err != nil {
		return nil, err
	}
	leaf, err := x509.ParseCertificate(der)
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}, err
}

// certificate returns one for a host name or, for "", the loopback addresses.
func (a *Authority) certificate(name string) (*tls.Certificate, error) {
	name = strings.ToLower(name)
	if a.Other != nil {
		if other := a.Other(name); other != nil {
			return other.certificate(name)
		}
	}
	covers := func(domain string) bool {
		return name == domain || strings.HasSuffix(name, "."+strings.TrimPrefix(domain, "."))
	}
	template := &x509.Certificate{
		Subject: pkix.Name{Organization: []string{"Tillhook"}}, NotAfter: time.Now().Add(year), DNSNames: []string{name},
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
	}
	if name == "" {
		template.DNSNames, template.IPAddresses = []string{"localhost"}, []net.IP{{127, 0, 0, 1}, net.IPv6loopback}
	} else if !slices.ContainsFunc(a.domains, covers) {
		return nil, fmt.Errorf("the local CA may not vouch for %q", name)
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if leaf := a.leaves[name]; leaf != nil {
		return leaf, nil
	}
	if err := a.load(); err != nil {
		return nil, err
	}
	if len(a.leaves) == maxLeaves {
		clear(a.leaves)
	}
	leaf, err := issue(a.root, template)
	if err == nil {
		a.leaves[name] = leaf
	}
	return leaf, err
}
