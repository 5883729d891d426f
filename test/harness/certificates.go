package harness

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"time"
)

// Certificates are a new authority and a certificate that it signed, for a server on 127.0.0.1 or for a client.
type Certificates struct {
	CAFile, CertFile, KeyFile string
	// Client trusts the authority and shows the certificate.
	Client *tls.Config
}

// NewCertificates writes ca.crt, tls.crt and tls.key into a directory.
func NewCertificates(dir string) (*Certificates, error) {
	ca, err := sign(&x509.Certificate{
		Subject: pkix.Name{CommonName: "Test authority"}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	}, nil)
	if err != nil {
		return nil, err
	}
	leaf, err := sign(&x509.Certificate{
		Subject: pkix.Name{CommonName: "Test"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		URIs: []*url.URL{{Scheme: "urn", Opaque: "test:1"}, {Scheme: "urn", Opaque: "test:2"}},
	}, ca)
	if err != nil {
		return nil, err
	}
	key, err := x509.MarshalPKCS8PrivateKey(leaf.PrivateKey)
	c := &Certificates{
		CAFile: filepath.Join(dir, "ca.crt"), CertFile: filepath.Join(dir, "tls.crt"), KeyFile: filepath.Join(dir, "tls.key"),
		Client: &tls.Config{ServerName: "127.0.0.1", RootCAs: x509.NewCertPool(), Certificates: []tls.Certificate{*leaf}},
	}
	c.Client.RootCAs.AddCert(ca.Leaf)
	write := func(path, kind string, der []byte) error {
		return os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600)
	}
	return c, errors.Join(err, write(c.CAFile, "CERTIFICATE", ca.Leaf.Raw),
		write(c.CertFile, "CERTIFICATE", leaf.Leaf.Raw), write(c.KeyFile, "PRIVATE KEY", key))
}

// sign gives a certificate a new key. Without a parent it signs itself.
func sign(template *x509.Certificate, parent *tls.Certificate) (*tls.Certificate, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	if parent == nil {
		parent = &tls.Certificate{Leaf: template, PrivateKey: key}
	}
	template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(24*time.Hour)
	der, err := x509.CreateCertificate(rand.Reader, template, parent.Leaf, &key.PublicKey, parent.PrivateKey)
	if err != nil {
		return nil, err
	}
	leaf, err := x509.ParseCertificate(der)
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}, err
}

// Flags returns the server flags that name the files.
func (c *Certificates) Flags() []string {
	return []string{"--tls-ca-cert-file", c.CAFile, "--tls-cert-file", c.CertFile, "--tls-key-file", c.KeyFile}
}

// DialTLS connects a client. The handshake happens with its first command.
func DialTLS(address string, config *tls.Config) (*Client, error) {
	c, err := Dial("tcp", address)
	if err == nil {
		c.Conn = tls.Client(c.Conn, config)
		err = c.SetDeadline(time.Now().Add(Patience))
	}
	return c, err
}
