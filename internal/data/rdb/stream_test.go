package rdb

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/data/rdb/listpack"
	"miniredis/internal/data/store"
	"miniredis/internal/data/store/storetest"
	"miniredis/internal/data/types/stream"
	"miniredis/kv"
)

var streamKey = []byte("s")

// sampleStream has entries of two shapes, deleted ones, and two groups whose consumers share the pending entries.
func sampleStream(tb testing.TB, entries uint64) (*store.DB, kv.Entry) {
	db := storetest.New(tb).Store.DBs()[0]
	s := stream.Create(db, streamKey)
	s.AddGroup("idle", stream.MaxID, stream.Unknown)
	g := s.AddGroup("busy", stream.ID{Ms: 1}, 3)
	owners := []*stream.Consumer{g.AddConsumer("a", 5, 5), g.AddConsumer("7", 6, 6)}
	for i := range entries {
		id := stream.ID{Ms: 1 + i/2, Seq: (1<<40 - i) * (i % 2)}
		s.Add(id, bytes.Fields(fmt.Appendf(nil, "f%d %d g text", i%3/2, i*i)), &config.Streams{BlockEntries: 4})
		g.Assign(stream.Pending{ID: id, Owner: owners[i%2], DeliveredMs: int64(i), Deliveries: 2})
		if i%7 == 0 {
			s.Delete(id)
		}
	}
	e, _ := db.Peek(streamKey)
	return db, e
}

// restoreAndDump stores a body that has passed its check, and returns the body of the result.
func restoreAndDump(t *testing.T, db *store.DB, body []byte) []byte {
	key := []byte("restored")
	defer db.Delete(key)
	if err := new(Restorer).Store(body, db, key, encoding); err != nil {
		t.Fatalf("%q: %v", body, err)
	}
	e, _ := db.Peek(key)
	return AppendValue(nil, db, e)
}

func TestAStreamIsWrittenInSmallSteps(t *testing.T) {
	db, e := sampleStream(t, 12_000)
	var stepped []byte
	for p, done := new(Encoder).BeginEntry(db, e), false; !done; {
		before := len(stepped)
		stepped, done = p.Step(stepped)
		if len(stepped)-before > 3*partBytes {
			t.Fatalf("a step of %d bytes", len(stepped)-before)
		}
	}
	if !bytes.Equal(stepped, new(Encoder).AppendEntry(nil, db, e)) {
		t.Error("the steps do not add up to the whole")
	}
	// The first pass moves each block's ID up to that of its first entry.
	body := AppendValue(nil, db, e)
	once := restoreAndDump(t, db, body)
	if !bytes.Equal(restoreAndDump(t, db, once), once) || !bytes.HasSuffix(once, body[len(body)-12_000*40:]) {
		t.Error("the stream changed as it was restored")
	}
}

// node gives the fields of a stream whose one node has an ID of 1-0 and those integers.
func node(elements ...int64) string {
	w := listpack.NewWriter(nil)
	for _, n := range elements {
		w.Int(n)
	}
	return string(appendString(appendString([]byte{1}, appendRawID(nil, stream.ID{Ms: 1})), w.Finish()))
}

func TestStreamEncodingsAndTheirFaults(t *testing.T) {
	const empty, group, when = "\x0f\x00\x00\x00\x00", "\x01g\x00\x00", "\x09\x00\x00\x00\x00\x00\x00\x00"
	id := string(appendRawID(nil, stream.ID{Ms: 1}))
	one, pending, owner := node(1, 0, 1, 7, 0, 2, 0, 0, 8, 4), id+when+"\x01", when+"\x01"+id
	for body, want := range map[string]error{
		empty + "\x00": nil,
		"\x0f" + one + "\x01\x01\x00\x01" + group + "\x01" + pending + "\x01\x01c" + owner:                                nil,
		"\x15" + one + "\x01\x01\x00\x01\x00\x00\x00\x01\x01" + group + "\x00\x01" + pending + "\x01\x01c" + when + owner: nil,
		"\x0f" + node(0, 1, 1, 7, 0, 3, 0, 0, 8, 4) + "\x00\x01\x00\x00":                                                  nil,

		"\x0f" + one + "\x02\x01\x00\x00":                  errStreamLength,
		"\x0f" + one + "\x01\x00\x05\x00":                  errEntryOrder,
		"\x0f\x02" + one[1:] + one[1:]:                     errEntryOrder,
		"\x0f" + node(1, 0, 1, 7, 0, 2, -1, 5, 8, 4):       errEntryOrder,
		"\x0f" + node(2, 0, 1, 7, 0, 2, 0, 0, 8, 4):        errNode,
		"\x0f" + node(1, 0, 1, 7, 0, 2, 0, 0, 8, 5):        errNode,
		"\x0f" + node(1, 0, math.MaxInt64, 7, 0):           errNode,
		"\x0f" + node(1, 0, 1, 7, 0, 0, 0, 0, 1<<62, 8, 4): errNode,
		"\x0f\x01\x01x":                                                                   errNode,
		"\x0f\x81" + strings.Repeat("\xff", 8):                                            errTruncated,
		empty + "\x02" + strings.Repeat(group+"\x00\x00", 2):                              errGroupTwice,
		empty + "\x01" + group + "\x02" + pending + pending:                               errEntryOrder,
		empty + "\x01" + group + "\x01" + pending + "\x00":                                errOwners,
		empty + "\x01" + group + "\x00\x01\x01c" + owner:                                  errOwners,
		empty + "\x01" + group + "\x01" + pending + "\x02\x01c" + owner + "\x01d" + owner: errOwners,
		empty + "\x01" + group + "\x01" + pending + "\x02\x01c" + owner + "\x01c" + owner: errGroupTwice,
	} {
		if err := new(Restorer).Check([]byte(body), 0); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", body, err, want)
		} else if err == nil {
			checkSoundStream(t, storetest.New(t).Store.DBs()[0], []byte(body))
		}
	}
}

// checkSoundStream holds that a body which passes the check gives a stream whose own dump does.
func checkSoundStream(t *testing.T, db *store.DB, body []byte) (passed bool) {
	if new(Restorer).Check(body, 1<<20) != nil {
		return false
	}
	if err := new(Restorer).Check(restoreAndDump(t, db, body), 0); err != nil {
		t.Fatalf("%q: its dump: %v", body, err)
	}
	return true
}

func TestEveryDamagedStreamIsRefusedOrSound(t *testing.T) {
	db, e := sampleStream(t, 6)
	body, passed := AppendValue(nil, db, e), 0
	for i := range body {
		if checkSoundStream(t, db, body[:i]) {
			t.Errorf("the first %d bytes passed", i)
		}
		for bit := range 8 {
			damaged := bytes.Clone(body)
			damaged[i] ^= 1 << bit
			if checkSoundStream(t, db, damaged) {
				passed++
			}
		}
	}
	if passed == 0 || passed > 4*len(body) {
		t.Errorf("%d of %d passed", passed, 8*len(body))
	}
}

func FuzzStream(f *testing.F) {
	db, e := sampleStream(f, 6)
	f.Add(AppendValue(nil, db, e))
	f.Fuzz(func(t *testing.T, body []byte) { checkSoundStream(t, storetest.New(t).Store.DBs()[0], body) })
}
