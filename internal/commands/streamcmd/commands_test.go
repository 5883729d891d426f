package streamcmd

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/core/command/commandtest"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

func newBench(tb testing.TB, blockEntries int, lines ...string) *commandtest.Bench {
	b, cfg := commandtest.New(tb), config.Default()
	cfg.Streams.BlockEntries = blockEntries
	b.Table.Add(Commands(cfg, &b.Table, nil)...)
	for _, line := range lines {
		b.Do(line)
	}
	return b
}

func TestNoAllocations(t *testing.T) {
	b := newBench(t, 100, "XGROUP CREATE s g 0 MKSTREAM", "XADD s 1 f v", "XREADGROUP GROUP g a STREAMS s >")
	b.AssertNoAllocs("XGROUP SETID s g 0", "XREADGROUP GROUP g a STREAMS s >", "XREADGROUP GROUP g a STREAMS s 0", "XPENDING s g - + 9",
		"XCLAIM s g b 0 1", "XAUTOCLAIM s g a 0 -", "XNACK s g FAIL IDS 1 1", "XREADGROUP GROUP g a CLAIM 5 STREAMS s >", "XACK s g 1")
	b.AssertNoAllocs("XADD s MAXLEN ~ 300 * f v g w", "XREADGROUP GROUP g a COUNT 1 BLOCK 5 NOACK STREAMS s >", "XLEN s",
		"XRANGE s - + COUNT 5", "XREVRANGE s + - COUNT 5", "XREAD COUNT 5 STREAMS s 0", "XTRIM s MAXLEN 250", "XDEL s 5")
}

func TestABacklogThatKeepsItsLengthDoesNotAllocate(t *testing.T) {
	const backlog = 500
	b, next := newBench(t, 100, "XGROUP CREATE s g 0 MKSTREAM"), int64(0)
	add, read, ack := bytes.Fields([]byte("XADD s MAXLEN 1000 0-* f v")), bytes.Fields([]byte("XREADGROUP GROUP g a STREAMS s >")), bytes.Fields([]byte("XACK s g 0-000000"))
	allocs := testing.AllocsPerRun(1, func() {
		for range 10_000 {
			next++
			b.Run(add)
			b.Run(read)
			ack[3] = strconv.AppendInt(ack[3][:2], max(next-backlog, 0), 10)
			b.Run(ack)
		}
	})
	// The checked build copies a stream's groups to compare them.
	if summary := b.Do("XPENDING s g"); allocs != 0 && !store.Checked || !strings.HasPrefix(summary, "*4\r\n:500\r\n") {
		t.Errorf("%v allocations; pending: %q", allocs, summary)
	}
}

func TestEffects(t *testing.T) {
	const forced = " TIME 1700000000000 RETRYCOUNT %d FORCE JUSTID"
	for line, want := range map[string]string{
		"XADD s NOMKSTREAM * f v":                  "XADD s 1700000000000-0 f v",
		"XADD s MAXLEN ~ 1 LIMIT 2 3-* f v":        "XADD s MAXLEN = 2 3-1 f v",
		"XADD s MAXLEN ~ 3 4 f v":                  "XADD s 4-0 f v",
		"XADD none NOMKSTREAM * f v":               "",
		"XTRIM s MINID ~ 3":                        "XTRIM s MAXLEN = 1",
		"XTRIM s MINID ~ 2":                        "",
		"XREADGROUP GROUP g a BLOCK 0 STREAMS s >": "XCLAIM s g a 0 2-0 3-0" + fmt.Sprintf(forced, 1) + "; XGROUP SETID s g 3-0 ENTRIESREAD 3",
		"XREADGROUP GROUP g b NOACK STREAMS s >":   "XGROUP CREATECONSUMER s g b; XGROUP SETID s g 3-0 ENTRIESREAD 3",
		"XREADGROUP GROUP g a STREAMS s 0":         "XCLAIM s g a 0 1-0" + fmt.Sprintf(forced, 2),
		"XREADGROUP GROUP g a STREAMS s 1":         "",
		"XAUTOCLAIM s g a 0 -":                     "XCLAIM s g a 0 1-0" + fmt.Sprintf(forced, 2),
		"XCLAIM s g a 5 1":                         "",
		"XCLAIM s g a 5 1 LASTID 2":                "XGROUP SETID s g 2-0 ENTRIESREAD 1",
		"XACK s g 1 2":                             "XACK s g 1 2",
		"XACKDEL s g IDS 2 1 2":                    "XACK s g 1-0; XDEL s 1-0",
		"XDELEX s DELREF IDS 2 1 2":                "XACK s g 1-0; XDEL s 1-0 2-0",
		"XDELEX s ACKED IDS 1 1":                   "",
		"XTRIM s DELREF MAXLEN 1":                  "XACK s g 1-0; XTRIM s MAXLEN = 1",
		"XADD s IDMP p i MAXLEN 0 * f v": "XADD s 1700000000000-0 f v; XCFGSET s IDMP-DURATION 100 IDMP-MAXSIZE 100; " +
			"XIDMPRECORD s p i 1700000000000-0; XTRIM s MAXLEN = 0",
		"XACK s g 2": "",
	} {
		b := newBench(t, 2, "XADD s 1 f v", "XGROUP CREATE s g 0", "XREADGROUP GROUP g a STREAMS s >", "XADD s 2 f v", "XADD s 3 f v")
		if got := b.Effects(line); got != want {
			t.Errorf("%s is recorded as %q, want %q", line, got, want)
		}
	}
}

// local are the fields of XINFO STREAM FULL that a log does not carry.
var local = regexp.MustCompile(`(radix-tree-\w+|seen-time|active-time)\r\n:-?\d+`)

func TestEffectsGiveTheSameStateLaterAndWithOtherBlocks(t *testing.T) {
	forms := []string{
		"XADD s * f #", "XADD s * f #", "XADD s * g #", "XADD s MAXLEN ~ 1# * f v", "XTRIM s MAXLEN ~ 1# LIMIT #", "XDEL s @",
		"XREADGROUP GROUP g c# COUNT # STREAMS s >", "XREADGROUP GROUP g c# COUNT 1 NOACK STREAMS s >", "XREADGROUP GROUP g c# STREAMS s 0",
		"XCLAIM s g c# # @ @ IDLE #", "XCLAIM s g c# 0 @ FORCE JUSTID LASTID @", "XAUTOCLAIM s g c# # @ COUNT 1#", "XACK s g @ @",
		"XGROUP DELCONSUMER s g c#", "XGROUP SETID s g @",
		"XNACK s g SILENT IDS 2 @ @ FORCE", "XREADGROUP GROUP g c# COUNT # CLAIM 1# STREAMS s >", "XADD s IDMP p# # * f v",
		"XTRIM s ACKED MAXLEN ~ #", "XADD s DELREF MAXLEN ~ 2# * f v", "XDELEX s DELREF IDS 2 @ @", "XACKDEL s g ACKED IDS 2 @ @",
	}
	const create = "XGROUP CREATE s g 0 MKSTREAM"
	original, copied, random := newBench(t, 3, create), newBench(t, 7, create), rand.New(rand.NewPCG(1, 1))
	copied.Advance(1_000_000)
	copied.Store.Keyspace().SetExpiry(kv.KeepExpired) // as while a log is replayed
	for step := range 2000 {
		original.Advance(random.Int64N(2))
		line := forms[random.IntN(len(forms))]
		for strings.ContainsAny(line, "#@") {
			line = strings.Replace(line, "#", strconv.Itoa(random.IntN(6)), 1)
			line = strings.Replace(line, "@", strconv.FormatInt(original.NowMs()-random.Int64N(40), 10), 1)
		}
		for effect := range strings.SplitSeq(original.Effects(line), "; ") {
			if effect != "" {
				copied.Do(effect)
			}
		}
		if step%20 != 0 {
			continue
		}
		const describe = "XINFO STREAM s FULL COUNT 0"
		if got, want := local.ReplaceAllString(copied.Do(describe), ""), local.ReplaceAllString(original.Do(describe), ""); got != want {
			t.Fatalf("by step %d:\n got %q\nwant %q", step, got, want)
		}
	}
}

func TestWhatOnlyALogOfRedisHasIsReplayed(t *testing.T) {
	b := newBench(t, 100, "XADD s 1 f v", "XADD s 2 f v", "XADD s 3 f v", "XADD s 9 f v", "XDEL s 9")
	b.Store.Keyspace().SetExpiry(kv.KeepExpired)
	if got := b.Do("XTRIM s MAXLEN = 1 LIMIT 1") + b.Do("XSETID s 5"); got != ":2\r\n+OK\r\n" {
		t.Errorf("got %q", got)
	}
}

func TestAnEntryHasALimit(t *testing.T) {
	b, args, megabyte := newBench(t, 100), bytes.Fields([]byte("XADD s *")), make([]byte, 1<<20)
	for range 1024 {
		args = append(args, megabyte)
	}
	if got := string(b.Run(args)); got != "-"+string(errTooLarge)+"\r\n" || b.Store.DBs()[0].Len() != 0 {
		t.Errorf("got %q", got)
	}
}
