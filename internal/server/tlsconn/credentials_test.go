package tlsconn

import (
	"bytes"
	"crypto/ed25519"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"miniredis/test/harness"
)

type issued struct {
	template *x509.Certificate
	key      ed25519.PrivateKey
	der      []byte
}

// issue makes a certificate with a negative serial number, which crypto/x509 will not do by itself.
func issue(t *testing.T, name string, parent *issued, lifetime time.Duration, extensions ...pkix.Extension) *issued {
	c := &issued{key: ed25519.NewKeyFromSeed([]byte(strings.Repeat(name, 32))[:32]), template: &x509.Certificate{
		SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: name}, IsCA: true, BasicConstraintsValid: true,
		NotBefore: time.Now().Add(-24 * time.Hour), NotAfter: time.Now().Add(lifetime), ExtraExtensions: extensions,
	}}
	if parent == nil {
		parent = c
	}
	der, err := x509.CreateCertificate(nil, c.template, parent.template, c.key.Public(), parent.key)
	check(t, err)
	c.der = bytes.Replace(der, []byte{2, 1, 2, 2, 1, 1}, []byte{2, 1, 2, 2, 1, 0xff}, 1) // the version, then the serial number
	var outline struct{ Signed asn1.RawValue }
	_, err = asn1.Unmarshal(c.der, &outline)
	check(t, err)
	copy(c.der[len(der)-ed25519.SignatureSize:], ed25519.Sign(parent.key, outline.Signed.FullBytes))
	return c
}

func block(label string, parts ...[]byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: label, Bytes: slices.Concat(parts...)}))
}

func (c *issued) pem() string { return block("CERTIFICATE", c.der) }

func (c *issued) keyPEM(t *testing.T) string {
	der, err := x509.MarshalPKCS8PrivateKey(c.key)
	check(t, err)
	return block("PRIVATE KEY", der)
}

// loadTexts loads one file that has both certificate and key, and one of authorities.
func loadTexts(t *testing.T, own, authorities string) (Credentials, error) {
	ownPath, caPath := filepath.Join(t.TempDir(), "own"), filepath.Join(t.TempDir(), "ca")
	check(t, os.WriteFile(ownPath, []byte(own), 0o600))
	check(t, os.WriteFile(caPath, []byte(authorities), 0o600))
	return credentials(t, &harness.Certificates{CertFile: ownPath, KeyFile: ownPath, CAFile: caPath}, "--tls-port", "1", "--tls-replication", "yes")
}

// shake returns the server's verdict on a handshake.
func shake(t *testing.T, server, client *tls.Config) error {
	near, far := net.Pipe()
	check(t, near.SetDeadline(time.Now().Add(harness.Patience)))
	defer func() { _ = near.Close() }()
	go func() {
		_, _ = tls.Client(far, client).Read(make([]byte, 1)) // a failure reaches the server as an alert
		_ = far.Close()
	}()
	return tls.Server(near, server).Handshake()
}

func TestChainIsCompletedFromTheAuthorities(t *testing.T) {
	root := issue(t, "root", nil, time.Hour)
	middle, expired := issue(t, "middle", root, time.Hour), issue(t, "middle", root, -time.Hour)
	leaf, other := issue(t, "leaf", middle, time.Hour), issue(t, "other", root, time.Hour)
	peer, err := loadTexts(t, other.pem()+other.keyPEM(t), root.pem())
	check(t, err)
	for name, own := range map[string]string{
		"leaf":    leaf.pem() + leaf.keyPEM(t),
		"chain":   leaf.pem() + middle.pem() + leaf.keyPEM(t),
		"trusted": block(trustedLabel, leaf.der, []byte{0x30, 0}) + leaf.keyPEM(t),
		"untidy":  strings.ReplaceAll("text\n"+block("EC PARAMETERS", []byte{5, 0})+leaf.keyPEM(t)+"\ufeff"+leaf.pem(), "\n", "\r\r\n"),
	} {
		loaded, err := loadTexts(t, own, root.pem()+expired.pem()+middle.pem())
		check(t, err)
		if got := loaded.Server.Certificates[0].Certificate; !reflect.DeepEqual(got, [][]byte{leaf.der, middle.der}) {
			t.Errorf("%s: the chain of %d is not the leaf and the valid intermediate", name, len(got))
		}
		check(t, shake(t, loaded.Server, peer.Client))
		check(t, shake(t, peer.Server, loaded.Client))
	}
}

func TestTrustedCertificateCountsOnlyForItsUses(t *testing.T) {
	root := issue(t, "root", nil, time.Hour)
	leaf := issue(t, "leaf", root, time.Hour)
	type ids = []asn1.ObjectIdentifier
	for _, c := range []struct {
		uses    uses
		trusted bool
	}{
		{uses{}, true},
		{uses{Trusted: ids{everyUse}, Rejected: ids{serverAuth}}, true},
		{uses{Trusted: ids{serverAuth}}, false},
		{uses{Rejected: ids{clientAuth}}, false},
	} {
		trust, err := asn1.Marshal(c.uses)
		check(t, err)
		loaded, err := loadTexts(t, leaf.pem()+leaf.keyPEM(t), block(trustedLabel, root.der, trust))
		check(t, err)
		if err := shake(t, loaded.Server, &tls.Config{InsecureSkipVerify: true, Certificates: loaded.Client.Certificates}); (err == nil) != c.trusted {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestOwnCertificateNeedNotPleaseCryptoX509(t *testing.T) {
	root, twice := issue(t, "root", nil, time.Hour), pkix.Extension{Id: asn1.ObjectIdentifier{1, 2, 3}}
	leaf := issue(t, "leaf", root, time.Hour, twice, twice)
	_, err := loadTexts(t, leaf.pem()+leaf.keyPEM(t), root.pem())
	check(t, err)
}

func TestFaultyKeyIsNamed(t *testing.T) {
	root := issue(t, "root", nil, time.Hour)
	for want, key := range map[string]string{
		"holds no private key": "",
		"is encrypted":         block("ENCRYPTED PRIVATE KEY", []byte{1}),
		"is damaged":           block("PRIVATE KEY", []byte{1}),
	} {
		if _, err := loadTexts(t, root.pem()+key, root.pem()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
