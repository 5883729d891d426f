package bus

// Integers are big-endian. Text is padded with zeros.
const (
	signature = "RCmb"
	version   = 1
	ipSize    = 46
)

// Offsets in the header.
const (
	atLength       = 4
	atVersion      = 8
	atPort         = 10
	atType         = 12
	atGossipCount  = 14
	atCurrentEpoch = 16
	atConfigEpoch  = 24
	atOffset       = 32
	atSender       = 40
	atSlots        = 80
	atPrimary      = 2128
	atIP           = 2168
	atExtCount     = 2214
	atOtherPort    = 2246
	atBusPort      = 2248
	atFlags        = 2250
	atState        = 2252
	atMessageFlags = 2253
)

// Offsets in a gossip entry, which starts with the ID.
const (
	gossipPingSent     = 40
	gossipPongReceived = 44
	gossipIP           = 48
	gossipPort         = 94
	gossipBusPort      = 96
	gossipFlags        = 98
	gossipOtherPort    = 100
)

// An extension is its whole length in 4 bytes, its type in 2, 2 unused, and data.
const (
	extHostname = iota
	extHumanName
	extForgotten
	extShardID
	extSecret // from Valkey, an IPv4 address for clients, which is shorter
)
