package bus

import (
	"encoding/binary"
	"errors"
	"fmt"
)

const (
	// PrefixSize is how much of a message tells its length and type.
	PrefixSize = atType + 2
	// MaxGossipSize bounds a Ping, Pong or Meet. It is room for the most entries and forgotten nodes that can be counted.
	MaxGossipSize = 16 << 20
)

// ErrMalformed is wrapped by every error of this package.
var ErrMalformed = errors.New("malformed message")

func malformed(cause string) error { return fmt.Errorf("%w: %s", ErrMalformed, cause) }

// Peek checks as much of a message's start as has arrived, and returns its type and length, or a
// length of 0 if that takes more bytes. maxData bounds what a published or an ignored message carries.
func Peek(input []byte, maxData int) (t Type, size int, err error) {
	if n := min(len(input), len(signature)); string(input[:n]) != signature[:n] {
		return 0, 0, malformed("it does not start with " + signature)
	}
	if len(input) < atVersion {
		return 0, 0, nil
	}
	size = int(be.Uint32(input[atLength:]))
	least, most := headerSize, headerSize+publishHeadSize+maxData
	if size < least || size > max(most, MaxGossipSize) {
		return 0, 0, malformed(fmt.Sprintf("a length of %d is outside %d to %d", size, least, max(most, MaxGossipSize)))
	}
	if len(input) < PrefixSize {
		return 0, 0, nil
	}
	if v := be.Uint16(input[atVersion:]); v != version {
		return 0, 0, malformed(fmt.Sprintf("version %d of the protocol is unknown", v))
	}
	t = Type(be.Uint16(input[atType:]))
	switch t {
	case Ping, Pong, Meet:
		most = MaxGossipSize
	case Publish, PublishShard:
		least += publishHeadSize
	case Fail, Update, AuthRequest, AuthAck, MFStart:
		least = headerSize + fixedBodySize(t)
		most = least
	}
	if size < least || size > most {
		return 0, 0, malformed(fmt.Sprintf("a length of %d is outside %d to %d, for type %v", size, least, most, t))
	}
	return t, size, nil
}

// Decode makes m the message that is all of frame. It reuses m's lists, and Channel and Payload
// point into frame. Of an Ignored type it reads only the header. After an error m is of no use.
func (m *Message) Decode(frame []byte) error {
	t, size, err := Peek(frame, len(frame))
	if err != nil {
		return err
	}
	if size == 0 || size != len(frame) {
		return malformed("its length is not the one that it states")
	}
	m.Reset()
	m.Type = t
	if err := m.decodeHeader(frame); err != nil {
		return err
	}
	body, ok := frame[headerSize:], true
	switch t {
	case Ping, Pong, Meet:
		body, err = m.decodeGossip(body, int(be.Uint16(frame[atGossipCount:])))
		if err != nil {
			return err
		}
		return m.Extensions.decode(body, int(be.Uint16(frame[atExtCount:])))
	case Publish, PublishShard:
		channel, payload, data := int(be.Uint32(body)), int(be.Uint32(body[4:])), body[publishHeadSize:]
		if channel+payload != len(data) {
			return malformed("the lengths of channel and payload do not add up to its own")
		}
		m.Channel, m.Payload = data[:channel:channel], data[channel:]
	case Fail:
		m.Failed, ok = ParseID(body)
	case Update:
		m.Claim.ConfigEpoch = be.Uint64(body)
		m.Claim.Node, ok = ParseID(body[8:][:idSize])
		m.Claim.Slots.get(body[8+idSize:])
	}
	if !ok {
		return malformed("the node that it is about has an invalid ID")
	}
	return nil
}

func (m *Message) decodeHeader(b []byte) error {
	var ok bool
	m.Sender, ok = ParseID(b[atSender:][:idSize])
	if !ok {
		return malformed("the sender's ID is invalid")
	}
	m.Primary, ok = ParseID(b[atPrimary:][:idSize])
	if !ok && !ID(b[atPrimary:]).IsZero() {
		return malformed("the ID of the sender's primary is invalid")
	}
	m.IP, m.IPName, ok = parseAddress(b[atIP:][:ipSize])
	if !ok {
		return malformed("the sender's address is invalid")
	}
	m.CurrentEpoch = be.Uint64(b[atCurrentEpoch:])
	m.ConfigEpoch = be.Uint64(b[atConfigEpoch:])
	m.Offset = be.Uint64(b[atOffset:])
	m.Slots.get(b[atSlots:])
	m.Port = be.Uint16(b[atPort:])
	m.OtherPort = be.Uint16(b[atOtherPort:])
	m.BusPort = be.Uint16(b[atBusPort:])
	m.Flags = Flags(be.Uint16(b[atFlags:]))
	m.ClusterDown = b[atState] != 0
	m.MessageFlags = MessageFlags(b[atMessageFlags])
	return nil
}

func (s *Slots) get(b []byte) {
	for i := range s {
		s[i] = binary.LittleEndian.Uint64(b[8*i:])
	}
}

func (m *Message) decodeGossip(b []byte, count int) (rest []byte, err error) {
	if count*gossipSize > len(b) {
		return nil, malformed("it has fewer gossip entries than it states")
	}
	for range count {
		id, validID := ParseID(b[:idSize])
		ip, name, validAddress := parseAddress(b[gossipIP:][:ipSize])
		if !validID || !validAddress {
			return nil, malformed("a gossip entry has an invalid ID or address")
		}
		m.Gossip = append(m.Gossip, Gossip{
			ID: id, IP: ip, IPName: name,
			PingSentSec:     be.Uint32(b[gossipPingSent:]),
			PongReceivedSec: be.Uint32(b[gossipPongReceived:]),
			Port:            be.Uint16(b[gossipPort:]),
			OtherPort:       be.Uint16(b[gossipOtherPort:]),
			BusPort:         be.Uint16(b[gossipBusPort:]),
			Flags:           Flags(be.Uint16(b[gossipFlags:])),
		})
		b = b[gossipSize:]
	}
	return b, nil
}

func (e *Extensions) decode(b []byte, count int) error {
	for range count {
		if len(b) < extHeadSize {
			return malformed("it has fewer extensions than it states")
		}
		size, kind := int(be.Uint32(b)), be.Uint16(b[4:])
		if size < extHeadSize || size > len(b) || size%8 != 0 {
			return malformed(fmt.Sprintf("an extension has an impossible length of %d", size))
		}
		if !e.take(kind, b[extHeadSize:size]) {
			return malformed(fmt.Sprintf("an extension of type %d has an invalid name or ID", kind))
		}
		b = b[size:]
	}
	if len(b) > 0 {
		return malformed("it goes on after its gossip and extensions")
	}
	return nil
}

// take stores one extension, or skips an unknown one, and reports whether it is valid.
func (e *Extensions) take(kind uint16, data []byte) (ok bool) {
	switch kind {
	case extHostname:
		e.Hostname, ok = parseName(data, isHostnameByte)
		return ok
	case extHumanName:
		// Versions differ in what they let a user choose, and a node can do without.
		e.HumanName, _ = parseName(data, isHumanNameByte)
	case extForgotten:
		if len(data) < forgottenSize {
			return false
		}
		id, ok := ParseID(data[:idSize])
		e.Forgotten = append(e.Forgotten, Forgotten{id, be.Uint64(data[idSize:])})
		return ok
	case extShardID:
		e.ShardID, ok = ParseID(data[:min(len(data), idSize)])
		return ok
	case extSecret:
		if len(data) == len(e.Secret) {
			e.Secret = Secret(data)
		}
	}
	return true
}
