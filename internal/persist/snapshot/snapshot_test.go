package snapshot

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"miniredis/internal/commands/admincmd"
	"miniredis/internal/commands/hashcmd"
	"miniredis/internal/commands/keycmd"
	"miniredis/internal/commands/listcmd"
	"miniredis/internal/commands/setcmd"
	"miniredis/internal/commands/stringcmd"
	"miniredis/internal/commands/zsetcmd"
	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/core/command/commandtest"
	"miniredis/internal/data/rdb"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

func newBench(t *testing.T) *commandtest.Bench {
	b, cfg := commandtest.New(t), config.Default()
	b.Table.Add(slices.Concat(admincmd.Commands(&core.Core{Table: &b.Table}, nil, func() {}), keycmd.Commands(), stringcmd.Commands(cfg),
		hashcmd.Commands(cfg), setcmd.Commands(cfg), listcmd.Commands(cfg, nil), zsetcmd.Commands(cfg, nil))...)
	return b
}

// memory is a Destination that, given a gate, takes nothing until that is closed.
type memory struct {
	data               bytes.Buffer
	gate               chan struct{}
	fault              error
	committed, aborted bool
}

func (m *memory) Open() error { return nil }

func (m *memory) Write(p []byte) (int, error) {
	if m.gate != nil {
		<-m.gate
	}
	if m.fault != nil {
		return 0, m.fault
	}
	return m.data.Write(p)
}

func (m *memory) Commit() error {
	m.committed = true
	return nil
}

func (m *memory) Abort() { m.aborted = true }

func begin(b *commandtest.Bench, dst *memory) *Writer {
	return Start(b.Store, rdb.Encoder{Format: rdb.Oldest()}, nil, nil, dst, func() {})
}

func load(target Target, file *memory) error {
	target.Encoding = &config.Default().Encoding
	for r := target.NewReader(&file.data, int64(file.data.Len()), "test"); ; {
		if done, err := r.Step(); done || err != nil {
			return err
		}
	}
}

// model reads all keys through commands, and so shares nothing with the encoder.
func model(b *commandtest.Bench) map[string]string {
	readers := map[kv.Type]string{store.String: "GET k", store.List: "LRANGE k 0 -1", store.Set: "SMEMBERS k",
		store.Hash: "HGETALL k", store.ZSet: "ZRANGE k 0 -1 WITHSCORES"}
	all := map[string]string{}
	for i, db := range b.Store.DBs() {
		types := map[string]kv.Type{}
		for cursor, first := uint64(0), true; first || cursor != 0; first = false {
			cursor = db.Scan(cursor, 100, func(e kv.Entry) { types[string(e.Key())] = e.Type() })
		}
		b.Store.Swap(db, b.Store.DBs()[0])
		for key, typ := range types {
			value := b.Do(strings.Replace(readers[typ], "k", key, 1))
			if typ == store.Set || typ == store.Hash {
				value = sortElements(value, typ == store.Hash)
			}
			all[fmt.Sprint(i, " ", key)] = b.Do("PEXPIRETIME "+key) + value
		}
		b.Store.Swap(db, b.Store.DBs()[0])
	}
	return all
}

func sortElements(reply string, pairs bool) string {
	lines := 2
	if pairs {
		lines = 4
	}
	var elements []string
	for element := range slices.Chunk(strings.Fields(reply)[1:], lines) {
		elements = append(elements, strings.Join(element, " "))
	}
	slices.Sort(elements)
	return strings.Join(elements, " ")
}

func expectModel(t *testing.T, file *memory, nowMs int64, want map[string]string) {
	t.Helper()
	loaded := newBench(t)
	loaded.Advance(nowMs - loaded.NowMs())
	if err := load(Target{Store: loaded.Store}, file); err != nil || !file.committed {
		t.Fatalf("loading: %v; committed: %v", err, file.committed)
	}
	got := model(loaded)
	for key := range maps.Keys(want) {
		if got[key] != want[key] {
			t.Fatalf("key %s: got %.200q, want %.200q", key, got[key], want[key])
		}
	}
	if len(got) != len(want) {
		t.Fatalf("%d keys, want %d", len(got), len(want))
	}
}

// fill adds small keys, and collections that are large enough to be encoded in parts.
func fill(b *commandtest.Bench, random *rand.Rand) {
	for range 2000 {
		b.Do(fmt.Sprintf("SET string%d %d", random.IntN(2000), random.Int64()>>random.IntN(64)))
	}
	for kind, add := range map[string]string{"list": "RPUSH", "set": "SADD", "hash": "HSET", "zset": "ZADD"} {
		for n, size := range []int{3, 1200, 1500} {
			line := []string{add, fmt.Sprint(kind, n)}
			for i := range size {
				line = append(line, fmt.Sprint(i), fmt.Sprintf("%060d", i))
			}
			b.Do("DEL " + line[1])
			b.Do(strings.Join(line, " "))
		}
	}
}

func randomWrite(random *rand.Rand) string {
	text := func() string { return fmt.Sprint("string", random.IntN(2000)) }
	key := func() string {
		if random.IntN(8) > 0 {
			return text()
		}
		return fmt.Sprint([]string{"list", "set", "hash", "zset"}[random.IntN(4)], random.IntN(3))
	}
	n, which := random.IntN(1500), random.IntN(3)
	if random.IntN(300) == 0 {
		return []string{"FLUSHALL", "FLUSHDB", "SWAPDB 0 1", "SWAPDB 0 2", "SWAPDB 1 2"}[random.IntN(5)]
	}
	lines := []string{
		"SET " + key() + " new", "APPEND " + text() + " more", "INCR " + text(), "SETRANGE " + text() + " 0 x",
		"DEL " + key(), "RENAME " + key() + " " + key(), "MOVE " + key() + " 1", "COPY " + key() + " " + key() + " REPLACE",
		fmt.Sprint("PEXPIRE ", key(), " ", 1+n/10), "PERSIST " + key(),
		fmt.Sprintf("LPOP list%d", which), fmt.Sprintf("LSET list%d %d x", which, n),
		fmt.Sprintf("SREM set%d %d", which, n), fmt.Sprintf("SMOVE set%d set1 %d", which, n),
		fmt.Sprintf("HSET hash%d %d x", which, n), fmt.Sprintf("ZINCRBY zset%d 7 %060d", which, n),
	}
	return lines[random.IntN(len(lines))]
}

func TestSnapshotEqualsTheModelAtItsStart(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			b, random := newBench(t), rand.New(rand.NewPCG(seed, 0))
			for round := range 4 {
				fill(b, random)
				file, want, startMs := &memory{}, model(b), b.NowMs()
				w := begin(b, file)
				for step, done := 0, false; !done; step++ {
					for range random.IntN(2 << seed) {
						b.Do(randomWrite(random))
					}
					if round == 1 && step == 5 {
						w.Cancel() // which must not spoil the next
					}
					b.Advance(1)
					if !w.Step() {
						runtime.Gosched()
					}
					done, _ = w.Done()
				}
				if round != 1 {
					expectModel(t, file, startMs, want)
				} else if err := w.Wait(); !errors.Is(err, ErrCanceled) || !file.aborted {
					t.Fatalf("after Cancel: %v; aborted: %v", err, file.aborted)
				}
			}
		})
	}
}

func TestStalledDestinationStopsOnlyTheWalk(t *testing.T) {
	b := newBench(t)
	fill(b, rand.New(rand.NewPCG(1, 0)))
	for i := range 100 {
		b.Do(fmt.Sprintf("SETRANGE key%d 100000 x", i))
	}
	file, want := &memory{gate: make(chan struct{})}, model(b)
	w, db := begin(b, file), b.Store.DBs()[0]
	for more := true; more; {
		more = w.Step()
	}
	if w.BacklogBytes() > 2*walkAheadBytes {
		t.Errorf("the walk ran %d bytes ahead", w.BacklogBytes())
	}
	for _, key := range []string{"hash2", "list2"} {
		for !w.SaveAhead(db, []byte(key)) {
			if !w.Step() {
				t.Fatalf("a write to %s waits for the destination", key)
			}
		}
	}
	b.Do("DEL set2")
	b.Do("FLUSHALL")
	b.Advance(0)
	if used := b.Store.Keyspace().Memory().UsedBytes; used > 32<<10 {
		t.Errorf("%d bytes that only the snapshot needs count as used", used)
	}
	close(file.gate)
	if err := w.Wait(); err != nil {
		t.Fatal(err)
	}
	if retained := b.Store.Keyspace().RetainedBytes(); retained != 0 {
		t.Errorf("%d bytes are retained afterwards", retained)
	}
	expectModel(t, file, b.NowMs(), want)
}

func TestHugeValuesAreEncodedInSmallSteps(t *testing.T) {
	b, huge := newBench(t), strings.Repeat("v", 3<<20)
	for _, add := range []string{"SET kept", "SET deleted", "SET replaced", "SET modified", "HSET hash f", "RPUSH list a", "SADD set", "ZADD zset 1"} {
		b.Do(add + " " + huge)
	}
	for i := range 30 {
		b.Do(fmt.Sprintf("SETRANGE medium%d 300000 x", i))
	}
	file, want := &memory{gate: make(chan struct{})}, model(b)
	w := begin(b, file)
	for _, change := range []string{"DEL deleted list", "SET replaced " + strings.ToUpper(huge), "SETRANGE modified 0 x", "EXPIRE kept 99"} {
		b.Do(change)
	}
	b.Advance(0)
	for !w.walked || len(w.held) > 0 {
		before := w.BacklogBytes()
		if len(w.held) > 0 {
			w.stepHeld()
		} else {
			w.walked = w.walk.Step()
		}
		if added := w.BacklogBytes() - before; added > 600<<10 {
			t.Fatalf("one step added %d bytes", added)
		}
	}
	close(file.gate)
	if err := w.Wait(); err != nil {
		t.Fatal(err)
	}
	expectModel(t, file, b.NowMs(), want)
}

func TestSaveAheadWaitsForALargeCollectionOnly(t *testing.T) {
	b := newBench(t)
	fill(b, rand.New(rand.NewPCG(1, 0)))
	w, db := begin(b, &memory{}), b.Store.DBs()[0]
	if !w.SaveAhead(db, []byte("hash0")) || !w.SaveAhead(db, []byte("absent")) {
		t.Error("a small or absent key is not ready")
	}
	steps := 0
	for ; !w.SaveAhead(db, []byte("hash2")); steps++ {
		w.Step()
	}
	if err := w.Wait(); steps < 2 || err != nil {
		t.Errorf("a large hash took %d steps; error: %v", steps, err)
	}
}

func TestFailedDestinationIsAborted(t *testing.T) {
	b := newBench(t)
	fill(b, rand.New(rand.NewPCG(1, 0)))
	file := &memory{fault: errors.New("broken")}
	if err := begin(b, file).Wait(); !errors.Is(err, file.fault) || !file.aborted || file.committed {
		t.Errorf("got %v; aborted: %v; committed: %v", err, file.aborted, file.committed)
	}
	if err := begin(b, &memory{}).Wait(); err != nil {
		t.Errorf("the next snapshot: %v", err)
	}
}

type libraries [][]byte

func (l *libraries) Sources() [][]byte { return *l }
func (l *libraries) Flush()            { *l = nil }

func (l *libraries) Load(code []byte) error {
	*l = append(*l, bytes.Clone(code))
	return nil
}

func TestLibrariesAndAuxComeBack(t *testing.T) {
	saved, file, fact := libraries{[]byte("one"), []byte("two")}, &memory{}, Aux{"repl-offset", "42"}
	if err := Start(newBench(t).Store, rdb.Encoder{Format: rdb.Oldest()}, &saved, []Aux{fact}, file, func() {}).Wait(); err != nil {
		t.Fatal(err)
	}
	again := &memory{data: *bytes.NewBuffer(file.data.Bytes())}
	var loaded libraries
	var facts []Aux
	err := load(Target{Store: newBench(t).Store, Libraries: &loaded, OnAux: func(a Aux) { facts = append(facts, a) }}, file)
	if err != nil || !slices.EqualFunc(loaded, saved, bytes.Equal) || !slices.Contains(facts, fact) {
		t.Errorf("got %q and %q, %v", loaded, facts, err)
	}
	if err := load(Target{Store: newBench(t).Store}, again); err == nil || !strings.Contains(err.Error(), "library") {
		t.Errorf("without a place for libraries: %v", err)
	}
}
