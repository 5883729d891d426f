package bitcmd

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/core/command/commandtest"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

func newBench(t *testing.T) *commandtest.Bench {
	b := commandtest.New(t)
	b.Table.Add(Commands(config.Default())...)
	return b
}

func TestNoAllocations(t *testing.T) {
	newBench(t).AssertNoAllocs("SETBIT k 900 1", "GETBIT k 9", "BITCOUNT k 3 -1 BIT", "BITPOS k 1", "BITOP XOR d k d",
		"BITFIELD k OVERFLOW SAT INCRBY u8 #2 1 GET i5 3", "BITFIELD_RO k GET u8 0")
}

func TestOnlyChangesAreAnnounced(t *testing.T) {
	b := newBench(t)
	for _, step := range []struct{ line, want string }{
		{"SETBIT k 0 0", "setbit k"},
		{"SETBIT k 0 0", ""},
		{"SETBIT k 0 1", "setbit k"},
		{"BITFIELD k SET u1 0 1 GET u8 99", ""},
		{"BITFIELD k OVERFLOW FAIL SET u1 8 2", "setbit k"},
		{"BITOP NOT d k", "set d"},
		{"BITOP NOT d missing", "del d"},
		{"BITOP NOT d missing", ""},
	} {
		if got := b.Events(step.line); got != step.want {
			t.Errorf("%s: events %q, want %q", step.line, got, step.want)
		}
	}
}

func TestBitopMatchesSingleBytes(t *testing.T) {
	b, random, model := newBench(t), rand.New(rand.NewPCG(1, 2)), map[string][]byte{}
	key := func() string { return string(rune('a' + random.IntN(4))) }
	for range 400 {
		fresh, value := key(), make([]byte, []int{0, 70, stripBytes + 99, stripBytes + 99}[random.IntN(4)])
		for i := range value {
			value[i] = byte(random.Uint32())
		}
		b.Store.DBs()[0].Set([]byte(fresh), store.String, value, kv.NoDeadline)
		b.Store.DBs()[0].Changed([]byte(fresh), store.ClassString, "set")
		model[fresh] = value

		op, destination := []string{"AND", "OR", "XOR"}[random.IntN(3)], key()
		line, want := "BITOP "+op+" "+destination, make([]byte, stripBytes+99)
		length := 0
		for n := range 1 + random.IntN(4) {
			source := key()
			line, length = line+" "+source, max(length, len(model[source]))
			for i, c := range append(slices.Clone(model[source]), make([]byte, len(want)-len(model[source]))...) {
				switch {
				case n == 0 || op == "OR":
					want[i] |= c
				case op == "AND":
					want[i] &= c
				default:
					want[i] ^= c
				}
			}
		}
		b.Do(line)
		model[destination] = want[:length]
		if got, err := b.Store.DBs()[0].ReadString([]byte(destination)); err != nil || !slices.Equal(got, want[:length]) {
			t.Fatalf("%s: wrong result; error %v", line, err)
		}
	}
}

func TestRangesMatchSingleBits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		value := slices.Repeat([]byte{byte(-random.IntN(2))}, 1+random.IntN(40))
		value[random.IntN(len(value))] = byte(random.Uint32())
		start, end := random.IntN(len(value)*8+1), random.IntN(len(value)*8+1)
		ones, first := 0, [2]int{-1, -1}
		for i := end - 1; i >= start; i-- {
			ones += int(bitAt(value, i))
			first[bitAt(value, i)] = i
		}
		got := [2]int{findBit(value, 0, start, end), findBit(value, 1, start, end)}
		if count := countOnes(value, start, end); count != ones || got != first {
			t.Fatalf("%x from %d to %d: %d ones and first bits %v, want %d and %v", value, start, end, count, got, ones, first)
		}
	}
}

func TestFieldsSaturateAtTheirBounds(t *testing.T) {
	for width := 1; width <= 64; width++ {
		for _, signed := range []bool{true, false} {
			least, most := int64(0), int64(uint64(1)<<width-1)
			if signed {
				least, most = -1<<(width-1), 1<<(width-1)-1
			} else if width == 64 {
				continue
			}
			for _, old := range []int64{least, 0, most} {
				for _, amount := range []int64{math.MinInt64, least, -1, 0, 1, most, math.MaxInt64} {
					exact := new(big.Int).Add(big.NewInt(old), big.NewInt(amount))
					want := exact.Int64()
					if exact.Cmp(big.NewInt(least)) < 0 {
						want = least
					} else if exact.Cmp(big.NewInt(most)) > 0 {
						want = most
					}
					f := field{width: width, signed: signed}
					if got, _ := f.add(old, amount, saturate); got != want {
						t.Errorf("%+v: %d + %d = %d, want %d", f, old, amount, got, want)
					}
				}
			}
		}
	}
}
