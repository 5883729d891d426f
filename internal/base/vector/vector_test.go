package vector

import (
	"bytes"
	"hash/crc64"
	"math/bits"
	"math/rand/v2"
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

const arenaBytes = 192 << 10

// arena is random bytes between two pages that fault when touched.
func arena(t *testing.T, seed byte) []byte {
	page := os.Getpagesize()
	all, err := unix.Mmap(-1, 0, arenaBytes+2*page, unix.PROT_NONE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(all) })
	inner := all[page : page+arenaBytes]
	if err := unix.Mprotect(inner, unix.PROT_READ|unix.PROT_WRITE); err != nil {
		t.Fatal(err)
	}
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(inner)
	return inner
}

// A cutter takes n bytes from an arena.
type cutter func(arena []byte, n int) []byte

// everywhere checks each length up to two of the largest blocks at each alignment, and against
// either guard page. Lengths of more than one piece are checked against the guard pages only.
func everywhere(t *testing.T, agree func(cut cutter, n int) bool) {
	t.Helper()
	check := func(n, offset int) {
		if !agree(func(arena []byte, n int) []byte { return arena[offset:][:n:n] }, n) {
			t.Fatalf("%d bytes at offset %d", n, offset)
		}
		if offset == 0 && !agree(func(arena []byte, n int) []byte { return arena[len(arena)-n:] }, n) {
			t.Fatalf("%d bytes at the end", n)
		}
	}
	for n := range 550 {
		for offset := range 32 {
			check(n, offset)
		}
	}
	for _, n := range []int{4 << 10, 16 << 10, 64<<10 - 1, 64 << 10, 64<<10 + 300, arenaBytes} {
		check(n, 0)
	}
}

func TestOnesCount(t *testing.T) {
	for _, src := range [][]byte{arena(t, 1), bytes.Repeat([]byte{0xff}, arenaBytes)} {
		everywhere(t, func(cut cutter, n int) bool {
			b, want := cut(src, n), 0
			for _, c := range b {
				want += bits.OnesCount8(c)
			}
			return OnesCount(b) == want && onesCountWords(b) == want
		})
	}
}

func TestSpan(t *testing.T) {
	src, random := arena(t, 1), rand.New(rand.NewPCG(1, 2))
	for _, fill := range []byte{0, 0xff} {
		copy(src, bytes.Repeat([]byte{fill}, arenaBytes))
		everywhere(t, func(cut cutter, n int) bool {
			b := cut(src, n)
			if agree := Span(b, fill) == n && spanWords(b, fill) == n; !agree || n == 0 {
				return agree
			}
			at := random.IntN(n)
			b[at] ^= 1 << random.IntN(8)
			defer func() { b[at] = fill }()
			return Span(b, fill) == at && spanWords(b, fill) == at
		})
	}
}

func TestCombine(t *testing.T) {
	first, second, out, twin := arena(t, 1), arena(t, 2), arena(t, 3), arena(t, 4)
	for op, want := range map[Operator]byte{And: 0b1000, Or: 0b1110, Xor: 0b0110, Not: 0b11110101, AndNot: 0b0100} {
		if Combine(op, out[:1], []byte{0b1100}, []byte{0b1010}); out[0] != want {
			t.Errorf("operator %d gives %b", op, out[0])
		}
		everywhere(t, func(cut cutter, n int) bool {
			a, b, got, want := cut(first, n), cut(second, n), cut(out, n), cut(twin, n)
			combineWords(op, want, a, b)
			Combine(op, got, a, b)
			apart := bytes.Equal(got, want)
			copy(got, a)
			Combine(op, got, got, b)
			return apart && bytes.Equal(got, want)
		})
	}
}

func sextetArena(t *testing.T, seed, mask byte) []byte {
	b := arena(t, seed)
	for i := range b {
		b[i] &= mask
	}
	return b
}

func TestPackAndMaxSextets(t *testing.T) {
	first, second, packs, out, twin := sextetArena(t, 1, sextetMask), sextetArena(t, 2, sextetMask), arena(t, 3), arena(t, 4), arena(t, 5)
	everywhere(t, func(cut cutter, n int) bool {
		n &^= 3
		a, b, packed, twinPacked := cut(first, n), cut(second, n), cut(packs, n/4*3), cut(twin, n/4*3)
		PackSextets(packed, a)
		packSextetsWords(twinPacked, a)
		agree, got, twinGot := bytes.Equal(packed, twinPacked), cut(out, n), cut(twin, n)
		copy(got, b)
		copy(twinGot, b)
		MaxSextets(got, packed)
		maxSextetsWords(twinGot, packed)
		for i := range got {
			agree = agree && got[i] == max(a[i], b[i])
		}
		return agree && bytes.Equal(got, twinGot)
	})
}

func TestCountSextets(t *testing.T) {
	for _, mask := range []byte{0, sextetMask} {
		src := sextetArena(t, 1, mask)
		everywhere(t, func(cut cutter, n int) bool {
			var got, twin, want Histogram
			for _, value := range cut(src, n) {
				want[value]++
			}
			CountSextets(&got, cut(src, n))
			countSextetsWords(&twin, cut(src, n))
			return got == want && twin == want
		})
	}
}

func TestCRC64(t *testing.T) {
	src, table := arena(t, 1), crc64.MakeTable(jones)
	everywhere(t, func(cut cutter, n int) bool {
		p, start := cut(src, n), word(src[n%100:])
		want := ^crc64.Update(^start, table, p) // which inverts before and after
		return CRC64(start, p) == want && crc64Words(start, p) == want
	})
}
