package tlsconn

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"

	"miniredis/internal/config"
)

const maxFileBytes = 16 << 20

// hashedName is how openssl rehash names a certificate. Redis trusts no other file in a directory.
var hashedName = regexp.MustCompile(`^[0-9a-f]{8}\.\d+$`)

// Credentials are the settings, and the files that they name, in the form of crypto/tls.
type Credentials struct {
	// Server is nil without tls-port.
	Server *tls.Config
	// Client is for the connection to a primary, and nil without tls-replication.
	// Like Redis, it checks who signed the primary's certificate, but not the names in it.
	Client *tls.Config
}

// Load reads the files. An error is a *config.SetError.
func Load(cfg *config.Config) (c Credentials, err error) {
	t := &cfg.TLS
	if t.Port == 0 && !t.Replication {
		return c, nil
	}
	authorities, err := loadAuthorities(cfg)
	if err != nil {
		return c, err
	}
	base := &tls.Config{MinVersion: t.MinVersion, MaxVersion: t.MaxVersion, DynamicRecordSizingDisabled: true}
	if t.Port != 0 || t.CertFile != "" {
		if base.Certificates, err = loadPair(cfg, "tls-", t.CertFile, t.KeyFile); err != nil {
			return c, err
		}
	}
	if t.Port != 0 {
		c.Server = base.Clone()
		c.Server.ClientAuth, c.Server.ClientCAs, c.Server.SessionTicketsDisabled = t.AuthClients, authorities, !t.SessionCaching
	}
	if t.Replication {
		c.Client = base
		c.Client.InsecureSkipVerify = true // turns off only the built-in check, which wants a name
		c.Client.VerifyConnection = func(state tls.ConnectionState) error { return verifyChain(state.PeerCertificates, authorities) }
		if t.ClientCertFile != "" || t.ClientKeyFile != "" {
			c.Client.Certificates, err = loadPair(cfg, "tls-client-", t.ClientCertFile, t.ClientKeyFile)
		}
	}
	return c, err
}

func verifyChain(chain []*x509.Certificate, roots *x509.CertPool) error {
	options := x509.VerifyOptions{Roots: roots, Intermediates: x509.NewCertPool()}
	for _, cert := range chain[1:] {
		options.Intermediates.AddCert(cert)
	}
	_, err := chain[0].Verify(options)
	return err
}

func fault(setting string, err error) error {
	return &config.SetError{Name: setting, Reason: err.Error()}
}

func loadPair(cfg *config.Config, prefix, certPath, keyPath string) ([]tls.Certificate, error) {
	certPEM, err := readFile(cfg, certPath)
	if err != nil {
		return nil, fault(prefix+"cert-file", err)
	}
	keyPEM, err := readFile(cfg, keyPath)
	if err != nil {
		return nil, fault(prefix+"key-file", err)
	}
	pair, err := tls.X509KeyPair(certPEM, keyPEM)
	if err != nil {
		return nil, fault(prefix+"cert-file", fmt.Errorf("%q with the key %q: %w", certPath, keyPath, err))
	}
	return []tls.Certificate{pair}, nil
}

// loadAuthorities never returns nil, which crypto/tls would take to mean all the system's authorities.
func loadAuthorities(cfg *config.Config) (*x509.CertPool, error) {
	t, pool := &cfg.TLS, x509.NewCertPool()
	add := func(path string) error {
		text, err := readFile(cfg, path)
		if err == nil && !pool.AppendCertsFromPEM(text) {
			err = fmt.Errorf("%q holds no certificate in PEM", path)
		}
		return err
	}
	if t.CAFile != "" {
		if err := add(t.CAFile); err != nil {
			return nil, fault("tls-ca-cert-file", err)
		}
	}
	if t.CADir != "" {
		entries, err := os.ReadDir(cfg.Path(t.CADir))
		for _, entry := range entries {
			if err == nil && hashedName.MatchString(entry.Name()) {
				err = add(filepath.Join(t.CADir, entry.Name()))
			}
		}
		if err != nil {
			return nil, fault("tls-ca-cert-dir", err)
		}
	}
	if pool.Equal(x509.NewCertPool()) && (t.Replication || t.AuthClients != tls.NoClientCert) {
		return nil, fault("tls-ca-cert-file",
			errors.New("tls-auth-clients and tls-replication need an authority's certificate, here or in a tls-ca-cert-dir prepared by openssl rehash"))
	}
	return pool, nil
}

func readFile(cfg *config.Config, path string) ([]byte, error) {
	if path == "" {
		return nil, errors.New("TLS needs it, but it is not set")
	}
	// Opening a pipe would stall the loop.
	if info, err := os.Stat(cfg.Path(path)); err == nil && (!info.Mode().IsRegular() || info.Size() > maxFileBytes) {
		return nil, fmt.Errorf("%q is not a regular file of up to %d MiB", path, maxFileBytes>>20)
	}
	text, err := os.ReadFile(cfg.Path(path))
	return bytes.TrimPrefix(text, []byte("\ufeff")), err
}
