package tlsconn

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"miniredis/internal/config"
)

const (
	maxFileBytes  = 16 << 20
	trustedLabel  = "TRUSTED CERTIFICATE"
	supportedKeys = "RSA, Ed25519, or ECDSA on a named NIST curve"
)

var (
	certificateLabels = []string{"CERTIFICATE", "X509 CERTIFICATE", trustedLabel}
	errNoCertificate  = errors.New("holds no certificate in PEM")
)

// certificate is one as a file has it. Our own are only passed on, so they need not meet crypto/x509's stricter rules.
type certificate struct {
	der   []byte
	trust []byte // what follows a TRUSTED CERTIFICATE
}

func readBlocks(cfg *config.Config, path string) (blocks []*pem.Block, err error) {
	if path == "" {
		return nil, errors.New("TLS needs it, but it is not set")
	}
	// Opening a pipe would stall the loop.
	if info, err := os.Stat(cfg.Path(path)); err == nil && (!info.Mode().IsRegular() || info.Size() > maxFileBytes) {
		return nil, fmt.Errorf("%q is not a regular file of up to %d MiB", path, maxFileBytes>>20)
	}
	text, err := os.ReadFile(cfg.Path(path))
	// Joining files leaves byte-order marks in the middle, and converting line ends twice doubles the CR.
	text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\ufeff"), nil), []byte("\r"), nil)
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		blocks = append(blocks, block)
	}
	return blocks, err
}

// readCertificates returns at least one, or an error.
func readCertificates(cfg *config.Config, path string) (certs []certificate, err error) {
	blocks, err := readBlocks(cfg, path)
	if err != nil {
		return nil, err
	}
	for _, block := range blocks {
		var first asn1.RawValue
		rest, err := asn1.Unmarshal(block.Bytes, &first)
		if err != nil || !slices.Contains(certificateLabels, block.Type) {
			continue
		}
		if block.Type != trustedLabel {
			rest = nil
		}
		certs = append(certs, certificate{first.FullBytes, rest})
	}
	if len(certs) == 0 {
		return nil, fmt.Errorf("%q %w", path, errNoCertificate)
	}
	return certs, nil
}

func readKey(cfg *config.Config, path string) (crypto.Signer, error) {
	blocks, err := readBlocks(cfg, path)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(blocks, func(b *pem.Block) bool { return strings.HasSuffix(b.Type, "PRIVATE KEY") })
	switch {
	case i < 0:
		return nil, fmt.Errorf("%q holds no private key in PEM", path)
	case strings.Contains(blocks[i].Type+blocks[i].Headers["Proc-Type"], "ENCRYPTED"):
		return nil, fmt.Errorf("%q is encrypted; openssl pkey writes a copy that is not", path)
	}
	// Labels are often wrong about the format.
	der := blocks[i].Bytes
	if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
		return key, nil
	}
	if key, err := x509.ParseECPrivateKey(der); err == nil {
		return key, nil
	}
	key, err := x509.ParsePKCS8PrivateKey(der)
	if signer, ok := key.(crypto.Signer); ok && err == nil {
		return signer, nil
	}
	return nil, fmt.Errorf("%q is damaged, or its key is not %s", path, supportedKeys)
}

// checkKey fails unless the certificate is for the key.
func (c certificate) checkKey(key crypto.Signer) error {
	var outline struct {
		Signed struct {
			Version                                                 int `asn1:"optional,explicit,tag:0"`
			Serial, Algorithm, Issuer, Validity, Subject, PublicKey asn1.RawValue
		}
	}
	if _, err := asn1.Unmarshal(c.der, &outline); err != nil {
		return errors.New("the certificate is damaged")
	}
	public, err := x509.ParsePKIXPublicKey(outline.Signed.PublicKey.FullBytes)
	if err != nil {
		return fmt.Errorf("the certificate's key is not %s: %w", supportedKeys, err)
	}
	if own, ok := key.Public().(interface{ Equal(crypto.PublicKey) bool }); !ok || !own.Equal(public) {
		return errors.New("the private key does not match the first certificate")
	}
	return nil
}
