package interop

import (
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"miniredis/test/harness"
)

// TestCertificateFilesThatRedisTakes serves with each set of files, and follows a Redis primary that wants a certificate.
func TestCertificateFilesThatRedisTakes(t *testing.T) {
	dir := t.TempDir()
	redis, err := harness.Redis()
	check(t, err)
	tools := filepath.Dir(redis)
	run(t, "", "sh", "testdata/certificates.sh", filepath.Join(tools, "openssl"), dir)
	files := func(cert, key, ca string) *harness.Certificates {
		return &harness.Certificates{CertFile: dir + "/" + cert, KeyFile: dir + "/" + key, CAFile: dir + "/" + ca}
	}
	// answers asks as a client that knows only the root.
	answers := func(server *harness.Server) bool {
		out, _ := exec.Command(filepath.Join(tools, "redis-cli"), "-h", "127.0.0.1", "-p", strconv.Itoa(server.TLSPort), "--tls",
			"--cacert", dir+"/root.crt", "--cert", dir+"/chain.crt", "--key", dir+"/leaf.key", "PING").CombinedOutput()
		return string(out) == "PONG\n" // a refusal is an outcome
	}
	primary := startTLS(t, harness.Redis, files("chain.crt", "leaf.key", "root.crt"), "--repl-diskless-sync-delay", "0")
	for name, c := range map[string]struct {
		files   *harness.Certificates
		flags   []string
		refuses bool
	}{
		"intermediates in the file of authorities": {files: files("leaf.crt", "leaf.key", "bundle.crt")},
		"intermediates in the directory":           {files: files("leaf.crt", "leaf.key", "root.crt"), flags: []string{"--tls-ca-cert-dir", dir + "/hashed"}},
		"a client certificate to complete": {files: files("chain.crt", "leaf.key", "bundle.crt"),
			flags: []string{"--tls-client-cert-file", dir + "/leaf.crt", "--tls-client-key-file", dir + "/leaf.key"}},
		"TRUSTED CERTIFICATE":       {files: files("trusted-leaf.crt", "leaf.key", "trusted-bundle.crt")},
		"X509 CERTIFICATE":          {files: files("old-label.crt", "leaf.key", "root.crt")},
		"one untidy file":           {files: files("untidy.pem", "untidy.pem", "root.crt")},
		"RSA, serial number 0":      {files: files("rsa.crt", "rsa.key", "root.crt")},
		"Ed25519":                   {files: files("ed.crt", "ed.key", "root.crt")},
		"root rejected for clients": {files: files("chain.crt", "leaf.key", "rejected.crt"), refuses: true},
		"root only for servers":     {files: files("chain.crt", "leaf.key", "servers-only.crt"), refuses: true},
	} {
		for kind, locate := range map[string]func() (string, error){"miniredis": harness.Miniredis, "Redis": harness.Redis} {
			t.Run(name+"/"+kind, func(t *testing.T) {
				server := startTLS(t, locate, c.files, append(c.flags, "--tls-replication", "yes", "--replicaof", "127.0.0.1", strconv.Itoa(primary.TLSPort))...)
				if answers(server) == c.refuses {
					t.Errorf("want refusal to be %v:\n%s", c.refuses, server.Log())
				}
				for deadline := time.Now().Add(harness.Patience); !strings.Contains(ask(t, server, "INFO").Text, "master_link_status:up"); time.Sleep(5 * time.Millisecond) {
					if time.Now().After(deadline) {
						t.Fatalf("the link did not come up:\n%s", server.Log())
					}
				}
			})
		}
	}
}

func startTLS(t *testing.T, locate func() (string, error), files *harness.Certificates, flags ...string) *harness.Server {
	t.Helper()
	binary, err := locate()
	check(t, err)
	server, err := harness.Start(harness.Options{Binary: binary, TLS: files, Flags: flags})
	check(t, err)
	t.Cleanup(func() { check(t, server.Stop()) })
	return server
}
