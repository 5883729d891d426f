package bus

import (
	"encoding/binary"
	"math"
	"net/netip"
	"slices"
)

var be = binary.BigEndian

// Encodable reports whether m's length and counts fit their fields.
func (m *Message) Encodable() bool {
	extensions, _ := m.Extensions.measure()
	return m.Size() <= math.MaxUint32 && max(len(m.Gossip), extensions) <= math.MaxUint16
}

// Append adds the encoding of m, which must be Encodable, to dst.
func (m *Message) Append(dst []byte) []byte {
	dst, header := extend(slices.Grow(dst, m.Size()), headerSize)
	m.putHeader(header)
	switch m.Type {
	case Ping, Pong, Meet:
		extensions, _ := m.Extensions.measure()
		be.PutUint16(header[atGossipCount:], uint16(len(m.Gossip)))
		be.PutUint16(header[atExtCount:], uint16(extensions))
		for i := range m.Gossip {
			dst = m.Gossip[i].append(dst)
		}
		return m.Extensions.append(dst)
	case Fail:
		return append(dst, m.Failed[:]...)
	case Publish, PublishShard:
		dst = be.AppendUint32(dst, uint32(len(m.Channel)))
		dst = be.AppendUint32(dst, uint32(len(m.Payload)))
		return append(append(dst, m.Channel...), m.Payload...)
	case Update:
		dst = append(be.AppendUint64(dst, m.Claim.ConfigEpoch), m.Claim.Node[:]...)
		dst, bitmap := extend(dst, SlotCount/8)
		m.Claim.Slots.put(bitmap)
		return dst
	}
	return dst
}

// extend adds n zeros to dst, which has room for them.
func extend(dst []byte, n int) (whole, added []byte) {
	whole = dst[:len(dst)+n]
	clear(whole[len(dst):])
	return whole, whole[len(dst):]
}

func (m *Message) putHeader(b []byte) {
	copy(b, signature)
	be.PutUint32(b[atLength:], uint32(m.Size()))
	be.PutUint16(b[atVersion:], version)
	be.PutUint16(b[atPort:], m.Port)
	be.PutUint16(b[atType:], uint16(m.Type))
	be.PutUint64(b[atCurrentEpoch:], m.CurrentEpoch)
	be.PutUint64(b[atConfigEpoch:], m.ConfigEpoch)
	be.PutUint64(b[atOffset:], m.Offset)
	copy(b[atSender:], m.Sender[:])
	m.Slots.put(b[atSlots:])
	copy(b[atPrimary:], m.Primary[:])
	putAddress(b[atIP:], m.IP, m.IPName)
	be.PutUint16(b[atOtherPort:], m.OtherPort)
	be.PutUint16(b[atBusPort:], m.BusPort)
	be.PutUint16(b[atFlags:], uint16(m.Flags))
	if m.ClusterDown {
		b[atState] = 1
	}
	b[atMessageFlags] = byte(m.MessageFlags)
}

func (s *Slots) put(b []byte) {
	for i, word := range s {
		binary.LittleEndian.PutUint64(b[8*i:], word)
	}
}

func putAddress(b []byte, ip netip.Addr, name string) {
	if ip.IsValid() {
		ip.WithZone("").AppendTo(b[:0:ipSize])
	} else {
		copy(b[:ipSize-1], name)
	}
}

func (g *Gossip) append(dst []byte) []byte {
	dst, b := extend(dst, gossipSize)
	copy(b, g.ID[:])
	be.PutUint32(b[gossipPingSent:], g.PingSentSec)
	be.PutUint32(b[gossipPongReceived:], g.PongReceivedSec)
	putAddress(b[gossipIP:], g.IP, g.IPName)
	be.PutUint16(b[gossipPort:], g.Port)
	be.PutUint16(b[gossipBusPort:], g.BusPort)
	be.PutUint16(b[gossipFlags:], uint16(g.Flags))
	be.PutUint16(b[gossipOtherPort:], g.OtherPort)
	return dst
}

func (e *Extensions) append(dst []byte) []byte {
	add := func(kind uint16, n int) (data []byte) {
		dst, data = extend(dst, extSize(n))
		be.PutUint32(data, uint32(len(data)))
		be.PutUint16(data[4:], kind)
		return data[extHeadSize:]
	}
	if e.Hostname != "" {
		copy(add(extHostname, len(e.Hostname)+1), e.Hostname)
	}
	if e.HumanName != "" {
		copy(add(extHumanName, len(e.HumanName)+1), e.HumanName)
	}
	for _, node := range e.Forgotten {
		data := add(extForgotten, forgottenSize)
		copy(data, node.ID[:])
		be.PutUint64(data[idSize:], node.TTLSec)
	}
	if !e.ShardID.IsZero() {
		copy(add(extShardID, idSize), e.ShardID[:])
	}
	if e.Secret != (Secret{}) {
		copy(add(extSecret, len(e.Secret)), e.Secret[:])
	}
	return dst
}
