package clientcmd

import (
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"miniredis/internal/base/num"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
)

const (
	filterSyntax = "[ID client-id [client-id ...]] [TYPE <NORMAL | MASTER | PRIMARY | SLAVE | REPLICA | PUBSUB>] [USER username] [ADDR ip:port] [LADDR ip:port] " +
		"[SKIPME <YES | NO>] [MAXAGE seconds] [IDLE seconds] [NAME name] [FLAGS flags] [LIB-NAME name] [LIB-VER version] [DB db] [CAPA capa] [IP ip] " +
		"[NOT-ID client-id [client-id ...]] [NOT-TYPE <NORMAL | MASTER | PRIMARY | SLAVE | REPLICA | PUBSUB>] [NOT-USER username] [NOT-ADDR ip:port] [NOT-LADDR ip:port] " +
		"[NOT-NAME name] [NOT-FLAGS flags] [NOT-LIB-NAME name] [NOT-LIB-VER version] [NOT-DB db] [NOT-CAPA capa] [NOT-IP ip]"

	// knownFlags are the letters that a filter may name, whether or not a client here can have them.
	knownFlags = "AbBcdeEiIMNOPrRStTuUx"

	errClientID command.Error = "ERR client-id should be greater than 0"
)

type filter func(*client.Client) bool

// matching returns the clients that pass every filter, oldest first.
func (f *family) matching(filters ...filter) []*client.Client {
	return slices.DeleteFunc(f.clients.All(), func(c *client.Client) bool {
		return isFinished(c) || slices.ContainsFunc(filters, func(passes filter) bool { return !passes(c) })
	})
}

// isFinished reports whether a client merely waits for the end of the turn to be removed.
func isFinished(c *client.Client) bool {
	return c.Mode&client.Closing != 0 && c.Socket().OutputBytes == 0
}

func typeFilter(name []byte) (filter, error) {
	switch {
	case command.Is(name, "normal"):
		return func(c *client.Client) bool { return c.Mode&(client.Subscribed|client.Replica|client.Primary) == 0 }, nil
	case command.Is(name, "pubsub"):
		return func(c *client.Client) bool { return c.Mode&client.Subscribed != 0 }, nil
	case command.Is(name, "master"), command.Is(name, "primary"):
		return func(c *client.Client) bool { return c.Mode&client.Primary != 0 }, nil
	case command.Is(name, "replica"), command.Is(name, "slave"):
		return func(c *client.Client) bool { return c.Mode&client.Replica != 0 }, nil
	}
	return nil, command.Error("ERR Unknown client type '" + command.Quoted(name) + "'")
}

func addrFilter(addr []byte) filter {
	return func(c *client.Client) bool { return c.Addr() == string(addr) }
}

// parseFilters reads the options of CLIENT LIST or KILL. One that is given twice replaces itself.
func (f *family) parseFilters(c *command.Call, skipCaller bool) ([]filter, error) {
	filters := map[string]filter{}
	for options := c.Args[2:]; len(options) > 0; {
		if len(options) < 2 {
			return nil, command.ErrSyntax
		}
		option, value, used := strings.ToLower(command.Quoted(options[0])), options[1], 1
		var passes filter
		var err error
		switch option {
		case "id", "not-id":
			passes, used, err = idFilter(options[1:])
		case "maxage", "idle":
			passes, err = timeFilter(c, option, value)
		case "skipme":
			skipCaller, passes = command.Is(value, "yes"), func(*client.Client) bool { return true }
			if !skipCaller && !command.Is(value, "no") {
				err = command.ErrSyntax
			}
		default:
			passes, err = f.propertyFilter(c, option, value)
		}
		if err != nil {
			return nil, err
		}
		negated := strings.HasPrefix(option, "not-")
		filters[option] = func(other *client.Client) bool { return passes(other) != negated }
		options = options[1+used:]
	}
	if skipCaller {
		filters["skipme"] = func(other *client.Client) bool { return other != c.Client }
	}
	return slices.Collect(maps.Values(filters)), nil
}

// idFilter takes the numbers that args begin with, and returns how many they are.
func idFilter(args [][]byte) (_ filter, used int, _ error) {
	ids := map[int64]bool{}
	for ; used < len(args); used++ {
		id, ok := num.ParseInt(args[used])
		if !ok && used > 0 {
			break
		} else if !ok || id < 1 {
			return nil, 0, errClientID
		}
		ids[id] = true
	}
	return func(c *client.Client) bool { return ids[c.ID] }, used, nil
}

func timeFilter(caller *command.Call, option string, value []byte) (filter, error) {
	least, ok := num.ParseInt(value)
	switch {
	case !ok:
		return nil, command.Error("ERR " + option + " is not an integer or out of range")
	case least < 1:
		return nil, command.Error("ERR " + option + " should be greater than 0")
	case option == "idle":
		return func(c *client.Client) bool { return idleSeconds(caller, c) >= least }, nil
	}
	return func(c *client.Client) bool { return ageSeconds(caller, c) >= least }, nil
}

// propertyFilter returns the filter of an option as if it had no NOT- in front.
func (f *family) propertyFilter(caller *command.Call, option string, value []byte) (filter, error) {
	text := string(value)
	isLabel := func(label string) bool { return label != "" && label == text }
	switch strings.TrimPrefix(option, "not-") {
	case "type":
		return typeFilter(value)
	case "addr":
		return addrFilter(value), nil
	case "laddr":
		return func(c *client.Client) bool { return c.Socket().LocalAddr == text }, nil
	case "ip":
		return func(c *client.Client) bool {
			addr, err := netip.ParseAddrPort(c.Addr())
			return err == nil && addr.Addr().String() == text
		}, nil
	case "user":
		if !f.clients.Users.Exists(text) {
			return nil, command.Error("ERR No such user '" + command.Quoted(value) + "'")
		}
		return func(c *client.Client) bool { return c.User == text }, nil
	case "name":
		return func(c *client.Client) bool { return isLabel(c.Name) }, nil
	case "lib-name":
		return func(c *client.Client) bool { return isLabel(c.LibName) }, nil
	case "lib-ver":
		return func(c *client.Client) bool { return isLabel(c.LibVersion) }, nil
	case "db":
		return dbFilter(caller, strings.ToUpper(option), value)
	case "flags":
		return letterFilter(option, value, knownFlags, f.flags)
	case "capa":
		return letterFilter(option, value, "r", capabilities)
	}
	return nil, command.ErrSyntax
}

func dbFilter(caller *command.Call, option string, value []byte) (filter, error) {
	index, ok := num.ParseInt(value)
	if !ok {
		return nil, command.Error("ERR " + option + " is not an integer or out of range")
	}
	db, err := caller.DBAt(index)
	if err != nil {
		return nil, command.Error("ERR " + option + " number should be between 0 and " + strconv.Itoa(len(caller.DB.Store().DBs())-1))
	}
	return func(c *client.Client) bool { return c.DB == db }, nil
}

// letterFilter passes the clients that have all the letters of value.
func letterFilter(option string, value []byte, known string, lettersOf func(*client.Client) string) (filter, error) {
	if strings.Trim(string(value), known) != "" {
		kind, negated := strings.CutPrefix(option, "not-")
		which := "provided"
		if negated {
			which = strings.ToUpper(option)
		}
		return nil, command.Error("ERR Unknown " + kind + " found in the " + which + " filter: " + command.Quoted(value))
	}
	// Without repeats, so that a long value is not read again for each client.
	wanted := string(slices.DeleteFunc([]byte(known), func(letter byte) bool { return !slices.Contains(value, letter) }))
	return func(c *client.Client) bool { return strings.Trim(wanted, lettersOf(c)) == "" }, nil
}
