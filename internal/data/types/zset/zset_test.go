package zset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

var (
	key    = []byte("z")
	limits = &config.Encoding{ZSetMaxEntries: 150, ZSetMaxValueBytes: 200}
)

// fixture is a sorted set beside the map that it should equal.
type fixture struct {
	tb     testing.TB
	db     *store.DB
	nowMs  int64
	scores map[string]float64
}

func newFixture(tb testing.TB) *fixture {
	f := &fixture{tb: tb, nowMs: 1, scores: map[string]float64{}}
	s := store.New(1, f)
	tb.Cleanup(s.Close)
	f.db = s.DBs()[0]
	return f
}

func (f *fixture) NowMs() int64 { return f.nowMs }

func (f *fixture) memory() kv.Memory { return f.db.Store().Keyspace().Memory() }

func (f *fixture) edit() *Editor {
	z, err := Edit(f.db, key, limits)
	if err != nil {
		f.tb.Fatal(err)
	}
	return &z
}

// maintain lets time pass and does background work, calling between after every step.
func (f *fixture) maintain(between func()) {
	for range 3 {
		f.nowMs += 1000
		f.db.Store().ReadClock()
		for f.db.Store().Keyspace().Maintain() {
			between()
		}
	}
}

func (f *fixture) add(member string, score float64) {
	if _, had := f.scores[member]; f.edit().Add([]byte(member), score) == had {
		f.tb.Fatalf("Add(%q) is wrong about a member whose presence was %v", member, had)
	}
	f.scores[member] = score
}

func (f *fixture) remove(member string) {
	if _, had := f.scores[member]; f.edit().Remove([]byte(member)) != had {
		f.tb.Fatalf("Remove(%q) = %v", member, !had)
	}
	delete(f.scores, member)
}

func (f *fixture) sorted() (items []Item) {
	for member, score := range f.scores {
		items = append(items, Item{[]byte(member), score})
	}
	slices.SortFunc(items, Compare)
	return items
}

func (f *fixture) check() {
	z, want := f.edit().View, f.sorted()
	var up, down, scanned []Item
	for member, score := range z.All() {
		up = append(up, Item{member, score})
	}
	z.Walk(z.Len()-1, true, func(member []byte, score float64) bool {
		down = append(down, Item{member, score})
		return true
	})
	z.Scan(0, math.MaxInt, func(member []byte, score float64) { scanned = append(scanned, Item{member, score}) })
	slices.Reverse(down)
	slices.SortFunc(scanned, Compare)
	for _, got := range [][]Item{up, down, scanned} {
		if !slices.EqualFunc(got, want, func(a, b Item) bool { return Compare(a, b) == 0 }) {
			f.tb.Fatalf("the %s holds %d items that are not the %d wanted", z.Encoding(), len(got), len(want))
		}
	}
	if z.Len() != len(want) || f.db.Len() != min(len(want), 1) {
		f.tb.Fatalf("%d members under %d keys, want %d members", z.Len(), f.db.Len(), len(want))
	}
	for rank := 0; rank < len(want); rank += 1 + len(want)/20 {
		f.checkRank(z, want, rank)
	}
}

func (f *fixture) checkRank(z View, want []Item, rank int) {
	item := want[rank]
	gotRank, _, _ := z.Rank(item.Member)
	if score, _ := z.Score(item.Member); gotRank != rank || score != item.Score || Compare(z.At(rank), item) != 0 {
		f.tb.Fatalf("%q has rank %d and score %v, want %d and %v", item.Member, gotRank, score, rank, item.Score)
	}
	below := slices.IndexFunc(want, func(other Item) bool { return other.Score == item.Score })
	upTo := rank
	for upTo < len(want) && want[upTo].Score == item.Score {
		upTo++
	}
	if a, b := z.CountBelowScore(item.Score, false), z.CountBelowScore(item.Score, true); a != below || b != upTo {
		f.tb.Fatalf("score %v spans %d to %d, want %d to %d", item.Score, a, b, below, upTo)
	}
}

func (f *fixture) changeAtRandom(r *rand.Rand, members int) {
	n := r.IntN(members)
	member := strings.Repeat("x", n%7*30) + fmt.Sprint(n)
	switch choice := r.IntN(200); {
	case choice < 140:
		f.add(member, []float64{float64(r.IntN(9) - 4), r.NormFloat64(), math.Inf(r.IntN(2) - 1), 5e-324}[r.IntN(4)])
	case choice < 197:
		f.remove(member)
	case len(f.scores) == 0:
	case choice == 197:
		start := r.IntN(len(f.scores))
		end := min(start+r.IntN(members/10+2), len(f.scores))
		for _, item := range f.sorted()[start:end] {
			delete(f.scores, string(item.Member))
		}
		f.edit().RemoveRange(start, end)
	case choice == 198:
		var items []Item
		for member, score := range f.edit().All() {
			items = append(items, Item{member, score})
		}
		Replace(f.db, key, limits, items)
	case !f.edit().Packed():
		f.db.SetCollection(key, store.ZSet, f.edit().large.Clone(), kv.KeepDeadline)
	}
}

func TestAgainstModel(t *testing.T) {
	for seed, members := range []int{3, 40, 260, 2000} {
		f, r := newFixture(t), rand.New(rand.NewPCG(uint64(seed), 0))
		before := f.memory().UsedBytes
		for step := range 12000 {
			f.changeAtRandom(r, members)
			if step%100 == 0 {
				f.check()
				f.maintain(func() {})
			}
		}
		f.db.Delete(key)
		f.maintain(func() {})
		if f.memory().UsedBytes != before {
			t.Errorf("%d bytes remain of up to %d members", f.memory().UsedBytes-before, members)
		}
	}
}

func TestUnpackingKeepsOrderAndDeadline(t *testing.T) {
	for _, c := range []struct {
		members int
		last    string
	}{{150, "z"}, {3, strings.Repeat("z", 201)}} {
		f := newFixture(t)
		for i := range c.members {
			f.add(fmt.Sprintf("%03d", i), 0)
		}
		f.db.SetDeadline(key, 5000)
		for _, encoding := range []string{"listpack", "skiplist"} {
			z := f.edit()
			if e, _ := f.db.Peek(key); z.Encoding() != encoding || e.DeadlineMs() != 5000 {
				t.Errorf("a %s with deadline %d, want a %s with 5000", z.Encoding(), e.DeadlineMs(), encoding)
			}
			if a, b := z.CountBelowMember([]byte("002"), false, 1), z.CountBelowMember([]byte("002"), true, 1); a != 2 || b != 3 {
				t.Errorf("in a %s, 002 spans %d to %d", encoding, a, b)
			}
			f.add(c.last, 0)
			f.check()
		}
	}
}

func TestCompactionAmidChanges(t *testing.T) {
	f, r := newFixture(t), rand.New(rand.NewPCG(3, 4))
	const members = 60000
	name := func(i int) string { return fmt.Sprintf("%0100d", i) }
	for i := range members {
		f.add(name(i), float64(r.IntN(1000)))
	}
	for i := range members {
		if i%10 != 0 {
			f.remove(name(i))
		}
	}
	before := f.memory().ResidentBytes
	f.maintain(func() {
		f.remove(name(r.IntN(members/10) * 10))
		f.add(name(r.IntN(members/10)*10), float64(r.IntN(1000)))
	})
	f.check()
	if after := f.memory().ResidentBytes; after > before/2 {
		t.Errorf("%d bytes are resident, from %d", after, before)
	}
}

func TestLargeBytesIsTheStructsSize(t *testing.T) {
	if size := reflect.TypeFor[large]().Size(); size != largeBytes {
		t.Errorf("largeBytes is %d, want %d", largeBytes, size)
	}
}

// BenchmarkMillionMembers reports the resident bytes that a 16-byte member takes.
func BenchmarkMillionMembers(b *testing.B) {
	const members = 1_000_000
	for name, score := range map[string]func(int) float64{
		"random":    func(int) float64 { return rand.Float64() },
		"ascending": func(i int) float64 { return float64(i) },
	} {
		b.Run(name, func(b *testing.B) {
			f := newFixture(b)
			for b.Loop() {
				z, member := f.edit(), []byte(nil)
				for i := range members {
					member = fmt.Appendf(member[:0], "member:%09d", i)
					z.Add(member, score(i))
				}
				b.ReportMetric(float64(f.memory().ResidentBytes)/members, "B/member")
				f.db.Delete(key)
				f.maintain(func() {})
			}
		})
	}
}
