package tlsconn

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"miniredis/internal/config"
)

// maxChainLength is where completing a chain stops.
const maxChainLength = 10

// hashedName is how openssl rehash names a certificate. Redis trusts no other file in a directory.
var hashedName = regexp.MustCompile(`^[0-9a-f]{8}\.\d+$`)

var (
	serverAuth = asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 3, 1}
	clientAuth = asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 3, 2}
	everyUse   = asn1.ObjectIdentifier{2, 5, 29, 37, 0}
)

// authorities are the certificates of tls-ca-cert-file and tls-ca-cert-dir.
type authorities []authority

type authority struct {
	*x509.Certificate
	uses uses
}

// uses are what openssl x509 -addtrust and -addreject write.
type uses struct {
	Trusted  []asn1.ObjectIdentifier `asn1:"optional"`
	Rejected []asn1.ObjectIdentifier `asn1:"optional,tag:0"`
}

func (u uses) allow(use asn1.ObjectIdentifier) bool {
	covers := func(id asn1.ObjectIdentifier) bool { return id.Equal(use) || id.Equal(everyUse) }
	return !slices.ContainsFunc(u.Rejected, covers) && (u.Trusted == nil || slices.ContainsFunc(u.Trusted, covers))
}

func loadAuthorities(cfg *config.Config) (all authorities, err error) {
	t := &cfg.TLS
	if t.CAFile != "" {
		if all, err = readAuthorities(cfg, t.CAFile); err != nil {
			return nil, fault("tls-ca-cert-file", err)
		}
	}
	if t.CADir != "" {
		more, err := readAuthorityDir(cfg, t.CADir)
		if err != nil {
			return nil, fault("tls-ca-cert-dir", err)
		}
		all = append(all, more...)
	}
	if len(all) == 0 && (t.Replication || t.AuthClients != tls.NoClientCert) {
		return nil, fault("tls-ca-cert-file",
			errors.New("tls-auth-clients and tls-replication need an authority's certificate, here or in a tls-ca-cert-dir prepared by openssl rehash"))
	}
	return all, nil
}

// readAuthorities passes over a certificate that it cannot use, unless the file has no other.
func readAuthorities(cfg *config.Config, path string) (found authorities, err error) {
	certs, err := readCertificates(cfg, path)
	if err != nil {
		return nil, err
	}
	for _, cert := range certs {
		var a authority
		a.Certificate, err = x509.ParseCertificate(cert.der)
		if err == nil && len(cert.trust) > 0 {
			_, err = asn1.Unmarshal(cert.trust, &a.uses)
		}
		if err == nil {
			found = append(found, a)
		}
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("%q %w that can be used: %w", path, errNoCertificate, err)
	}
	return found, nil
}

// readAuthorityDir passes over stale links and files without a certificate, as OpenSSL does.
func readAuthorityDir(cfg *config.Config, dir string) (all authorities, err error) {
	entries, err := os.ReadDir(cfg.Path(dir))
	for _, entry := range entries {
		if !hashedName.MatchString(entry.Name()) {
			continue
		}
		found, err := readAuthorities(cfg, filepath.Join(dir, entry.Name()))
		if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, errNoCertificate) {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, err
}

// pool never returns nil, which crypto/tls would take to mean all the system's authorities.
func (all authorities) pool(use asn1.ObjectIdentifier) *x509.CertPool {
	pool := x509.NewCertPool()
	for _, a := range all {
		if a.uses.allow(use) {
			pool.AddCert(a.Certificate)
		}
	}
	return pool
}

// complete adds the intermediates that a chain lacks. The root is left out, since a peer must have it already.
func (all authorities) complete(chain [][]byte) [][]byte {
	last, err := x509.ParseCertificate(chain[len(chain)-1])
	for err == nil && !selfSigned(last) && len(chain) < maxChainLength {
		last = all.issuerOf(last)
		if last == nil || selfSigned(last) || slices.ContainsFunc(chain, func(der []byte) bool { return bytes.Equal(der, last.Raw) }) {
			break
		}
		chain = append(chain, last.Raw)
	}
	return chain
}

// issuerOf passes over expired certificates, which bundles keep beside the renewed ones and which could only fail a peer's check.
func (all authorities) issuerOf(cert *x509.Certificate) *x509.Certificate {
	now := time.Now() // peers judge by the real time, whatever the server's clock says
	for _, a := range all {
		if signed(a.Certificate, cert) && !now.Before(a.NotBefore) && !now.After(a.NotAfter) {
			return a.Certificate
		}
	}
	return nil
}

func selfSigned(cert *x509.Certificate) bool { return signed(cert, cert) }

func signed(issuer, cert *x509.Certificate) bool {
	return bytes.Equal(issuer.RawSubject, cert.RawIssuer) &&
		issuer.CheckSignature(cert.SignatureAlgorithm, cert.RawTBSCertificate, cert.Signature) == nil
}
