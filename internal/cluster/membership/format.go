package membership

import (
	"strconv"

	"miniredis/internal/cluster/bus"
)

var flagNames = [...]struct {
	flag bus.Flags
	name string
}{
	{bus.FlagMyself, "myself"},
	{bus.FlagPrimary, "master"},
	{bus.FlagReplica, "slave"},
	{bus.FlagPFail, "fail?"},
	{bus.FlagFail, "fail"},
	{bus.FlagHandshake, "handshake"},
	{bus.FlagNoAddr, "noaddr"},
	{bus.FlagNoFailover, "nofailover"},
}

// AppendConfig appends the text of nodes.conf.
func (s *State) AppendConfig(dst []byte) []byte {
	for _, n := range s.nodes {
		if n.InHandshake() {
			continue
		}
		dst = appendEndpoint(dst, n, n.Port)
		if n.Hostname == "" {
			dst = append(dst, ',')
		}
		dst = appendNumber(dst, ",tls-port=", uint64(n.TLSPort))
		if n.HumanName != "" && isName(n.HumanName) {
			dst = append(append(dst, ",nodename="...), n.HumanName...)
		}
		dst = append(append(dst, ",shard-id="...), n.ShardID[:]...)
		dst = append(s.appendStatus(dst, n), '\n')
	}
	dst = appendNumber(dst, "vars currentEpoch ", s.currentEpoch)
	dst = appendNumber(dst, " lastVoteEpoch ", s.lastVoteEpoch)
	return append(dst, '\n')
}

// AppendNodes appends the text of CLUSTER NODES, for a client with or without TLS.
func (s *State) AppendNodes(dst []byte, tls bool) []byte {
	for _, n := range s.nodes {
		dst = append(s.AppendNode(dst, n, tls), '\n')
	}
	return dst
}

// AppendNode appends n's line of CLUSTER NODES, without the newline.
func (s *State) AppendNode(dst []byte, n *Node, tls bool) []byte {
	return s.appendStatus(appendEndpoint(dst, n, n.ClientPort(tls)), n)
}

func appendEndpoint(dst []byte, n *Node, port uint16) []byte {
	dst = append(append(dst, n.ID[:]...), ' ')
	dst = appendNumber(append(n.IP.AppendTo(dst), n.IPName...), ":", uint64(port))
	dst = appendNumber(dst, "@", uint64(n.BusPort))
	if n.Hostname != "" {
		dst = append(append(dst, ','), n.Hostname...)
	}
	return dst
}

func (s *State) appendStatus(dst []byte, n *Node) []byte {
	dst = append(appendFlags(dst, n.Flags), ' ')
	if n.Primary != nil {
		dst = append(dst, n.Primary.ID[:]...)
	} else {
		dst = append(dst, '-')
	}
	dst = appendNumber(dst, " ", uint64(n.PingSentMs))
	dst = appendNumber(dst, " ", uint64(n.PongReceivedMs))
	dst = appendNumber(dst, " ", n.epoch())
	if n == s.myself || n.isConnected() {
		dst = append(dst, " connected"...)
	} else {
		dst = append(dst, " disconnected"...)
	}
	for _, r := range n.Slots {
		dst = appendNumber(dst, " ", uint64(r.First))
		if r.Last != r.First {
			dst = appendNumber(dst, "-", uint64(r.Last))
		}
	}
	if n == s.myself {
		dst = s.appendMoves(dst)
	}
	return dst
}

func appendFlags(dst []byte, flags bus.Flags) []byte {
	separator := byte(' ')
	for _, f := range flagNames {
		if flags.Has(f.flag) {
			dst = append(append(dst, separator), f.name...)
			separator = ','
		}
	}
	if separator == ' ' {
		dst = append(dst, " noflags"...)
	}
	return dst
}

func (s *State) appendMoves(dst []byte) []byte {
	for slot := range s.moving.All() {
		arrow, other := migratingArrow, s.MigratingTo(slot)
		if other == nil {
			arrow, other = importingArrow, s.ImportingFrom(slot)
		}
		dst = append(appendNumber(dst, " [", uint64(slot)), arrow...)
		dst = append(append(dst, other.ID[:]...), ']')
	}
	return dst
}

const migratingArrow, importingArrow = "->-", "-<-"

func appendNumber(dst []byte, prefix string, number uint64) []byte {
	return strconv.AppendUint(append(dst, prefix...), number, 10)
}
