package tlsconn

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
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
	// BusServer and BusClient are for links between nodes, which both show a certificate. They are nil without tls-cluster.
	BusServer, BusClient *tls.Config
}

// Load reads the files. An error joins a *config.SetError for each that is faulty.
func Load(cfg *config.Config) (c Credentials, err error) {
	t, onBus := &cfg.TLS, cfg.TLS.Cluster && cfg.Cluster.Enabled
	if t.Port == 0 && !t.Replication && !onBus {
		return c, nil
	}
	allowNegativeSerials()
	trusted, trustErr := loadAuthorities(cfg)
	base := &tls.Config{MinVersion: t.MinVersion, MaxVersion: t.MaxVersion, DynamicRecordSizingDisabled: true}
	var ownErr, clientErr error
	if t.Port != 0 || onBus || t.CertFile != "" {
		base.Certificates, ownErr = loadPair(cfg, "tls-", t.CertFile, t.KeyFile, trusted)
	}
	if t.Port != 0 {
		c.Server = base.Clone()
		c.Server.ClientAuth, c.Server.ClientCAs, c.Server.SessionTicketsDisabled = t.AuthClients, trusted.pool(clientAuth), !t.SessionCaching
	}
	if onBus {
		c.BusServer = base.Clone()
		c.BusServer.ClientAuth, c.BusServer.ClientCAs, c.BusServer.SessionTicketsDisabled = tls.RequireAndVerifyClientCert, trusted.pool(clientAuth), true
	}
	if t.Replication || onBus {
		roots := trusted.pool(serverAuth)
		base.InsecureSkipVerify = true // turns off only the built-in check, which wants a name
		base.VerifyConnection = func(state tls.ConnectionState) error { return verifyChain(state.PeerCertificates, roots) }
		if t.ClientCertFile != "" || t.ClientKeyFile != "" {
			base.Certificates, clientErr = loadPair(cfg, "tls-client-", t.ClientCertFile, t.ClientKeyFile, trusted)
		}
	}
	if t.Replication {
		c.Client = base
	}
	if onBus {
		c.BusClient = base
	}
	return c, errors.Join(trustErr, ownErr, clientErr)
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
	if err == nil {
		return nil
	}
	return &config.SetError{Name: setting, Reason: err.Error()}
}

func loadPair(cfg *config.Config, prefix, certPath, keyPath string, trusted authorities) ([]tls.Certificate, error) {
	certs, certErr := readCertificates(cfg, certPath)
	key, keyErr := readKey(cfg, keyPath)
	if err := errors.Join(fault(prefix+"cert-file", certErr), fault(prefix+"key-file", keyErr)); err != nil {
		return nil, err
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
