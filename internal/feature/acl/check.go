package acl

import (
	"slices"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
)

const (
	errKeyDenied      command.Error = "NOPERM No permissions to access a key"
	errChannelDenied  command.Error = "NOPERM No permissions to access a channel"
	errDatabaseDenied command.Error = "NOPERM No permissions to access database"
)

// reason is why a call is refused. Where selectors disagree, the greatest is reported.
type reason uint8

const (
	permitted reason = iota
	databaseDenied
	commandDenied
	keyDenied
	channelDenied
	wrongPassword
	unknownCertificate
)

func (r reason) String() string {
	return [...]string{
		databaseDenied: "database", commandDenied: "command", keyDenied: "key", channelDenied: "channel",
		wrongPassword: "auth", unknownCertificate: "tls-cert",
	}[r]
}

type denial struct {
	reason reason
	object []byte // the key, channel or database that the call names
}

func (d denial) objectName(spec *command.Spec) string {
	if d.reason == commandDenied || d.reason == databaseDenied && d.object == nil {
		return spec.Name
	}
	return string(d.object[:min(len(d.object), maxLoggedBytes)])
}

func (d denial) explain(userName string, spec *command.Spec) string {
	if d.reason == databaseDenied {
		return "User " + userName + " has no permissions to access database " + d.objectName(spec)
	}
	verb := "access"
	if d.reason == commandDenied {
		verb = "run"
	}
	return "User " + userName + " has no permissions to " + verb + " the '" + d.objectName(spec) + "' " + d.reason.String()
}

func (us *Users) checkACL(c *command.Call) error {
	d := denial{reason: commandDenied} // for a user who was deleted earlier in a transaction
	if u := us.byName[c.Client.User]; u != nil {
		d = u.check(c.Spec, c.Args, selectedFor(c))
		if d.reason == permitted {
			return nil
		}
	}
	us.record(c, d, []byte(c.Client.User))
	switch d.reason {
	case keyDenied:
		return errKeyDenied
	case channelDenied:
		return errChannelDenied
	case databaseDenied:
		return errDatabaseDenied
	}
	return command.Error("NOPERM " + d.explain(c.Client.User, c.Spec))
}

// Allows reports whether a client could make a call that has the right arity, and records nothing.
func (us *Users) Allows(c *client.Client, spec *command.Spec, args [][]byte) bool {
	u := us.byName[c.User]
	return c.Mode&client.Restricted == 0 || u != nil && u.check(spec, args, c.DB).reason == permitted
}

// ReadsAnyKey reports whether one selector both allows a call and lets it read every key.
func (us *Users) ReadsAnyKey(c *command.Call) bool {
	if c.Client.Mode&client.Restricted == 0 {
		return true
	}
	u := us.byName[c.Client.User]
	return u != nil && slices.ContainsFunc(u.selectors, func(s *selector) bool {
		return s.readsAnyKey() && s.check(c.Spec, c.Args, c.DB).reason == permitted
	})
}

func (u *user) check(spec *command.Spec, args [][]byte, db *store.DB) (worst denial) {
	for _, s := range u.selectors {
		d := s.check(spec, args, db)
		if d.reason == permitted {
			return d
		}
		if d.reason > worst.reason {
			worst = d
		}
	}
	return worst
}

func (s *selector) check(spec *command.Spec, args [][]byte, db *store.DB) denial {
	v := s.verdict(spec)
	if s.databases.limited {
		if d := s.databases.check(spec, args, db, v.usesSelectedDB); d.reason != permitted {
			return d
		}
	}
	if !v.allows(args) {
		return denial{reason: commandDenied}
	}
	for i := 0; i < len(spec.Keys) && !s.allKeys; i++ {
		k := &spec.Keys[i]
		if k.Use&command.NotKey != 0 {
			continue
		}
		// Where the range is not valid it is empty, and the command fails by itself.
		first, last, _ := k.Range(args)
		needs := accessFor(k.UseIn(args))
		for at := first; at <= last; at += k.Step {
			if !s.allowsKey(args[at], needs) {
				return denial{keyDenied, args[at]}
			}
		}
	}
	if spec.Has(command.PubSub) {
		channels, arePatterns := channelsOf(spec, args)
		for _, name := range channels {
			if !s.allowsChannel(name, arePatterns) {
				return denial{channelDenied, name}
			}
		}
	}
	return denial{}
}

// accessFor returns what a call needs of its keys. For a use that shows no data, such as STRLEN's, any pattern will do.
func accessFor(use command.KeyUse) (needs keyAccess) {
	if use&command.Access != 0 {
		needs |= read
	}
	if use&(command.Update|command.Insert|command.Delete) != 0 {
		needs |= write
	}
	return needs
}

func channelsOf(spec *command.Spec, args [][]byte) (names [][]byte, arePatterns bool) {
	switch spec.Name {
	case "publish", "spublish":
		return args[1:2], false
	case "subscribe", "ssubscribe", "psubscribe":
		return args[1:], spec.Name == "psubscribe"
	}
	return nil, false
}
