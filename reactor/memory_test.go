package reactor

import (
	"bytes"
	"fmt"
	"os"
	"testing"
	"time"
	"unsafe"
)

// exchanger returns a function that has every client send message and read its echo.
// Handlers wait for the whole message, as a parser would.
func exchanger(r *rig, conns int, message []byte) func() {
	peers := r.connectMany(conns)
	unsent := make([][]byte, conns)
	for _, p := range peers {
		p.onReceived = func() {
			if len(p.Input()) == len(message) {
				p.echo()
			}
		}
	}
	return func() {
		for i := range unsent {
			unsent[i] = message
		}
		missing := conns * len(message)
		r.until("the echoes", func() bool {
			for i, p := range peers {
				got, _ := p.take()
				missing -= len(got)
				unsent[i] = p.offer(unsent[i])
			}
			return missing == 0
		})
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	for _, load := range []struct{ conns, bytes int }{
		{1, 32}, {1000, 32}, {1000, 4 << 10}, {50, 64 << 10}, {8, 300 << 10}, {8, 1 << 20},
	} {
		t.Run(fmt.Sprintf("%dx%d", load.conns, load.bytes), func(t *testing.T) {
			r := newRig(t, "tcp")
			exchange := exchanger(r, load.conns, make([]byte, load.bytes))
			nothing := func() {}
			soon, never := r.NewTimer(nothing), r.NewTimer(nothing)
			round := func() {
				r.trimTimer.Reset(time.Hour) // the count must not depend on the machine's speed
				soon.Reset(0)
				never.Reset(time.Hour)
				if err := r.Post(nothing); err != nil {
					t.Fatal(err)
				}
				exchange()
			}
			for range 10 {
				round()
			}
			// Socket buffers tune themselves, which can still raise the peak need for blocks.
			allocs := 1.0
			for try := 0; try < 5 && allocs > 0; try++ {
				allocs = testing.AllocsPerRun(1, func() { round(); round(); round() })
			}
			if allocs != 0 {
				t.Errorf("%v allocations in three rounds", allocs)
			}
		})
	}
}

func TestSleepingTurnDoesNotAllocate(t *testing.T) {
	l := newLoop(t)
	timer := l.NewTimer(func() {})
	allocs := testing.AllocsPerRun(10, func() {
		timer.Reset(time.Millisecond)
		check(t, l.turn())
	})
	if allocs != 0 {
		t.Errorf("%v allocations a turn", allocs)
	}
}

func TestSmallRequestsNeedNoBuffers(t *testing.T) {
	r := newRig(t, "tcp")
	exchanger(r, 1000, make([]byte, 100))()
	if held := r.Stats().BufferBytes; held != 0 {
		t.Errorf("%d bytes of buffers are held", held)
	}
	if size := unsafe.Sizeof(Conn{}); size > 192 {
		t.Errorf("a Conn takes %d bytes", size)
	}
}

func TestQuietLoopGivesMemoryBack(t *testing.T) {
	r := newRig(t, "tcp")
	exchanger(r, 50, make([]byte, 200<<10))()
	if r.Stats().BufferBytes == 0 {
		t.Fatal("the burst used no buffers")
	}
	for trims := 0; r.trimTimer.armed(); trims++ {
		if trims > 2 {
			t.Fatal("the trim timer never stops")
		}
		r.trimTimer.Reset(0)
		r.step()
	}
	r.wantAsleep()
	if held := r.Stats().BufferBytes; held != 0 || r.pool.surplusBytes != 0 || r.inArena.resident > warmArenaBytes {
		t.Errorf("held %d, surplus %d, arena %d", held, r.pool.surplusBytes, r.inArena.resident)
	}
}

func TestFreeListsAreBounded(t *testing.T) {
	var p pool
	defer p.unmapAll()
	var buffers []*buffer
	for size := 2 << maxPooledClass; len(buffers) < maxFreeBytes>>maxPooledClass+2; size = 1 << maxPooledClass {
		b, err := p.get(size)
		check(t, err)
		buffers = append(buffers, b)
	}
	for _, b := range buffers {
		p.put(b)
	}
	if p.heldBytes != maxFreeBytes || p.surplusBytes != 3<<maxPooledClass {
		t.Errorf("held %d, surplus %d", p.heldBytes, p.surplusBytes)
	}
}

func TestReleasePagesClearsOnlyWholePagesInside(t *testing.T) {
	page := os.Getpagesize()
	memory := bytes.Repeat([]byte{1}, 64*page)
	releasePages(memory[1:100])
	releasePages(memory[page+1 : 4*page+1])
	inside := bytes.Count(memory[page+1:4*page+1], []byte{0})
	if all := bytes.Count(memory, []byte{0}); inside != 2*page || all != inside {
		t.Errorf("%d bytes were cleared, %d of them inside", all, inside)
	}
}

func TestInputMemoryFollowsInputAndCopyingIsLinear(t *testing.T) {
	r := newRig(t, "unix")
	p := r.connect()
	const backlog, chunk = 4<<20 - 20_000, 10_000 // just short of a buffer size, where compacting gains least
	consume, copied := 0, 0
	var next *byte
	p.onReceived = func() {
		if input := p.Input(); &input[0] != next {
			copied += len(input)
		}
		p.Consume(consume)
		next = unsafe.SliceData(p.Input())
	}
	data := make([]byte, chunk)
	for sent := 0; sent < 5*backlog; sent += chunk {
		if sent >= backlog {
			consume = chunk
		}
		p.say(data)
		r.step()
		if held := len(p.inBuffer.data); held > 4*len(p.Input()) {
			t.Fatalf("%d bytes held for %d of input", held, len(p.Input()))
		}
	}
	if total := int(r.Stats().BytesRead); copied > 3*total {
		t.Errorf("%d bytes were copied for %d received", copied, total)
	}
	p.Consume(len(p.Input()) - 1)
	r.step()
	if held := len(p.inBuffer.data); held != minBufferBytes {
		t.Errorf("%d bytes held for one of input", held)
	}
}

func BenchmarkEcho(b *testing.B) {
	for _, size := range []int{32, 64 << 10} {
		b.Run(fmt.Sprintf("50x%d", size), func(b *testing.B) {
			exchange := exchanger(newRig(b, "tcp"), 50, make([]byte, size))
			exchange()
			b.SetBytes(int64(50 * size))
			b.ReportAllocs()
			for b.Loop() {
				exchange()
			}
		})
	}
}
