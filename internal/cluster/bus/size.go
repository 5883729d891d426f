package bus

// Sizes on the wire, in bytes.
const (
	headerSize      = 2256
	gossipSize      = 104
	idSize          = len(ID{})
	claimSize       = 8 + idSize + SlotCount/8
	publishHeadSize = 8 // the lengths of channel and payload
	extHeadSize     = 8
	forgottenSize   = idSize + 8
)

// Size returns the length of m's encoding.
func (m *Message) Size() int {
	switch m.Type {
	case Ping, Pong, Meet:
		_, size := m.Extensions.measure()
		return headerSize + len(m.Gossip)*gossipSize + size
	case Publish, PublishShard:
		return headerSize + publishHeadSize + len(m.Channel) + len(m.Payload)
	}
	return headerSize + fixedBodySize(m.Type)
}

func fixedBodySize(t Type) int {
	switch t {
	case Fail:
		return idSize
	case Update:
		return claimSize
	}
	return 0
}

// measure returns how many extensions are sent, and their length.
func (e *Extensions) measure() (count, size int) {
	count, size = len(e.Forgotten), len(e.Forgotten)*extSize(forgottenSize)
	for _, name := range [...]string{e.Hostname, e.HumanName} {
		if name != "" {
			count, size = count+1, size+extSize(len(name)+1)
		}
	}
	if !e.ShardID.IsZero() {
		count, size = count+1, size+extSize(idSize)
	}
	if e.Secret != (Secret{}) {
		count, size = count+1, size+extSize(len(e.Secret))
	}
	return count, size
}

// extSize returns the length of an extension with n bytes of data, which are padded to a multiple of 8.
func extSize(n int) int { return extHeadSize + (n+7)&^7 }
