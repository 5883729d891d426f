package tracking

import (
	"fmt"
	"slices"
	"strings"

	"miniredis/internal/core/command"
)

const (
	maxPrefixBytes    = 1024
	maxClientPrefixes = 1024
	maxPrefixes       = 65536
)

const (
	errTwoRedirects  command.Error = "ERR A client can only redirect to a single other client"
	errNoTarget      command.Error = "ERR The client ID you want redirect to does not exist"
	errPrefixAlone   command.Error = "ERR PREFIX option requires BCAST mode to be enabled"
	errOptBroadcast  command.Error = "ERR OPTIN and OPTOUT are not compatible with BCAST"
	errOptInAndOut   command.Error = "ERR You can't specify both OPTIN mode and OPTOUT mode"
	errSwitchBcast   command.Error = "ERR You can't switch BCAST mode on/off" + beforeDisabling
	errSwitchOptMode command.Error = "ERR You can't switch OPTIN/OPTOUT mode" + beforeDisabling

	beforeDisabling = " before disabling tracking for this client, and then re-enabling it with a different mode."
)

var (
	errPrefixTooLong  = fmt.Errorf("ERR a tracking prefix is limited to %d bytes", maxPrefixBytes)
	errClientPrefixes = fmt.Errorf("ERR a client is limited to %d tracking prefixes", maxClientPrefixes)
	errServerPrefixes = fmt.Errorf("ERR the server is limited to %d tracking prefixes", maxPrefixes)
)

// options are what follows CLIENT TRACKING ON.
type options struct {
	broadcast, optIn, optOut, noLoop bool

	redirect int64
	prefixes []string
}

func (t *Tracker) parseOptions(args [][]byte) (o options, err error) {
	for ; len(args) > 0 && err == nil; args = args[1:] {
		switch option := args[0]; {
		case command.Is(option, "bcast"):
			o.broadcast = true
		case command.Is(option, "optin"):
			o.optIn = true
		case command.Is(option, "optout"):
			o.optOut = true
		case command.Is(option, "noloop"):
			o.noLoop = true
		case command.Is(option, "redirect") && len(args) > 1:
			args = args[1:]
			err = t.parseRedirect(&o, args[0])
		case command.Is(option, "prefix") && len(args) > 1:
			args = args[1:]
			err = o.addPrefix(args[0])
		default:
			err = command.ErrSyntax
		}
	}
	return o, err
}

func (t *Tracker) parseRedirect(o *options, id []byte) (err error) {
	if o.redirect != 0 {
		return errTwoRedirects
	}
	if o.redirect, err = command.Int(id); err == nil && t.clients.ByID(o.redirect) == nil {
		return errNoTarget
	}
	return err
}

func (o *options) addPrefix(name []byte) error {
	switch {
	case len(name) > maxPrefixBytes:
		return errPrefixTooLong
	case len(o.prefixes) == maxClientPrefixes:
		return errClientPrefixes
	}
	o.prefixes = append(o.prefixes, string(name))
	return nil
}

// modeAfter returns the mode that the options ask for, if it can follow that of a session, which may be nil.
func (o *options) modeAfter(s *session) (mode, error) {
	switch {
	case !o.broadcast && len(o.prefixes) > 0:
		return 0, errPrefixAlone
	case s != nil && o.broadcast != (s.mode == broadcast):
		return 0, errSwitchBcast
	case o.broadcast && (o.optIn || o.optOut):
		return 0, errOptBroadcast
	case o.optIn && o.optOut:
		return 0, errOptInAndOut
	case s != nil && (o.optIn && s.mode == optOut || o.optOut && s.mode == optIn):
		return 0, errSwitchOptMode
	case o.broadcast:
		return broadcast, nil
	case o.optIn:
		return optIn, nil
	case o.optOut:
		return optOut, nil
	}
	return everyRead, nil
}

// checkPrefixes says whether a session, which may be nil, can take more prefixes.
func (b *broadcasts) checkPrefixes(s *session, added []string) error {
	var held []string
	if s != nil {
		held = s.prefixes
	}
	if len(held)+len(added) > maxClientPrefixes {
		return errClientPrefixes
	}
	total := len(b.byName)
	for i, name := range added {
		if err := checkOverlap(name, held, "an existing"); err != nil {
			return err
		}
		if err := checkOverlap(name, added[i+1:], "another provided"); err != nil {
			return err
		}
		if b.byName[name] == nil {
			total++
		}
	}
	if total > maxPrefixes {
		return errServerPrefixes
	}
	return nil
}

func checkOverlap(name string, others []string, kind string) error {
	at := slices.IndexFunc(others, func(other string) bool { return strings.HasPrefix(name, other) || strings.HasPrefix(other, name) })
	if at < 0 {
		return nil
	}
	return command.Error("ERR Prefix '" + command.Quoted([]byte(name)) + "' overlaps with " + kind + " prefix '" +
		command.Quoted([]byte(others[at])) + "'. Prefixes for a single client must not overlap.")
}
