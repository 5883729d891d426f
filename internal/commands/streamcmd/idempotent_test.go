package streamcmd

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"testing"

	"miniredis/kv"
)

// The IDs are from payloads of Redis 8.8.
func TestIDMPAUTODerivesTheIDThatRedisDoes(t *testing.T) {
	for pairs, want := range map[string]string{
		"f v":         "6e95729ee727f0814aedffba55730079",
		"f v a b a b": "52c3fd4a0e52bffe0e9ac3b4ce2f18cd",
	} {
		if got := hex.EncodeToString(new(family).deriveIID(bytes.Fields([]byte(pairs)))); got != want {
			t.Errorf("%s: got %s, want %s", pairs, got, want)
		}
	}
}

func TestRecordsExpireAndGiveTheirMemoryBack(t *testing.T) {
	b := newBench(t, 100, "XADD s 1 f v", "XCFGSET s IDMP-DURATION 2")
	first := b.Do("XADD s IDMP p a * f v")
	b.Advance(1999)
	if b.Do("XADD s IDMP p a * f v") != first {
		t.Error("the record expired early")
	}
	b.Advance(1)
	if b.Do("XADD s IDMP p a * f v") == first {
		t.Error("the record did not expire")
	}
	db := b.Store.DBs()[0]
	e, _ := db.Peek([]byte("s"))
	s := db.Collection(e)
	sweep := func() int {
		b.Advance(2000)
		for more := true; more; {
			more = b.Store.Sweepers.Step(b.NowMs())
		}
		return s.MemoryBytes()
	}
	empty := sweep()
	for i := range 1000 {
		b.Do(fmt.Sprintf("XIDMPRECORD s p%d %d 1", i%7, i))
	}
	if full, swept := s.MemoryBytes(), sweep(); full <= empty || swept != empty || b.Store.Sweepers.Len() != 0 {
		t.Errorf("%d bytes, then %d, then %d; %d sweepers", empty, full, swept, b.Store.Sweepers.Len())
	}
}

// Redis propagates a retry with *, and a new entry with its ID, whatever has expired where they are replayed.
func TestIdempotentAddsOfRedisAreReplayed(t *testing.T) {
	b := newBench(t, 100)
	b.Store.Keyspace().SetExpiry(kv.KeepExpired)
	for _, line := range []string{"XADD s IDMP p a 1 f v", "XADD s IDMP p a * f v", "XADD s IDMPAUTO p 9999999999999 f v", "XADD s IDMPAUTO p 9999999999999-1 f v"} {
		b.Do(line)
	}
	if got := b.Do("XLEN s"); got != ":3\r\n" {
		t.Errorf("got %q", got)
	}
}
