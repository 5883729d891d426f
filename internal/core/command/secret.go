package command

import (
	"slices"
	"strings"
)

// Redacted is what SLOWLOG and MONITOR show in the place of a secret argument.
const Redacted = "(redacted)"

// secretSettings are parts of names, so that a misspelled name is caught too.
var secretSettings = []string{"require", "pass", "master", "primary", "auth"}

// IsSecret reports whether args[i] is, or may be, a password or a user's name beside one.
// It errs towards secrecy, since a call with a slip in its syntax still holds the password.
func (s *Spec) IsSecret(args [][]byte, i int) bool {
	follows := func(distance int, word string) bool { return i > distance && Is(args[i-distance], word) }
	switch s.Name {
	case "auth":
		return i >= 1
	case "hello":
		return i >= 2 && !Is(args[i], "auth") && !Is(args[i], "setname") && !follows(1, "setname") || follows(1, "auth") || follows(2, "auth")
	case "migrate":
		return follows(1, "auth") || follows(1, "auth2") || follows(2, "auth2")
	case "acl|setuser", "acl|getuser", "acl|deluser":
		return i >= 2
	case "acl|dryrun": // holds another command
		return i >= 4
	case "config|set":
		name := strings.ToLower(Quoted(args[max(i-1, 0)]))
		return i >= 3 && slices.ContainsFunc(secretSettings, func(part string) bool { return strings.Contains(name, part) })
	}
	// These two hold another command as well.
	return i >= 3 && strings.HasPrefix(s.Name, "command|getkeys")
}
