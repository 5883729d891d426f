package config

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
)

// MaxFaults bounds how many faults are reported at once.
const MaxFaults = 50

// Faults is everything that is wrong with a configuration. Its text has a line for each, and never holds a password.
type Faults []error

// Add notes an error, or each of those that it joins. Nil adds nothing.
func (f *Faults) Add(err error) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok { //nolint:errorlint // a wrapped list would lose its prefix
		for _, one := range joined.Unwrap() {
			f.Add(one)
		}
	} else if err != nil && !f.Full() {
		*f = append(*f, err)
	}
}

// Full reports whether there are more than will be shown, so that the search may stop.
func (f Faults) Full() bool { return len(f) > MaxFaults }

// Err returns nil if there are none.
func (f Faults) Err() error {
	if len(f) == 0 {
		return nil
	}
	return f
}

func (f Faults) Unwrap() []error { return f }

func (f Faults) Error() string {
	if f.Full() {
		return fmt.Sprintf("%v\nthere are more faults; only the first %d are shown", f[:MaxFaults], MaxFaults)
	}
	return errors.Join(f...).Error()
}

// Locate starts the text of each *SetError with the line or flag that gave its setting.
func (c *Config) Locate(faults Faults) (located Faults) {
	for _, err := range faults {
		if refusal, ok := errors.AsType[*SetError](err); ok {
			err = &SetError{c.subject(refusal.Name), refusal.Reason}
		}
		located = append(located, err)
	}
	return located
}

func (c *Config) subject(name string) string {
	if subject, given := c.Process.subjects[name]; given {
		return subject
	}
	return name
}

// CheckListeners finds what keeps the server from listening on any machine. With anyPort, port 0 is a free port.
func (c *Config) CheckListeners(anyPort bool) error {
	var faults Faults
	for _, host := range c.Bind {
		host = strings.TrimPrefix(host, "-")
		if addr, err := netip.ParseAddrPort(host); err == nil {
			faults.Add(&SetError{"bind", fmt.Sprintf("%q has a port; give %s here, and %d as the setting port", host, addr.Addr(), addr.Port())})
		} else if CheckHost(host) != nil && host != "" {
			faults.Add(&SetError{"bind", fmt.Sprintf("%.*q is no address; write addresses with only spaces between them", maxEchoedNameRunes, host)})
		}
	}
	const elsewhere = ", so there is nowhere to listen; give a port or tls-port and a bind address, or a unixsocket"
	switch {
	case c.Port != 0 && c.Port == c.TLS.Port && len(c.Bind) > 0:
		faults.Add(&SetError{"tls-port", fmt.Sprintf("%d is also the plain port (%s); choose another, or set port to 0 for TLS alone", c.Port, c.subject("port"))})
	case c.UnixSocket != "":
	case len(c.Bind) == 0:
		faults.Add(&SetError{"bind", "it is empty" + elsewhere})
	case c.Port == 0 && c.TLS.Port == 0 && !anyPort:
		faults.Add(&SetError{"port", "0 turns TCP off" + elsewhere})
	}
	return faults.Err()
}
