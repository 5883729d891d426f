package hash

import (
	"bytes"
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

var key = []byte("h")

// model is a hash beside the map that it must equal.
type model struct {
	*testing.T
	bench  *storetest.Fixture
	db     *store.DB
	limits config.Encoding
	values map[string]string
}

func newModel(t *testing.T, maxEntries, maxValueBytes int64) *model {
	b := storetest.New(t)
	limits := config.Encoding{HashMaxEntries: maxEntries, HashMaxValueBytes: maxValueBytes}
	return &model{t, b, b.Store.DBs()[0], limits, map[string]string{}}
}

func (m *model) edit() *Editor {
	h, err := Edit(m.db, key, &m.limits)
	if err != nil {
		m.Fatal(err)
	}
	return &h
}

func (m *model) set(h *Editor, field, value string) (added bool) {
	_, had := m.values[field]
	m.values[field] = value
	if h.Set([]byte(field), []byte(value)) == had {
		m.Fatalf("Set(%q) should report %v", field, !had)
	}
	return !had
}

func (m *model) delete(h *Editor, field string) {
	_, had := m.values[field]
	delete(m.values, field)
	if h.Delete([]byte(field)) != had {
		m.Fatalf("Delete(%q) should report %v", field, had)
	}
}

// check compares the stored hash with the map, and returns its fields in order.
func (m *model) check(encoding string) (fields []string) {
	m.Helper()
	h, got := m.edit(), map[string]string{}
	for cursor, more := uint64(0), true; more; more = cursor != 0 {
		cursor = h.Scan(cursor, 3, func(field, value []byte) {
			if looked, found := h.Get(field); !found || !bytes.Equal(looked, value) {
				m.Fatalf("Get(%q) = %q, %v; Scan gave %q", field, looked, found, value)
			}
			fields, got[string(field)] = append(fields, string(field)), string(value)
		})
	}
	if !maps.Equal(got, m.values) || len(fields) != len(got) || h.Len() != len(got) || m.db.Len() != min(len(got), 1) {
		m.Fatalf("Len is %d, with %q; want %q", h.Len(), got, m.values)
	}
	if _, found := h.Get([]byte("absent")); found || h.Encoding() != encoding {
		m.Fatalf("absent field found: %v; encoding %s, want %s", found, h.Encoding(), encoding)
	}
	h.Sample(sample.Count{N: 3}, func(int) {}, func(field, value []byte) bool {
		if want, ok := got[string(field)]; !ok || want != string(value) {
			m.Fatalf("Sample gave %q = %q", field, value)
		}
		return true
	})
	return fields
}

func TestRandomChangesMatchModel(t *testing.T) {
	const maxEntries, maxValueBytes = 12, 200
	for seed := range uint64(30) {
		random, m := rand.New(rand.NewPCG(seed, 1)), newModel(t, maxEntries, maxValueBytes)
		var order []string
		encoding, h := "listpack", m.edit()
		for step := range 600 {
			field := strings.Repeat(string(rune('a'+random.IntN(7))), []int{0, 2, 130}[random.IntN(3)])
			if filling := step/100%2 == 0; filling && random.IntN(4) > 0 {
				value := strings.Repeat(string(rune('0'+step%10)), random.IntN(maxValueBytes+2))
				if m.set(h, field, value) {
					order = append(order, field)
				}
				if len(order) > maxEntries || len(value) > maxValueBytes {
					encoding = "hashtable"
				}
			} else {
				m.delete(h, field)
				order = slices.DeleteFunc(order, func(f string) bool { return f == field })
				if len(order) == 0 {
					encoding = "listpack"
				}
			}
			if fields := m.check(encoding); encoding == "listpack" && !slices.Equal(fields, order) {
				t.Fatalf("seed %d: order %q, want %q", seed, fields, order)
			}
		}
	}
}

func TestSizeUnpacksWhateverTheSettings(t *testing.T) {
	half := strings.Repeat("v", packed.MaxBytes/2)
	for _, grown := range []string{"old", "new"} {
		m := newModel(t, math.MaxInt64, math.MaxInt64)
		m.set(m.edit(), "old", "")
		m.db.SetDeadline(key, storetest.StartMs+5)
		m.set(m.edit(), "half", half)
		m.check("listpack")
		m.set(m.edit(), grown, half)
		m.check("hashtable")
		if e, _ := m.db.Peek(key); e.DeadlineMs() != storetest.StartMs+5 {
			t.Errorf("deadline is %d", e.DeadlineMs())
		}
	}
}

func TestCompactCloneAndRelease(t *testing.T) {
	m := newModel(t, 0, 0)
	m.set(m.edit(), "f", "v") // the keyspace keeps what it sets up for its first collection
	m.delete(m.edit(), "f")
	emptyBytes, h := m.bench.UsedBytes(), m.edit()
	const fields = 50_000
	for i := range fields {
		m.set(h, strconv.Itoa(i), fmt.Sprintf("%200d", i))
	}
	for i := range fields {
		if i%10 != 0 {
			m.delete(h, strconv.Itoa(i))
		}
	}
	m.bench.Compact()
	m.check("hashtable")
	m.bench.ReplaceWithClone(m.db, key)
	m.check("hashtable")
	m.db.Delete(key)
	if used := m.bench.UsedBytes(); used != emptyBytes {
		t.Errorf("%d bytes in use, want %d", used, emptyBytes)
	}
}
