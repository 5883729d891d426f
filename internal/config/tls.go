package config

import (
	"crypto/tls"
	"errors"
	"math"
	"slices"
	"strings"
)

// TLS holds the settings of encrypted connections.
type TLS struct {
	Port int // 0 turns the TLS listeners off

	CertFile, KeyFile             string
	ClientCertFile, ClientKeyFile string // "" to show a primary CertFile
	CAFile, CADir                 string
	AuthClients                   tls.ClientAuthType
	UserField                     string // of a client's certificate: "CN", "URI" or "off"
	ReloadSec                     int    // 0 reads the files only when asked

	MinVersion, MaxVersion uint16 // 0 for those of crypto/tls
	SessionCaching         bool
	Replication, Cluster   bool

	// Edits counts uses of CONFIG SET on these. Setting a path to itself is how a renewed file is read.
	Edits int
}

var tlsSettings = []setting{
	{name: "tls-port", initial: "0",
		help:  "TCP port to serve with TLS, on the bind addresses; 0 for none",
		value: integer(0, math.MaxUint16, func(c *Config) *int { return &c.TLS.Port })},
	{name: "tls-cert-file", access: atRunTime,
		help:  "the server's certificate and its chain, in PEM",
		value: text("PATH", func(c *Config) *string { return &c.TLS.CertFile })},
	{name: "tls-key-file", access: atRunTime,
		help:  "its private key, in PEM and not encrypted",
		value: text("PATH", func(c *Config) *string { return &c.TLS.KeyFile })},
	{name: "tls-ca-cert-file", access: atRunTime,
		help:  "certificates of the authorities that vouch for clients and for a primary",
		value: text("PATH", func(c *Config) *string { return &c.TLS.CAFile })},
	{name: "tls-ca-cert-dir", access: atRunTime,
		help:  "directory of more such certificates, named as by openssl rehash",
		value: text("PATH", func(c *Config) *string { return &c.TLS.CADir })},
	{name: "tls-auth-clients", initial: "yes", access: atRunTime,
		help: "whether clients must show a certificate: yes, no, or optional to check one that is shown",
		value: choice([]option[tls.ClientAuthType]{
			{"no", tls.NoClientCert}, {"yes", tls.RequireAndVerifyClientCert}, {"optional", tls.VerifyClientCertIfGiven},
		}, func(c *Config) *tls.ClientAuthType { return &c.TLS.AuthClients })},
	{name: "tls-auth-clients-user", initial: "off", access: atRunTime,
		help:  "log a client in as the user that its certificate names: CN for the common name, URI for an alternative name, or off",
		value: choice(words("CN", "URI", "off"), func(c *Config) *string { return &c.TLS.UserField })},
	{name: "tls-auto-reload-interval", initial: "0", access: atRunTime,
		help:  "seconds after which the certificates and keys are read again; 0 never does",
		value: integer(0, math.MaxInt32, func(c *Config) *int { return &c.TLS.ReloadSec })},
	{name: "tls-protocols", access: atRunTime,
		help:  "versions to allow, of TLSv1, TLSv1.1, TLSv1.2 and TLSv1.3; none given means the last two",
		value: value{placeholder: "VERSION...", get: formatTLSVersions, set: setTLSVersions, lines: tlsVersionLines}},
	{name: "tls-session-caching", initial: "yes", access: atRunTime,
		help:  "let clients resume sessions, with tickets",
		value: boolean(func(c *Config) *bool { return &c.TLS.SessionCaching })},
	{name: "tls-replication", initial: "no", access: atRunTime,
		help:  "connect to the primary with TLS",
		value: boolean(func(c *Config) *bool { return &c.TLS.Replication })},
	{name: "tls-cluster", initial: "no", access: atRunTime,
		help:  "use TLS on the cluster's bus, where both sides show a certificate",
		value: boolean(func(c *Config) *bool { return &c.TLS.Cluster })},
	{name: "tls-client-cert-file", access: atRunTime,
		help:  "the certificate to show a primary, if not tls-cert-file",
		value: text("PATH", func(c *Config) *string { return &c.TLS.ClientCertFile })},
	{name: "tls-client-key-file", access: atRunTime,
		help:  "its private key",
		value: text("PATH", func(c *Config) *string { return &c.TLS.ClientKeyFile })},
}

// tlsVersions are numbered on from tls.VersionTLS10.
var tlsVersions = []string{"TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"}

func formatTLSVersions(c *Config) string {
	if c.TLS.MinVersion == 0 {
		return ""
	}
	return strings.Join(tlsVersions[c.TLS.MinVersion-tls.VersionTLS10:c.TLS.MaxVersion-tls.VersionTLS10+1], " ")
}

// tlsVersionLines gives one argument, which is all that Redis takes.
func tlsVersionLines(c *Config) [][]string { return [][]string{{formatTLSVersions(c)}} }

func setTLSVersions(c *Config, text string) error {
	var versions []uint16
	for word := range strings.FieldsSeq(text) {
		i := slices.IndexFunc(tlsVersions, func(name string) bool { return strings.EqualFold(name, word) })
		if i < 0 {
			return errors.New("argument(s) must be among the following: " + strings.Join(tlsVersions, ", "))
		}
		versions = append(versions, tls.VersionTLS10+uint16(i))
	}
	var least, most uint16
	slices.Sort(versions)
	if len(versions) > 0 {
		least, most = versions[0], versions[len(versions)-1]
		if len(slices.Compact(versions)) != int(most-least)+1 {
			return errors.New("no version between two of them may be left out")
		}
	}
	c.TLS.MinVersion, c.TLS.MaxVersion = least, most
	return nil
}
