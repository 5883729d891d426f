package link

import (
	"context"
	"errors"
	"net/netip"
	"syscall"
	"testing"
)

func TestNameIsLookedUpForEachDial(t *testing.T) {
	n, peer := start(t), start(t)
	errUnknown, answers, abandoned := errors.New("no such host"), make(chan []netip.Addr), make(chan bool, 1)
	n.do(func() {
		n.lookup = func(ctx context.Context, _, _ string) ([]netip.Addr, error) {
			select {
			case ips := <-answers:
				if ips != nil {
					return ips, nil
				}
			case <-ctx.Done():
				abandoned <- true
			}
			return nil, errUnknown
		}
	})
	dial := func() *end { // it returns while the lookup waits
		e := newEnd()
		n.do(func() { e.Link = n.DialName("peer", peer.addr.Port(), e) })
		return e
	}
	givenUp := dial()
	n.do(givenUp.Close)
	await(t, abandoned)

	e := dial()
	answers <- nil
	if err := await(t, e.ended); !errors.Is(err, errUnknown) {
		t.Errorf("an unknown name ended its link with %v", err)
	}
	refusing := netip.MustParseAddr("127.0.0.2")
	e = dial()
	answers <- []netip.Addr{refusing}
	if err := await(t, e.ended); !errors.Is(err, syscall.ECONNREFUSED) {
		t.Errorf("an address without a node ended its link with %v", err)
	}

	e = dial()
	answers <- []netip.Addr{refusing, peer.addr.Addr()}
	await(t, e.connected)
	n.do(func() { e.Send(publish(1)) })
	await(t, peer.accepts).want(t, publish(1))
	if len(givenUp.ended)+len(e.ended) > 0 {
		t.Error("a link that was closed, or that connected, was reported to have ended")
	}
}
