package reactor

import (
	"bytes"
	"errors"
	"net"
	"os"
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

func faultedBytes(t *testing.T) int {
	var usage unix.Rusage
	check(t, unix.Getrusage(unix.RUSAGE_THREAD, &usage))
	return int(usage.Minflt) * os.Getpagesize()
}

// The second message is well under way when the first is consumed, so its buffer both shrinks and grows.
func TestHugeInputIsNotCopied(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	const first, ahead = 40<<20 + 123, 3 << 19
	data := randomBytes(1, first+12<<20)
	r := newRig(t, "unix")
	p := r.connect()
	consumed := 0
	p.onReceived = func() {
		if consumed == 0 && len(p.Input()) >= first+ahead {
			consumed = first
			if !bytes.Equal(p.Input()[:first], data[:first]) {
				t.Error("the first message was damaged")
			}
			p.Consume(first)
		}
	}
	for unsent := data; consumed+len(p.Input()) < len(data) && !p.Closing(); {
		unsent = p.offer(unsent)
		before := faultedBytes(t)
		r.step()
		if faulted := faultedBytes(t) - before; faulted > 2*maxReadBytes {
			t.Fatalf("a turn touched %d new bytes, with %d of input", faulted, len(p.Input()))
		}
	}
	if !bytes.Equal(p.Input(), data[first:]) {
		t.Error("the second message was damaged")
	}
	if held := len(p.inBuffer.data); held > 16<<20 {
		t.Errorf("%d bytes held for %d of input", held, len(p.Input()))
	}
}

type releases int

func (n *releases) Release() { *n++ }

func TestWriteNoCopyKeepsOrderAndPace(t *testing.T) {
	eachNetwork(t, func(t *testing.T, r *rig) {
		p, data := r.connect(), randomBytes(2, 8<<20)
		var released releases
		p.reply(data[:10])
		for _, part := range [][]byte{data[10:10], data[10:5000], data[5000 : len(data)-10]} {
			_, err := p.WriteNoCopy(part, &released)
			check(t, err)
		}
		p.reply(data[len(data)-10:])
		r.step()
		if s := r.Stats(); s.BytesWritten > maxSendBytes || s.BufferBytes > 2*blockBytes || released != 2 {
			t.Errorf("after a turn: %+v, and %d releases", s, released)
		}
		p.hear(data)
		if released != 3 {
			t.Errorf("%d releases of 3 writes", released)
		}
	})
}

func TestWriteNoCopyReleasesWhatIsNotSent(t *testing.T) {
	p, data := newRig(t, "unix").connect(), make([]byte, 100)
	p.SetOutputLimit(150)
	var released releases
	for i, want := range []struct {
		err      error
		released releases
	}{{nil, 0}, {ErrOutputLimit, 2}, {net.ErrClosed, 3}} {
		if _, err := p.WriteNoCopy(data, &released); !errors.Is(err, want.err) || released != want.released {
			t.Errorf("write %d: %v and %d releases, want %v", i, err, released, want)
		}
	}
	p.wantClosed(ErrOutputLimit)
}
