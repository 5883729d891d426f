package link

import (
	"cmp"
	"math"
	"net"

	"miniredis/internal/cluster/bus"
)

// socketEvents is a Link as the handler of its socket.
type socketEvents Link

func (e *socketEvents) Received() {
	l := (*Link)(e)
	if !l.opened {
		l.open()
	}
	if l.handshake != nil {
		l.handshake.Received()
	} else {
		l.receive()
	}
}

func (e *socketEvents) Closed(err error) {
	l := (*Link)(e)
	l.transport.remove(l)
	if !l.opened && !l.closed && l.dialNext() == nil {
		return
	}
	if l.handshake != nil {
		l.handshake.Closed(err)
	}
	if l.silence != nil {
		l.silence.Stop()
	}
	l.end()
	if l.handler != nil {
		l.transport.core.Store.ReadClock()
		l.handler.Closed(cmp.Or(l.err, err, net.ErrClosed))
	}
}

// textEvents is a Link as the handler of what TLS has decrypted.
type textEvents Link

func (e *textEvents) Received()  { (*Link)(e).receive() }
func (*textEvents) Closed(error) {} // the socket's Closed follows

func (l *Link) receive() {
	l.transport.core.Store.ReadClock()
	for range messagesPerTurn {
		if l.closed {
			return
		}
		n, err := l.take(l.stream.Input())
		if err != nil {
			l.fail(err)
		}
		if n == 0 || l.closed {
			return
		}
		l.stream.Consume(n)
	}
	l.stream.Revisit()
}

// take deals with the message that starts input, and returns how many bytes that has used.
func (l *Link) take(input []byte) (int, error) {
	t := l.transport
	if l.skipBytes == 0 {
		kind, size, err := bus.Peek(input, 2*int(min(t.core.Config.ProtoMaxBulkLen, math.MaxUint32)))
		switch {
		case size == 0:
			return 0, err
		case kind.Ignored():
			l.skipBytes = size
		case size > len(input):
			return 0, nil
		default:
			return size, l.deliver(input[:size])
		}
	}
	n := min(l.skipBytes, len(input))
	l.skipBytes -= n
	return n, nil
}

func (l *Link) deliver(frame []byte) error {
	m := &l.transport.decoded
	if err := m.Decode(frame); err != nil {
		return err
	}
	if l.silence != nil {
		l.silence.Stop()
		l.silence = nil
	}
	l.handler.Received(m)
	m.Channel, m.Payload = nil, nil // they point into the input
	return nil
}
