package sample

import (
	"encoding/binary"
	"strconv"
	"testing"

	"miniredis/internal/data/packed"
	"miniredis/kv"
)

// A picker visits the numbers of the members that a count picks.
type picker func(c Count, visit func(int) bool)

// allForms runs a test on Indexes, Offsets and Entries, over that many members.
func allForms(t *testing.T, length int, test func(*testing.T, picker)) {
	space := kv.New(1)
	defer space.Close()
	table := kv.NewTable(space.Heap())
	pairs := make([]byte, packed.HeaderBytes)
	packed.SetCount(pairs, length)
	for i := range length {
		member := binary.BigEndian.AppendUint16(nil, uint16(i))
		table.Set(member, nil)
		pairs = packed.Append(packed.Append(pairs, member), make([]byte, i%3))
	}
	t.Run("offsets/"+strconv.Itoa(length), func(t *testing.T) {
		test(t, func(c Count, visit func(int) bool) {
			c.Offsets(pairs, packed.HeaderBytes, 2, func(offset int) bool { return visit(int(binary.BigEndian.Uint16(pairs[offset+1:]))) })
		})
	})
	t.Run("indexes/"+strconv.Itoa(length), func(t *testing.T) {
		test(t, func(c Count, visit func(int) bool) { c.Indexes(length, visit) })
	})
	t.Run("entries/"+strconv.Itoa(length), func(t *testing.T) {
		test(t, func(c Count, visit func(int) bool) {
			c.Entries(table, func(e kv.Entry) bool { return visit(int(binary.BigEndian.Uint16(e.Key()))) })
		})
	})
}

func TestNumberOfPicks(t *testing.T) {
	for _, length := range []int{0, 1, 200, 2 * stackMarks} {
		allForms(t, length, func(t *testing.T, pick picker) {
			for _, n := range []int{0, 1, 24, 25, 199, 200, 201, stackMarks} {
				for count, want := range map[Count]int{{n, false}: min(n, length), {n, true}: n * min(length, 1)} {
					picks, distinct := 0, map[int]bool{}
					pick(count, func(i int) bool { picks, distinct[i] = picks+1, true; return true })
					if picks != want || count.Of(length) != want || !count.WithReplacement && len(distinct) != want {
						t.Errorf("%v: %d picks, %d distinct, Of is %d; want %d", count, picks, len(distinct), count.Of(length), want)
					}
				}
			}
		})
	}
}

func TestEveryMemberHasTheSameChance(t *testing.T) {
	// The tolerance is ten standard deviations, which chance does not reach.
	const length, expected, tolerance = 40, 2500, 500
	allForms(t, length, func(t *testing.T, pick picker) {
		for _, count := range []Count{{N: 2}, {N: 20}, {N: 50, WithReplacement: true}} {
			var hits [length]int
			for range length * expected / count.N {
				pick(count, func(i int) bool { hits[i]++; return true })
			}
			for i, n := range hits {
				if n < expected-tolerance || n > expected+tolerance {
					t.Errorf("%v: member %d was picked %d times, want about %d", count, i, n, expected)
				}
			}
		}
	})
}

func TestPickingStopsWhenTold(t *testing.T) {
	allForms(t, 200, func(t *testing.T, pick picker) {
		for _, count := range []Count{{N: 10}, {N: 200}, {N: 1 << 22, WithReplacement: true}} {
			picks := 0
			pick(count, func(int) bool { picks++; return picks < 7 })
			if picks != 7 {
				t.Errorf("%v: %d picks, want 7", count, picks)
			}
		}
	})
}
