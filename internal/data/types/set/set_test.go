package set

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/data/packed"
	"miniredis/internal/data/store"
	"miniredis/internal/data/store/storetest"
	"miniredis/internal/data/types/sample"
)

var (
	key    = []byte("s")
	limits = config.Encoding{SetMaxIntEntries: 14, SetMaxEntries: 10, SetMaxValueBytes: 130}

	integers = strings.Fields("-9223372036854775808 -1000 -101 -100 -99 -10 -9 -1 0 1 2 9 10 11 99 100 123456 9223372036854775807")
	texts    = []string{"", "-", "-0", "01", "\x02", "9223372036854775808", strings.Repeat("x", 130), strings.Repeat("x", 131)}
)

func open(t *testing.T) (*storetest.Fixture, *store.DB) {
	b := storetest.New(t)
	return b, b.Store.DBs()[0]
}

func edit(t *testing.T, db *store.DB, limits *config.Encoding) *Editor {
	t.Helper()
	s, err := Edit(db, key, limits)
	if err != nil {
		t.Fatal(err)
	}
	return &s
}

// model is what a set must hold, and in which form.
type model struct {
	members  []string
	encoding string
}

func (m *model) add(member string) bool {
	if slices.Contains(m.members, member) {
		return false
	}
	m.members = append(m.members, member)
	if m.encoding == "intset" && slices.Contains(texts, member) {
		m.encoding = "listpack"
	}
	switch count := int64(len(m.members)); {
	case m.encoding == "intset" && count <= limits.SetMaxIntEntries:
		slices.SortFunc(m.members, func(a, b string) int {
			return cmp.Compare(slices.Index(integers, a), slices.Index(integers, b))
		})
	case count > limits.SetMaxEntries || int64(len(member)) > limits.SetMaxValueBytes:
		m.encoding = "hashtable"
	}
	return true
}

func (m *model) remove(member string) bool {
	before := len(m.members)
	m.members = slices.DeleteFunc(m.members, func(other string) bool { return other == member })
	return len(m.members) < before
}

func (m *model) check(t *testing.T, s View) {
	t.Helper()
	var got []string
	for cursor, more := uint64(0), true; more; more = cursor != 0 {
		cursor = s.Scan(cursor, 3, func(member []byte) { got = append(got, string(member)) })
	}
	if m.encoding == "hashtable" {
		slices.Sort(got)
		slices.Sort(m.members)
	}
	if !slices.Equal(got, m.members) || s.Len() != len(got) || s.Encoding() != m.encoding {
		t.Fatalf("%s of Len %d holds %q; want %q", s.Encoding(), s.Len(), got, *m)
	}
	for _, member := range slices.Concat(integers, texts) {
		if s.Has([]byte(member)) != slices.Contains(got, member) {
			t.Fatalf("Has(%q) is wrong for %q", member, got)
		}
	}
	s.Sample(sample.Count{N: 3}, func(member []byte) bool {
		if !s.Has(member) || !s.Has(s.Random()) {
			t.Fatalf("a random pick is not among %q", got)
		}
		return true
	})
}

// change adds or removes one member, in the set and in the model.
func (m *model) change(t *testing.T, s *Editor, random *rand.Rand, filling bool) {
	member := integers[random.IntN(len(integers))]
	if random.IntN(20) == 0 {
		member = texts[random.IntN(len(texts))]
	}
	var got, want bool
	switch {
	case filling && random.IntN(8) > 0:
		got, want = s.Add([]byte(member)), m.add(member)
	case s.Len() > 0 && random.IntN(4) == 0:
		left := 1 + random.IntN(min(s.Len(), 3))
		s.Pop(left, func(member []byte) {
			if m.remove(string(member)) {
				left--
			}
		})
		got, want = left == 0, true
	case s.Len() > 0 && random.IntN(2) == 0:
		inPlace := s.Random()
		want = m.remove(string(inPlace))
		got = s.Remove(inPlace)
	default:
		got, want = s.Remove([]byte(member)), m.remove(member)
	}
	if got != want {
		t.Fatalf("a change reported %v, leaving %q", got, *m)
	}
}

func TestRandomChangesMatchModel(t *testing.T) {
	_, db := open(t)
	random, m, s := rand.New(rand.NewPCG(1, 2)), model{encoding: "intset"}, edit(t, db, &limits)
	seen := map[string]bool{}
	for step := range 20_000 {
		m.change(t, s, random, step/50%2 == 0)
		if len(m.members) == 0 {
			m.encoding = "intset"
		}
		m.check(t, edit(t, db, &limits).View)
		seen[m.encoding] = true
		if db.Len() != min(len(m.members), 1) {
			t.Fatalf("%d keys for %q", db.Len(), m.members)
		}
	}
	if len(seen) != 3 {
		t.Errorf("only reached %v", slices.Collect(maps.Keys(seen)))
	}
}

func TestBuilderMatchesModel(t *testing.T) {
	_, db := open(t)
	random := rand.New(rand.NewPCG(3, 4))
	var builder Builder
	for round := range 300 {
		m := model{encoding: "intset"}
		builder.Begin(db, &limits)
		for range random.IntN(60) {
			m.change(t, &builder.Editor, random, true)
			m.check(t, builder.View)
		}
		if round%2 == 0 || builder.Len() == 0 {
			builder.Discard()
			continue
		}
		builder.Store(key)
		m.check(t, edit(t, db, &limits).View)
	}
}

func TestUnpackingKeepsMembersAndDeadline(t *testing.T) {
	half := strings.Repeat("m", packed.MaxBytes/2)
	for maxValueBytes, members := range map[int64][2]string{
		math.MaxInt64: {half, half + "2"}, // too large, whatever the settings
		3:             {"1234", "a"},      // the integer is too long once the set holds text
	} {
		_, db := open(t)
		limits := &config.Encoding{SetMaxIntEntries: 9, SetMaxEntries: 9, SetMaxValueBytes: maxValueBytes}
		edit(t, db, limits).Add([]byte(members[0]))
		db.SetDeadline(key, storetest.StartMs+5)
		edit(t, db, limits).Add([]byte(members[1]))
		e, _ := db.Peek(key)
		(&model{members[:], "hashtable"}).check(t, Of(db, e))
		if e.DeadlineMs() != storetest.StartMs+5 {
			t.Errorf("deadline is %d", e.DeadlineMs())
		}
	}
}

func TestCompactCloneAndRelease(t *testing.T) {
	b, db := open(t)
	edit(t, db, &config.Encoding{}).Add(key) // the keyspace keeps what it sets up for its first collection
	db.Delete(key)
	emptyBytes, s, m := b.UsedBytes(), edit(t, db, &limits), model{encoding: "hashtable"}
	const members = 50_000
	for i := range members {
		s.Add(fmt.Appendf(nil, "%200d", i))
	}
	for i := range members {
		if member := fmt.Sprintf("%200d", i); i%10 == 0 {
			m.members = append(m.members, member)
		} else {
			s.Remove([]byte(member))
		}
	}
	b.Compact()
	m.check(t, edit(t, db, &limits).View)
	b.ReplaceWithClone(db, key)
	m.check(t, edit(t, db, &limits).View)

	var builder Builder
	builder.Begin(db, &limits)
	for i := range 5000 {
		builder.Add([]byte(strconv.Itoa(i)))
	}
	builder.Discard()
	db.Delete(key)
	if used := b.UsedBytes(); used != emptyBytes {
		t.Errorf("%d bytes in use, want %d", used, emptyBytes)
	}
}
