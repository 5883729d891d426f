package membership

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"strconv"
	"strings"

	"miniredis/internal/cluster/bus"
)

// loader reads nodes.conf into a State.
type loader struct {
	*State
	described map[*Node]bool // a line can name a node before the node's own line
	hasVars   bool
}

// Load is New with the text of a nodes.conf. Empty text gives a new node.
func Load(host Host, settings Settings, random *rand.Rand, nowMs int64, text []byte) (*State, error) {
	if len(text) == 0 {
		return New(host, settings, random, nowMs), nil
	}
	l := loader{State: newState(host, random, nowMs), described: map[*Node]bool{}}
	l.settings = settings
	number := 0
	for line := range strings.Lines(string(text)) {
		number++
		err := l.readLine(line)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	if l.myself == nil {
		return nil, fmt.Errorf("line %d: the file ends, and no node has the flag myself", number)
	}
	for _, n := range l.nodes {
		l.raiseEpoch(n.ConfigEpoch)
		if n.Primary != nil {
			n.ShardID, n.ConfigEpoch = n.Primary.ShardID, 0 // the line had its primary's epoch
		}
	}
	if !l.hasVars {
		l.lastVoteEpoch = l.currentEpoch
	}
	l.adopt(settings)
	return l.State, nil
}

func (l *loader) readLine(line string) error {
	fields := strings.Fields(line)
	switch {
	case len(fields) == 0:
		return nil
	case fields[0] == "vars":
		return l.readVars(fields[1:])
	case len(fields) < 8:
		return fmt.Errorf("a node has at least 8 fields, not %d", len(fields))
	case !l.hasVars && !strings.HasSuffix(line, "\n"):
		return errors.New("the file is cut short")
	}
	return l.readNode(fields)
}

func (l *loader) readVars(fields []string) error {
	if len(fields) == 0 || len(fields)%2 != 0 {
		return errors.New("vars takes pairs of a name and a value")
	}
	l.hasVars = true
	for ; len(fields) > 0; fields = fields[2:] {
		var err error
		switch fields[0] {
		case "currentEpoch":
			l.currentEpoch, err = parseNumber(fields[1], "epoch", maxEpoch)
		case "lastVoteEpoch":
			l.lastVoteEpoch, err = parseNumber(fields[1], "epoch", maxEpoch)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) node(text string) (*Node, error) {
	id, ok := bus.ParseID(text)
	switch {
	case !ok:
		return nil, fmt.Errorf("%.60q is not a node ID", text)
	case l.byID[id] != nil:
		return l.byID[id], nil
	case len(l.nodes) == MaxNodes:
		return nil, fmt.Errorf("a cluster has at most %d nodes", MaxNodes)
	}
	return l.addNode(id, bus.FlagNoAddr), nil
}

// readNode reads: ID, address, flags, primary, ping, pong, epoch, link, slots.
func (l *loader) readNode(fields []string) error {
	n, err := l.node(fields[0])
	if err != nil {
		return err
	}
	if l.described[n] {
		return fmt.Errorf("node %v has a second line", n.ID)
	}
	l.described[n] = true
	n.ConfigEpoch, err = parseNumber(fields[6], "epoch", maxEpoch)
	if err == nil {
		err = l.readAddress(n, fields[1])
	}
	if err == nil {
		err = l.readFlags(n, fields[2])
	}
	if err == nil {
		err = l.readPrimary(n, fields[3])
	}
	for slots := fields[8:]; err == nil && len(slots) > 0; slots = slots[1:] {
		err = l.readSlots(n, slots[0])
	}
	return err
}

// readAddress reads ip:port@busport[,hostname[,name=value...]].
func (l *loader) readAddress(n *Node, field string) error {
	parts := strings.Split(field, ",")
	a, ok := parseAddress(parts[0])
	if !ok {
		return fmt.Errorf("%.80q is not an address", parts[0])
	}
	l.place(n, a)
	if len(parts) == 1 {
		return nil
	}
	if !isName(parts[1]) {
		return fmt.Errorf("%.80q is not a host name", parts[1])
	}
	n.Hostname = strings.Clone(parts[1])
	for _, part := range parts[2:] {
		name, value, ok := strings.Cut(part, "=")
		var port uint16
		switch name { // others are Valkey's, or newer than we are
		case "shard-id":
			n.ShardID, ok = bus.ParseID(value)
		case "nodename":
			n.HumanName = strings.Clone(value)
		case "tls-port":
			port, ok = parsePort(value)
			n.Port, n.TLSPort = a.port, port
		case "tcp-port":
			port, ok = parsePort(value)
			n.Port, n.TLSPort = port, a.port
		}
		if !ok {
			return fmt.Errorf("%.80q is not a valid field of an address", part)
		}
	}
	return nil
}

func parseAddress(text string) (address, bool) {
	endpoint, busPort, hasBusPort := strings.Cut(text, "@")
	colon := strings.LastIndexByte(endpoint, ':')
	port, ok := parsePort(endpoint[colon+1:])
	if colon < 0 || !ok {
		return address{}, false
	}
	ip, err := netip.ParseAddr(endpoint[:colon])
	a := address{ip: ip.Unmap(), port: port, busPort: port + 10000}
	if err != nil {
		a.ipName = strings.Clone(endpoint[:colon])
	}
	if hasBusPort {
		a.busPort, ok = parsePort(busPort)
	}
	return a, ok && bus.IsIPName(a.ipName)
}

func (l *loader) readFlags(n *Node, field string) error {
	n.Flags &= bus.FlagMigrateTo
	for name := range strings.SplitSeq(field, ",") {
		known := name == "noflags"
		for _, f := range flagNames {
			if f.name == name {
				n.Flags, known = n.Flags|f.flag, true
			}
		}
		if !known {
			return fmt.Errorf("%.40q is not a flag", name)
		}
	}
	if n.IsPrimary() && n.IsReplica() {
		return errors.New("a node cannot be both master and slave")
	}
	n.Flags &^= bus.FlagPFail | bus.FlagHandshake // we will see for ourselves
	if !n.Flags.Has(bus.FlagMyself) {
		return nil
	}
	if l.myself != nil {
		return errors.New("a second node has the flag myself")
	}
	l.myself = n
	n.Flags &^= bus.FlagFail | bus.FlagNoAddr
	n.setFlag(bus.FlagPrimary, !n.IsReplica())
	return nil
}

func (l *loader) readPrimary(n *Node, field string) error {
	if field == "-" {
		if n == l.myself && n.IsReplica() {
			return errors.New("this node is a slave, but has no master")
		}
		return nil
	}
	primary, err := l.node(field)
	switch {
	case err != nil:
		return err
	case primary == n:
		return errors.New("a node cannot be its own master")
	case n.IsReplica():
		n.setPrimary(primary)
	}
	return nil
}

// readSlots reads a slot, a range, or a move in brackets.
func (l *loader) readSlots(n *Node, field string) error {
	if strings.HasPrefix(field, "[") && strings.HasSuffix(field, "]") {
		return l.readMove(field[1 : len(field)-1])
	}
	from, to, isRange := strings.Cut(field, "-")
	if !isRange {
		to = from
	}
	first, err1 := parseNumber(from, "slot", bus.SlotCount-1)
	last, err2 := parseNumber(to, "slot", bus.SlotCount-1)
	if err1 != nil || err2 != nil || first > last {
		return fmt.Errorf("%.40q is not a slot or a range of slots", field)
	}
	for slot := int(first); slot <= int(last); slot++ {
		if owner := l.owners[slot]; owner != nil {
			return fmt.Errorf("slot %d already belongs to %v", slot, owner.ID)
		}
		l.assign(slot, n)
	}
	return nil
}

func (l *loader) readMove(text string) error {
	number, id, migrating := strings.Cut(text, migratingArrow)
	if !migrating {
		number, id, _ = strings.Cut(text, importingArrow)
	}
	slot, err := parseNumber(number, "slot", bus.SlotCount-1)
	if err != nil {
		return err
	}
	other, err := l.node(id)
	if err != nil {
		return err
	}
	if migrating {
		l.setMove(int(slot), move{migratingTo: other})
	} else {
		l.setMove(int(slot), move{importingFrom: other})
	}
	return nil
}

func parseNumber(text, what string, limit uint64) (uint64, error) {
	number, err := strconv.ParseUint(text, 10, 64)
	if err != nil || number > limit {
		return 0, fmt.Errorf("%.40q is not a valid %s", text, what)
	}
	return number, nil
}

func parsePort(text string) (uint16, bool) {
	port, err := strconv.ParseUint(text, 10, 16)
	return uint16(port), err == nil
}
