package link

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/netip"
)

var errNoAddress = errors.New("no address is left to try")

// Dial begins to connect, for as long as it takes or until Close. What is sent meanwhile waits.
func (t *Transport) Dial(to netip.AddrPort, handler Handler) (*Link, error) {
	l := &Link{transport: t, handler: handler, untried: []netip.AddrPort{to}}
	if err := l.dialNext(); err != nil {
		return nil, err
	}
	return l, nil
}

// DialName is Dial for a host name, whose addresses it tries in turn. Nothing may be sent before Connected.
// The name is looked up off the loop, and each time, since a container comes back at another address.
func (t *Transport) DialName(name string, port uint16, handler Handler) *Link {
	ctx, cancel := context.WithCancel(context.Background())
	l := &Link{transport: t, handler: handler, stopLookup: cancel}
	go func() {
		defer cancel()
		ips, err := t.lookup(ctx, "ip", name)
		t.core.Post(func() { l.resolved(ips, port, err) })
	}()
	return l
}

func (l *Link) resolved(ips []netip.Addr, port uint16, err error) {
	if l.closed {
		return
	}
	l.transport.core.Store.ReadClock()
	if err != nil {
		l.transport.warn("cannot look up a node of the cluster", slog.String("error", err.Error()))
	}
	for _, ip := range ips {
		l.untried = append(l.untried, netip.AddrPortFrom(ip.Unmap(), port))
	}
	if err := cmp.Or(err, l.dialNext()); err != nil {
		l.end()
		l.handler.Closed(err)
	}
}

func (l *Link) dialNext() error {
	failure := errNoAddress
	for i, to := range l.untried {
		raw, err := l.transport.core.Loop.Dial(to, (*socketEvents)(l))
		if err == nil {
			l.raw, l.untried = raw, l.untried[i+1:]
			l.transport.add(l)
			return nil
		}
		failure = err
	}
	return failure
}
