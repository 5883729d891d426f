package acl

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"slices"
	"strings"
)

type digest [sha256.Size]byte

func (d digest) String() string { return hex.EncodeToString(d[:]) }

type user struct {
	name                string
	enabled, noPassword bool
	// skipsSanitizing is only remembered, since RESTORE checks every payload.
	skipsSanitizing bool
	passwords       []digest
	selectors       []*selector // the first holds the rules that stand outside parentheses
}

func (u *user) clone() *user {
	c := *u
	c.passwords, c.selectors = slices.Clone(u.passwords), slices.Clone(u.selectors)
	c.selectors[0] = u.selectors[0].clone() // no rule edits the others
	return &c
}

// accepts compares digests, all of them, so that the time tells nothing of a password or its length.
func (u *user) accepts(password []byte) bool {
	given, matches := sha256.Sum256(password), 0
	for i := range u.passwords {
		matches |= subtle.ConstantTimeCompare(given[:], u.passwords[i][:])
	}
	return matches == 1 || u.noPassword
}

func (u *user) requirePass(password string) {
	u.passwords, u.noPassword = nil, password == ""
	if password != "" {
		u.passwords = []digest{sha256.Sum256([]byte(password))}
	}
}

func (u *user) mayDoEverything() bool {
	return slices.ContainsFunc(u.selectors, (*selector).allowsEverything)
}

func (u *user) flags() []string {
	flags := []string{"off"}
	if u.enabled {
		flags[0] = "on"
	}
	if u.noPassword {
		flags = append(flags, "nopass")
	}
	if u.skipsSanitizing {
		return append(flags, "skip-sanitize-payload")
	}
	return append(flags, "sanitize-payload")
}

// rules returns the rules that make such a user, whatever acl-pubsub-default is.
func (u *user) rules() []string {
	rules := u.flags()
	for _, password := range u.passwords {
		rules = append(rules, "#"+password.String())
	}
	rules = append(rules, u.selectors[0].rules()...)
	for _, s := range u.selectors[1:] {
		rules = append(rules, "("+strings.Join(s.rules(), " ")+")")
	}
	return rules
}

func (u *user) String() string { return strings.Join(u.rules(), " ") }
