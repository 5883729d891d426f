package tlsconn

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"strings"
	"sync"

	"miniredis/internal/config"
)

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
	allowNegativeSerials()
	trusted, err := loadAuthorities(cfg)
	if err != nil {
		return c, err
	}
	base := &tls.Config{MinVersion: t.MinVersion, MaxVersion: t.MaxVersion, DynamicRecordSizingDisabled: true}
	if t.Port != 0 || t.CertFile != "" {
		if base.Certificates, err = loadPair(cfg, "tls-", t.CertFile, t.KeyFile, trusted); err != nil {
			return c, err
		}
	}
	if t.Port != 0 {
		c.Server = base.Clone()
		c.Server.ClientAuth, c.Server.ClientCAs, c.Server.SessionTicketsDisabled = t.AuthClients, trusted.pool(clientAuth), !t.SessionCaching
	}
	if t.Replication {
		roots := trusted.pool(serverAuth)
		c.Client = base
		c.Client.InsecureSkipVerify = true // turns off only the built-in check, which wants a name
		c.Client.VerifyConnection = func(state tls.ConnectionState) error { return verifyChain(state.PeerCertificates, roots) }
		if t.ClientCertFile != "" || t.ClientKeyFile != "" {
			c.Client.Certificates, err = loadPair(cfg, "tls-client-", t.ClientCertFile, t.ClientKeyFile, trusted)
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

func loadPair(cfg *config.Config, prefix, certPath, keyPath string, trusted authorities) ([]tls.Certificate, error) {
	certs, err := readCertificates(cfg, certPath)
	if err != nil {
		return nil, fault(prefix+"cert-file", err)
	}
	key, err := readKey(cfg, keyPath)
	if err != nil {
		return nil, fault(prefix+"key-file", err)
	}
	if err := certs[0].checkKey(key); err != nil {
		return nil, fault(prefix+"cert-file", fmt.Errorf("%q with the key %q: %w", certPath, keyPath, err))
	}
	var chain [][]byte
	for _, cert := range certs {
		chain = append(chain, cert.der)
	}
	return []tls.Certificate{{Certificate: trusted.complete(chain), PrivateKey: key}}, nil
}

// allowNegativeSerials lets crypto/x509 read certificates that old tools made and OpenSSL takes. crypto/tls parses
// a peer's itself, and go.mod does not reach a program that embeds us, so only the environment can say so.
var allowNegativeSerials = sync.OnceFunc(func() {
	// Of two values the later counts, so a choice that was made already stands.
	_ = os.Setenv("GODEBUG", strings.TrimSuffix("x509negativeserial=1,"+os.Getenv("GODEBUG"), ",")) // the name is valid
})
