package rdb

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"miniredis/internal/data/rdb/listpack"
	"miniredis/internal/data/store"
	"miniredis/internal/data/store/storetest"
	"miniredis/internal/data/types/hash"
	"miniredis/internal/data/types/list"
	"miniredis/internal/data/types/stream"
	"miniredis/kv"
)

const (
	manyElements = 40_000
	hugeBytes    = 6 << 20
	// maxStepBytes allows for the buffer of the source, which a step reads to its end.
	maxStepBytes = stepBytes + sourceBytes + groupBytes
	sourceBytes  = 64 << 10
)

var hugeText = strings.Repeat("abc", hugeBytes/3)

func encodedLength(n int) string {
	return "\x80" + string(binary.BigEndian.AppendUint32(nil, uint32(n)))
}

func encodedText(s string) string { return encodedLength(len(s)) + s }

// compressedText stands for hugeText.
func compressedText() string {
	const copies, rest = (hugeBytes - 3) / 264, (hugeBytes - 3) % 264
	data := "\x02abc" + strings.Repeat("\xe0\xff\x02", copies) + string([]byte{0xe0, rest - 9, 2})
	return "\xc3" + encodedLength(len(data)) + encodedLength(hugeBytes) + data
}

// numbered returns a count and that many elements, each a number followed by suffix.
func numbered(suffix string) string {
	var b strings.Builder
	for i := range manyElements {
		b.WriteString(encodedText(strconv.Itoa(i)) + suffix)
	}
	return encodedLength(manyElements) + b.String()
}

func container(texts ...string) string {
	w := listpack.NewWriter(nil)
	for _, text := range texts {
		w.Text([]byte(text))
	}
	return encodedText(string(w.Finish()))
}

// streamRecord returns a stream of entries with one value, whose group has some of them pending, each with a consumer of its own.
func streamRecord(tb testing.TB, entries, pending int, value string) string {
	db, key := storetest.New(tb).Store.DBs()[0], []byte("k")
	s := stream.Create(db, key)
	g := s.AddGroup("g", stream.ID{}, 0)
	for i := range max(entries, pending) {
		id := stream.ID{Ms: uint64(i + 1)}
		if i == 0 {
			s.StartBlock(id, [][]byte{[]byte("f")})
		}
		if i < entries {
			s.AddShared(id, [][]byte{[]byte(value)}, nil)
		}
		if i < pending {
			g.Assign(stream.Pending{ID: id, Owner: g.AddConsumer(strconv.Itoa(i), 1, 1)})
		}
	}
	e, _ := db.Peek(key)
	body := string(AppendValue(nil, db, e))
	return body[:1] + "\x01k" + body[1:]
}

func loaderOf(s *store.Store, data string) *Loader {
	l := NewLoader(bufio.NewReaderSize(strings.NewReader(data), sourceBytes), s, encoding, Hooks{})
	l.SetSize(int64(len(data)))
	return l
}

// loadInSteps fails if a step reads too much. It calls between after each, and returns their number.
func loadInSteps(t *testing.T, s *store.Store, data string, between func()) (steps int) {
	t.Helper()
	l := loaderOf(s, data)
	for done := false; !done; steps++ {
		before := l.Offset()
		var err error
		if done, err = l.Step(); err != nil || l.Offset()-before > maxStepBytes {
			t.Fatalf("step %d read %d bytes, error: %v", steps, l.Offset()-before, err)
		}
		between()
	}
	return steps
}

func TestManyElementsLoadInSteps(t *testing.T) {
	var pairs []string
	for i := range manyElements {
		pairs = append(pairs, strconv.Itoa(i), "1")
	}
	for name, record := range map[string]string{
		"list":            "\x01\x01k" + numbered(""),
		"set":             "\x02\x01k" + numbered(""),
		"hash":            "\x04\x01k" + numbered("\x01v"),
		"sorted set":      "\x05\x01k" + numbered("\x00\x00\x00\x00\x00\x00\x00\x00"),
		"packed list":     "\x12\x01k\x01\x02" + container(pairs...),
		"packed hash":     "\x10\x01k" + container(pairs...),
		"packed zset":     "\x11\x01k" + container(pairs...),
		"stream":          streamRecord(t, manyElements, 0, "v"),
		"pending entries": streamRecord(t, 1, manyElements, "v"),
	} {
		t.Run(name, func(t *testing.T) {
			f, usedBytes := storetest.New(t), int64(0)
			steps := loadInSteps(t, f.Store, file(record), func() {
				before := usedBytes
				usedBytes = f.UsedBytes()
				if usedBytes-before > 1<<20 {
					t.Errorf("a step stored %d bytes", usedBytes-before)
				}
			})
			skipping := loadInSteps(t, storetest.New(t).Store, file("\xfd\x01\x00\x00\x00"+record), func() {})
			if want := manyElements * elementBytes / maxStepBytes; min(steps, skipping) < want || f.Store.DBs()[0].Len() != 1 {
				t.Errorf("%d steps, and %d if expired; want at least %d", steps, skipping, want)
			}
		})
	}
}

func TestHugeValuesLoadInSteps(t *testing.T) {
	ofString := func(_ *store.DB, e kv.Entry) []byte { return e.Value() }
	ofHash := func(db *store.DB, e kv.Entry) []byte {
		value, _ := hash.Of(db, e).Get([]byte("f"))
		return value
	}
	ofList := func(db *store.DB, e kv.Entry) []byte {
		var all []byte
		for element := range list.Of(db, e).Range(0, 3) {
			all = append(all, element...)
		}
		return bytes.TrimSuffix(bytes.TrimPrefix(all, []byte("<")), []byte(">"))
	}
	ofStream := func(db *store.DB, e kv.Entry) (value []byte) {
		s := stream.Of(db, e)
		s.Walk(stream.ID{}, s.LastID, false, func(e stream.Entry) bool { value = e.Values.Next(); return true })
		return value
	}
	for name, c := range map[string]struct {
		record string
		value  func(*store.DB, kv.Entry) []byte
		copies int // beside the one in the keyspace
	}{
		"string":            {"\x00\x01k" + encodedText(hugeText), ofString, 0},
		"compressed string": {"\x00\x01k" + compressedText(), ofString, 0},
		"field":             {"\x04\x01k\x03\x01a\x01a\x01f" + encodedText(hugeText) + "\x01z\x01z", ofHash, 0},
		"element":           {"\x01\x01k\x03\x01<" + compressedText() + "\x01>", ofList, 0},
		"plain node":        {"\x12\x01k\x03\x01\x01<\x01" + encodedText(hugeText) + "\x01\x01>", ofList, 0},
		"packed node":       {"\x12\x01k\x01\x02" + container("<", hugeText, ">"), ofList, 1},
		"stream entry":      {streamRecord(t, 1, 0, hugeText), ofStream, 1},
	} {
		t.Run(name, func(t *testing.T) {
			f, data := storetest.New(t), file("\xfd\x00\x00\x00\x70"+c.record)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			steps := loadInSteps(t, f.Store, data, func() { f.Advance(1000) })
			runtime.ReadMemStats(&after)
			if want := (1 + c.copies) * hugeBytes / maxStepBytes; steps < want {
				t.Errorf("%d steps, want at least %d", steps, want)
			}
			if allocated := int(after.TotalAlloc - before.TotalAlloc); allocated > c.copies*hugeBytes+hugeBytes/4 {
				t.Errorf("%d bytes were allocated", allocated)
			}
			db := f.Store.DBs()[0]
			if e, found := db.Peek([]byte("k")); !found || string(c.value(db, e)) != hugeText || e.DeadlineMs() != 0x70000000*1000 {
				t.Errorf("the value or its deadline is wrong; found: %v", found)
			}
			f = storetest.New(t)
			if steps := loadInSteps(t, f.Store, file("\xfd\x01\x00\x00\x00"+c.record), func() {}); steps < hugeBytes/maxStepBytes || f.Store.DBs()[0].Len() != 0 {
				t.Errorf("expired, it took %d steps and left %d keys", steps, f.Store.DBs()[0].Len())
			}
		})
	}
}

// A step ends between the groups of a hash that is still packed, and its entry then moves.
func TestDefragmentationBetweenSteps(t *testing.T) {
	const fields = 3000
	limits := *encoding
	limits.HashMaxEntries = fields
	var record strings.Builder
	for i := range fields {
		fmt.Fprintf(&record, "\x04%04d\x01v", i)
	}
	f := storetest.New(t)
	db, other := f.Store.DBs()[0], f.Store.DBs()[1]
	l := loaderOf(f.Store, file("\x04\x01k"+encodedLength(fields)+record.String()))
	l.d.limits = &limits
	if done, err := l.Step(); done || err != nil {
		t.Fatalf("done: %v, error: %v", done, err)
	}
	before, _ := db.Peek([]byte("k"))
	for i := range 1000 {
		other.Set([]byte(strconv.Itoa(i)), store.String, before.Value(), kv.NoDeadline)
	}
	for i := range 1000 {
		if i < 100 || i%4 != 0 {
			other.Delete([]byte(strconv.Itoa(i)))
		}
	}
	f.Compact()
	if moved, _ := db.Peek([]byte("k")); moved.Ref() == before.Ref() {
		t.Fatal("the entry has not moved")
	}
	done, err := l.Step()
	if v, _ := hash.Read(db, []byte("k")); !done || v.Len() != fields {
		t.Errorf("done: %v, %d fields, error: %v", done, v.Len(), err)
	}
}

func TestLoadCutShortLeavesNothingBehind(t *testing.T) {
	for _, record := range []string{"\x02\x01k" + numbered(""), "\x00\x01k" + compressedText(), streamRecord(t, 1, 0, hugeText)} {
		f := storetest.New(t)
		emptyBytes, l := f.UsedBytes(), loaderOf(f.Store, file(record))
		if done, err := l.Step(); done || err != nil {
			t.Fatalf("done: %v, error: %v", done, err)
		}
		offset := l.Offset()
		l.Close()
		f.Store.DBs()[0].Flush()
		if _, err := l.Step(); !errors.Is(err, errClosed) || l.Offset() != offset || f.UsedBytes() != emptyBytes {
			t.Errorf("type %d: read on for %d bytes, %d bytes left, error: %v", record[0], l.Offset()-offset, f.UsedBytes()-emptyBytes, err)
		}
	}
}

func TestCheckEndsBetweenKeysAndHoldsNoLargeValue(t *testing.T) {
	f := storetest.New(t)
	data := file("\x00\x01s" + encodedText(hugeText) + "\x01\x01l\x01" + compressedText() + "\x04\x01h" + numbered("\x00"))
	l := NewLoader(bufio.NewReader(strings.NewReader(data)), f.Store, encoding, Hooks{})
	for done := false; !done; f.Store.DBs()[0].Flush() {
		var err error
		if done, err = l.Check(); err != nil || f.UsedBytes() >= hugeBytes {
			t.Fatalf("%d bytes in use, error: %v", f.UsedBytes(), err)
		}
	}
	if loaded, _ := l.Keys(); loaded != 3 {
		t.Errorf("%d keys", loaded)
	}
}

func TestFaultsInHugeValuesAreNamed(t *testing.T) {
	compressed := compressedText()
	for data, want := range map[string]string{
		file("\x00\x01k" + encodedText(hugeText))[:hugeBytes/2]:              "cut short",
		file("\x00\x01k" + compressed[:len(compressed)-2] + "\xff\x02"):      "compressed string is damaged",
		file("\x00\x01k" + compressed + "\x00\x01k" + compressed):            "key occurs twice",
		file("\x00\x01k\x00\x00\x01k" + compressed):                          "key occurs twice",
		file("\x04\x01k\x02\x01f\x01v\x01f" + compressed):                    "field or member occurs twice",
		file("\xfd\x01\x00\x00\x00\x00\x01k" + encodedText(hugeText))[:1000]: "cut short",
	} {
		l := loaderOf(storetest.New(t).Store, data)
		done, err := l.Step()
		for !done && err == nil {
			done, err = l.Step()
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v, want %q", data, err, want)
		}
	}
}
