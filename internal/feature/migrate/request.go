package migrate

import (
	"net"
	"time"

	"miniredis/internal/core/command"
)

const (
	keyPosition     = 3
	optionsPosition = 6

	defaultTimeout = time.Second
	maxTimeout     = 24 * time.Hour

	errKeyAndKeys command.Error = "ERR When using MIGRATE KEYS option, the key argument must be set to the empty string"
)

// target is where keys go, and how to get in. A connection is reused only for an equal one.
type target struct {
	address        string
	db             int64
	loginWords     int // 0, 1 for a password, or 2 with a user
	user, password string
}

// request is the arguments of MIGRATE, but for the keys.
type request struct {
	target
	timeout       time.Duration // for each step of the exchange
	copy, replace bool
}

// Commands declares MIGRATE.
func (m *Migrations) Commands() []*command.Spec {
	const use = command.RW | command.Access | command.Delete
	single := command.Key(keyPosition, use)
	single.Unless = func(args [][]byte) bool { return keysOption(args) < len(args)-1 }
	several := command.KeySpec{Use: use, Keyword: "KEYS", First: -2, Last: -1, Step: 1, Find: findKeys}
	return command.InGroup("generic", []*command.Spec{{
		Name: "migrate", Arity: -optionsPosition, Flags: command.Write | command.Dangerous, Since: "2.6.0", Run: m.migrate,
		Keys:    command.Keys(single, several),
		Syntax:  "host port key db milliseconds [COPY] [REPLACE] [AUTH password | AUTH2 username password] [KEYS key [key ...]]",
		Summary: "Moves keys to another server. With KEYS, the key before it is the empty string.",
	}})
}

// keysOption returns the position of the word KEYS, or one beyond the arguments.
func keysOption(args [][]byte) int {
	at := optionsPosition
	for ; at < len(args) && !command.Is(args[at], "keys"); at++ {
		if command.Is(args[at], "auth") {
			at++
		} else if command.Is(args[at], "auth2") {
			at += 2
		}
	}
	return at
}

func findKeys(args [][]byte) (first, last int) {
	if at := keysOption(args); at < len(args) && len(args[keyPosition]) == 0 {
		return at + 1, len(args) - 1
	}
	return 0, -1
}

func parseRequest(args [][]byte) (r request, keys [][]byte, err error) {
	keys = args[keyPosition : keyPosition+1]
	for options := args[optionsPosition:]; len(options) > 0; {
		switch option, rest := options[0], options[1:]; {
		case command.Is(option, "copy"):
			r.copy, options = true, rest
		case command.Is(option, "replace"):
			r.replace, options = true, rest
		case command.Is(option, "auth") && len(rest) >= 1:
			r.loginWords, r.password, options = max(r.loginWords, 1), string(rest[0]), rest[1:]
		case command.Is(option, "auth2") && len(rest) >= 2:
			r.loginWords, r.user, r.password, options = 2, string(rest[0]), string(rest[1]), rest[2:]
		case !command.Is(option, "keys"):
			return r, nil, command.ErrSyntax
		case len(args[keyPosition]) > 0:
			return r, nil, errKeyAndKeys
		default:
			keys, options = rest, nil
		}
	}
	var timeoutMs int64
	r.db, timeoutMs, err = command.IntPair(args[keyPosition+1:])
	r.address, r.timeout = net.JoinHostPort(string(args[1]), string(args[2])), defaultTimeout
	if timeoutMs > 0 {
		r.timeout = time.Duration(min(timeoutMs, maxTimeout.Milliseconds())) * time.Millisecond
	}
	return r, keys, err
}
