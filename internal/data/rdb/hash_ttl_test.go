package rdb

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/data/store"
	"miniredis/internal/data/store/storetest"
	"miniredis/internal/data/types/hash"
)

// deadlinesAt maps "field=length of value" to the field's deadline.
func deadlinesAt(s *store.Store, key string) map[string]int64 {
	db, deadlines := s.DBs()[0], map[string]int64{}
	if e, found := db.Peek([]byte(key)); found {
		v := hash.Stored(db, e)
		v.ScanStored(0, math.MaxInt, func(field, value []byte, ms int64) { deadlines[fmt.Sprintf("%s=%d", field, len(value))] = ms })
	}
	return deadlines
}

func TestEveryFormOfFieldTTLsLoads(t *testing.T) {
	word := func(n int64) string { return string(binary.LittleEndian.AppendUint64(nil, uint64(n))) }
	const triples = "\x17\x17\x00\x00\x00\x06\x00\x81a\x02\x81x\x02\x09\x01\x81b\x02\x81y\x02\x00\x01\xff"
	for name, data := range map[string]string{
		"Redis 22":  file("\x16\x01h\x02\x09\x01a\x01x\x00\x01b\x01y"),
		"Redis 23":  file("\x17\x01h" + triples),
		"Redis 24":  file("\x18\x01h" + word(7) + "\x02\x03\x01a\x01x\x00\x01b\x01y"),
		"Redis 25":  file("\x19\x01h" + word(9) + triples),
		"Valkey 22": "VALKEY080" + file("\x16\x01h\x02\x01a\x01x" + word(9) + "\x01b\x01y" + word(-1))[headerBytes:],
	} {
		s, err := load(t, strings.NewReader(data))
		if got := deadlinesAt(s, "h"); err != nil || !maps.Equal(got, map[string]int64{"a=1": 9, "b=1": 0}) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
		for hash.ExpireStep(s) {
		}
		if got := deadlinesAt(s, "h"); len(got) != 1 {
			t.Errorf("%s: after expiry, got %v", name, got)
		}
	}
}

func TestFieldTTLsSurviveAPayload(t *testing.T) {
	for _, dialect := range []config.Dialect{Redis, Valkey} {
		for _, size := range []struct{ fields, valueBytes int }{{3, 1}, {3000, 1}, {3, largeBytes}} {
			s := storetest.New(t).Store
			db := s.DBs()[0]
			h, _ := hash.Edit(db, []byte("h"), encoding)
			for i := range size.fields {
				h.SetUntil(fmt.Append(nil, i), bytes.Repeat([]byte("v"), size.valueBytes), int64(i%3)*(hash.MaxDeadlineMs/2-int64(i)))
			}
			e, _ := db.Peek([]byte("h"))
			body, format, _ := PayloadBody(new(Dumper).Payload(nil, db, e, &config.Persistence{Dialect: dialect}))
			r := Restorer{Format: format}
			if err := r.Check(body, 0); err != nil || format.Dialect != dialect {
				t.Fatalf("%v, %v: %v", format, size, err)
			}
			if err := r.Store(body, db, []byte("copy"), encoding); err != nil || !maps.Equal(deadlinesAt(s, "copy"), deadlinesAt(s, "h")) {
				t.Errorf("%v, %v: the copy differs: %v", format, size, err)
			}
		}
	}
}
