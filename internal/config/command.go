package config

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"

	"miniredis/internal/base/glob"
)

// maxEchoedNameRunes bounds how much of an unknown name an error repeats.
const maxEchoedNameRunes = 128

// SetError is the refusal of one setting. Its text suits a start that fails; Set turns it into a reply.
type SetError struct {
	Name, Reason string
}

func (e *SetError) Error() string { return e.Name + ": " + e.Reason }

func setFailed(name, reason string) error {
	return redisError("ERR CONFIG SET failed (possibly related to argument '" + name + "') - " + reason)
}

// Get answers CONFIG GET with the name and value of each setting that a pattern matches, once each.
// As in Redis, a name given without wildcards comes back spelled as it was given.
func (c *Config) Get(patterns [][]byte) [][2]string {
	var found [][2]string
	seen := map[string]bool{}
	add := func(name string, s *setting) {
		if key := lowerASCII(name); !seen[key] && s.value.add == nil {
			seen[key] = true
			found = append(found, [2]string{name, s.value.get(c)})
		}
	}
	for _, pattern := range patterns {
		if !bytes.ContainsAny(pattern, "*?[") {
			if s := lookup(string(pattern)); s != nil {
				add(string(pattern), s)
			}
			continue
		}
		for i := range settings {
			for _, name := range settings[i].names() {
				if glob.MatchFold(pattern, []byte(name)) {
					add(name, &settings[i])
				}
			}
		}
	}
	return found
}

// Set answers CONFIG SET: pairs holds names and values in turn, and either all take effect or none.
// The text of an error is the whole error reply.
//
// Once the fields have changed, Set calls apply, if it is not nil. An error from apply restores the
// fields, and apply is called again to undo what it had done. The reply blames the first setting, unless
// apply names another by returning a *SetError.
func (c *Config) Set(pairs [][]byte, apply func() error) error { return c.set(pairs, apply, false) }

// SetProtected is Set for a client that enable-protected-configs trusts.
func (c *Config) SetProtected(pairs [][]byte, apply func() error) error {
	return c.set(pairs, apply, true)
}

func (c *Config) set(pairs [][]byte, apply func() error, trusted bool) error {
	targets, err := settable(pairs, trusted)
	if err != nil {
		return err
	}
	next := *c
	for i, s := range targets {
		text := string(pairs[2*i+1])
		if s.name == "dir" && text != "" {
			text = c.Path(text)
		}
		if err := s.value.set(&next, text); err != nil {
			return setFailed(s.name, refusal(err))
		}
		next.noteUse(s)
		if strings.HasPrefix(s.name, "tls-") {
			next.TLS.Edits++
		}
	}
	previous := *c
	*c = next
	if apply == nil {
		return nil
	}
	if err = apply(); err == nil {
		return nil
	}
	*c = previous
	_ = apply() // these settings were in force a moment ago, and the first error is the one to tell
	if named, ok := errors.AsType[*SetError](err); ok {
		return setFailed(named.Name, named.Reason)
	}
	return setFailed(targets[0].name, err.Error())
}

// refusal words an error of the system as Redis does.
func refusal(err error) string {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return strings.ToUpper(errno.Error()[:1]) + errno.Error()[1:]
	}
	return err.Error()
}

// settable finds the setting of each pair. Like Redis, it checks every name before any value.
func settable(pairs [][]byte, trusted bool) ([]*setting, error) {
	if len(pairs) == 0 || len(pairs)%2 != 0 {
		return nil, redisError("ERR syntax error")
	}
	var targets []*setting
	for pair := range slices.Chunk(pairs, 2) {
		name := string(pair[0])
		s := lookup(name)
		switch {
		case s == nil || s.value.add != nil:
			return nil, fmt.Errorf("ERR Unknown option or number of arguments for CONFIG SET - '%.*s'", maxEchoedNameRunes, name)
		case s.access == atStart:
			return nil, setFailed(name, "can't set immutable config")
		case s.access == atStartProtected && !trusted:
			return nil, setFailed(name, "can't set protected config")
		case slices.Contains(targets, s):
			return nil, setFailed(name, "duplicate parameter")
		}
		targets = append(targets, s)
	}
	return targets, nil
}
