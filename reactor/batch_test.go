package reactor

import (
	"bytes"
	"io"
	"testing"

	"golang.org/x/sys/unix"
)

func TestEveryConnectionOfACrowdedTurnGetsItsOwnOutcome(t *testing.T) {
	eachNetwork(t, func(t *testing.T, r *rig) {
		peers := r.connectMany(2*ringCalls + 1) // the last batch is a lone call
		sizes := []int{1, 100, minReadBytes - 1, minReadBytes, minReadBytes + 1, 3 * minReadBytes}
		message := func(i, round int) []byte { return randomBytes(byte(i), sizes[(i+round)%len(sizes)]) }
		for round := range 3 {
			for i, p := range peers {
				p.say(message(i, round))
			}
			for i, p := range peers {
				p.hear(message(i, round))
			}
		}
		if withRing && int(r.batch.ring.cqHead.Load()) < len(peers) {
			t.Fatalf("only %d calls went through the ring", r.batch.ring.cqHead.Load())
		}
		for i, p := range peers {
			if i%2 == 0 {
				p.hangUp()
			} else {
				p.say(message(i, 0))
			}
		}
		for i, p := range peers {
			if i%2 == 0 {
				p.wantClosed(io.EOF)
			} else {
				p.hear(message(i, 0))
			}
		}
	})
}

func TestBatchedSendsSurviveFullSockets(t *testing.T) {
	r := newRig(t, "unix")
	peers := r.connectMany(3)
	var written []byte
	for seed := byte(0); !peers[0].congested; seed++ {
		part := randomBytes(seed, 5000)
		written = append(written, part...)
		for _, p := range peers {
			p.reply(part)
		}
		r.step()
	}
	for _, p := range peers {
		p.hear(written)
	}
}

func TestPlainCallsStandInForARingThatFails(t *testing.T) {
	r := newRig(t, "tcp")
	peers := r.connectMany(3)
	if withRing {
		check(t, unix.Dup3(r.posts.wakeFD, r.batch.ring.fd, unix.O_CLOEXEC)) // no longer a ring, so every submission is refused
	}
	for round := range 2 * ringCalls {
		for i, p := range peers {
			p.deliver(string(bytes.Repeat([]byte{byte(i)}, round+1)))
		}
		for i, p := range peers {
			p.hear(bytes.Repeat([]byte{byte(i)}, round+1))
		}
	}
}
