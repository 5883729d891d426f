package history

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestKeptBytesMatchTheStream(t *testing.T) {
	const origin = 1000
	source := rand.NewChaCha8([32]byte{1})
	random, h := rand.New(source), New()
	h.Start("id", origin)
	var stream []byte
	for range 400 {
		part := make([]byte, []int{0, 1, blockBytes, random.IntN(3 * blockBytes), blockBytes - len(stream)%blockBytes}[random.IntN(5)])
		_, _ = source.Read(part) // never fails
		h.Append(part)
		stream = append(stream, part...)

		needed := max(h.First(), h.End()-int64(random.IntN(3)*random.IntN(4*blockBytes)))
		h.Trim(needed)
		if h.First() > needed || h.First() <= needed-blockBytes {
			t.Fatalf("after Trim(%d) it starts at %d", needed, h.First())
		}
		var kept []byte
		for at := needed; at < h.End(); at = needed + int64(len(kept)) {
			kept = append(kept, h.At(at)...)
		}
		if !bytes.Equal(kept, stream[needed-origin:]) {
			t.Fatalf("the bytes from %d to %d differ", needed, h.End())
		}
	}
}

func TestWhoCanResume(t *testing.T) {
	h := New()
	h.Start("old", 100)
	h.Append(make([]byte, 50))
	h.Rename("new")
	h.Append(make([]byte, 50))
	for _, c := range []struct {
		id     string
		offset int64
		want   bool
	}{
		{"old", 99, false}, {"old", 100, true}, {"old", 150, true}, {"old", 151, false},
		{"new", 200, true}, {"new", 201, false}, {"other", 150, false}, {"", 150, false},
	} {
		if h.Continues(c.id, c.offset) != c.want {
			t.Errorf("%q at %d: want %v", c.id, c.offset, c.want)
		}
	}
	h.Stop()
	if h.Continues("new", 200) || h.Continues(h.ID, 200) {
		t.Error("a stopped history lets a replica resume")
	}
}

func TestSteadyStreamDoesNotAllocate(t *testing.T) {
	h, part := New(), make([]byte, 1000)
	h.Start("id", 0)
	if count := testing.AllocsPerRun(3, func() {
		for range 10_000 {
			h.Append(part)
			h.Trim(h.End() - 1<<20)
		}
	}); count != 0 {
		t.Errorf("%v allocations", count)
	}
}
