package list

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

type stoppedClock struct{}

func (stoppedClock) NowMs() int64 { return 1000 }

const deadlineMs = 1 << 40

// fixture is one list beside the slice that it should equal.
type fixture struct {
	*testing.T
	db    *store.DB
	key   []byte
	enc   config.Encoding
	model [][]byte
}

func newFixture(t *testing.T, maxSize int) *fixture {
	s := store.New(1, stoppedClock{})
	t.Cleanup(s.Close)
	return &fixture{T: t, db: s.DBs()[0], key: []byte("list"), enc: config.Encoding{ListMaxSize: maxSize}}
}

func (f *fixture) edit() *Editor {
	ed, err := Edit(f.db, f.key, &f.enc)
	if err != nil {
		f.Fatal(err)
	}
	return &ed
}

func (f *fixture) maintain() {
	for more := true; more; {
		more = f.db.Store().Keyspace().Maintain()
	}
}

func (f *fixture) usedBytes() int64 {
	f.maintain()
	return f.db.Store().Keyspace().Memory().UsedBytes
}

func randomElement(random *rand.Rand) []byte {
	sizes := [...]int{0, 1, 3, 20, 60, 127, 128, 300, 300, 700}
	size := sizes[random.IntN(len(sizes))]
	if random.IntN(25) == 0 {
		size = [...]int{soloBytes, 3000, blockBytes - 4, blockBytes, 16383, 16384}[random.IntN(6)]
	}
	return bytes.Repeat([]byte{byte(0x7f + random.IntN(3))}, size)
}

func (f *fixture) grow(random *rand.Rand) {
	ed, element := f.edit(), randomElement(random)
	switch index := random.IntN(len(f.model) + 1); random.IntN(4) {
	case 0:
		other := randomElement(random)
		ed.Push(Left, element, other)
		f.model = slices.Insert(f.model, 0, other, element)
	case 1:
		ed.Push(Right, element)
		f.model = append(f.model, element)
	default:
		ed.Insert(index, element)
		f.model = slices.Insert(f.model, index, element)
	}
}

func (f *fixture) shrink(random *rand.Rand) {
	ed, element, side := f.edit(), randomElement(random), Side(random.IntN(2))
	count := min(1+random.IntN(1+random.IntN(2)*random.IntN(30)), len(f.model))
	if side == Right {
		slices.Reverse(f.model)
		defer func() { slices.Reverse(f.model) }()
	}
	if random.IntN(2) == 0 {
		ed.Drop(side, count)
		f.model = f.model[count:]
		return
	}
	want := 0
	f.model = slices.DeleteFunc(f.model, func(e []byte) bool {
		goes := want < count && bytes.Equal(e, element)
		if goes {
			want++
		}
		return goes
	})
	if got := ed.RemoveEqual(element, side, count); got != want {
		f.Fatalf("RemoveEqual = %d, want %d", got, want)
	}
}

func (f *fixture) checkFind(v View, random *rand.Rand) {
	target, side, count := randomElement(random), Side(random.IntN(2)), random.IntN(v.Len()+1)
	var want []int
	for i := range count {
		if side == Right {
			i = v.Len() - 1 - i
		}
		if bytes.Equal(f.model[i], target) {
			want = append(want, i)
		}
	}
	if got := slices.Collect(v.Find(target, side, count)); !slices.Equal(got, want) {
		f.Fatalf("Find among %d from side %d = %v, want %v", count, side, got, want)
	}
}

func (f *fixture) check(v View, random *rand.Rand) {
	f.Helper()
	if v.Len() != len(f.model) {
		f.Fatalf("Len = %d, want %d", v.Len(), len(f.model))
	}
	f.checkFind(v, random)
	start := random.IntN(v.Len() + 1)
	end := start + random.IntN(v.Len()-start+1)
	backward := slices.Collect(v.Backward(start, end))
	slices.Reverse(backward)
	if !slices.EqualFunc(slices.Collect(v.Range(0, v.Len())), f.model, bytes.Equal) ||
		!slices.EqualFunc(slices.Collect(v.Range(start, end)), f.model[start:end], bytes.Equal) ||
		!slices.EqualFunc(backward, f.model[start:end], bytes.Equal) {
		f.Fatalf("the list differs from its model (range %d..%d)", start, end)
	}
	if start < v.Len() && (!bytes.Equal(v.At(start), f.model[start]) ||
		!bytes.Equal(v.End(Left), f.model[0]) || !bytes.Equal(v.End(Right), f.model[v.Len()-1])) {
		f.Fatalf("At(%d) or End differs from the model", start)
	}
	if v.large != nil {
		f.checkBlocks(v.large)
	}
}

func (f *fixture) checkBlocks(d *deque) {
	count, runBytes, heapBytes := 0, 0, 0
	for i := range d.blocks.len {
		b := d.blocks.at(i)
		if b.count == 0 || b.count > 1 && b.size() > blockBytes || b.position != d.blocks.at(0).position+count {
			f.Fatalf("block %d of %d, after %d elements: %+v", i, d.blocks.len, count, *b)
		}
		count, runBytes, heapBytes = count+b.count, runBytes+b.size(), heapBytes+len(d.heap.Bytes(b.ref))
	}
	if count != d.count || runBytes != d.runBytes || heapBytes != d.heapBytes {
		f.Fatalf("the blocks hold %d elements in %d of %d bytes, but the deque says %+v", count, runBytes, heapBytes, *d)
	}
	if heapBytes > 3*runBytes+3*blockBytes {
		f.Fatalf("%d bytes hold only %d", heapBytes, runBytes)
	}
}

func (f *fixture) step(random *rand.Rand, targetLen int) {
	hadKey := len(f.model) > 0
	switch {
	case hadKey && random.IntN(5) == 0:
		index, element := random.IntN(len(f.model)), randomElement(random)
		f.edit().Set(index, element)
		f.model[index] = element
	case len(f.model) < targetLen == (random.IntN(12) > 0):
		f.grow(random)
	default:
		f.shrink(random)
	}
	e, found := f.db.Peek(f.key)
	if found != (len(f.model) > 0) || found && hadKey && e.DeadlineMs() != deadlineMs {
		f.Fatalf("with %d elements the key is found: %v, or it has lost its deadline", len(f.model), found)
	}
	f.db.SetDeadline(f.key, deadlineMs)
}

func TestAgainstModel(t *testing.T) {
	for seed, maxSize := range []int{-2, -1, -5, -100, 0, 1, 5, 128} {
		t.Run(fmt.Sprint(maxSize), func(t *testing.T) {
			f, random := newFixture(t, maxSize), rand.New(rand.NewPCG(uint64(seed), 1))
			f.db.Set([]byte("other"), store.String, nil, deadlineMs)
			emptyBytes, encodings := f.usedBytes(), map[string]bool{}
			for _, targetLen := range []int{3, 40, 600, 0, 20, 300, 2, 200} {
				for range 800 {
					f.step(random, targetLen)
					v := f.edit().View
					f.check(v, random)
					encodings[v.Encoding()] = true
					if v.large != nil && random.IntN(100) == 0 {
						f.db.SetCollection(f.key, store.List, v.large.Clone(), kv.KeepDeadline)
						f.maintain()
					}
				}
			}
			if len(encodings) != 2 {
				t.Errorf("only reached %v", encodings)
			}
			f.db.Delete(f.key)
			if f.usedBytes() != emptyBytes {
				t.Errorf("%d bytes in use after the list has gone, want %d", f.usedBytes(), emptyBytes)
			}
		})
	}
}

func TestCompactionMovesBlocksAndKeepsElements(t *testing.T) {
	f, random := newFixture(t, -2), rand.New(rand.NewPCG(1, 2))
	var fillers []kv.Ref
	for i := range 20_000 {
		f.model = append(f.model, fmt.Appendf(nil, "%0200d", i))
		f.edit().Push(Right, f.model[i])
		if i%5 == 0 {
			fillers = append(fillers, f.db.Heap().Alloc(blockBytes))
		}
	}
	for _, ref := range fillers {
		f.db.Heap().Free(ref)
	}
	space := f.db.Store().Keyspace()
	before := space.Memory().ResidentBytes
	for seconds := range int64(60) {
		space.SetNow(1000 * (2 + seconds))
		for space.Maintain() {
			f.edit().Drop(Left, 1)
			f.model = f.model[1:]
		}
	}
	f.check(f.edit().View, random)
	if after := space.Memory().ResidentBytes; after > before/2 {
		t.Errorf("resident bytes went from %d to %d", before, after)
	}
}

func TestRemovalMergesBlocks(t *testing.T) {
	f := newFixture(t, 4)
	for range 200 {
		f.edit().Push(Right, []byte("keep"))
		f.edit().Push(Right, slices.Repeat([][]byte{[]byte("drop")}, 1000)...)
	}
	f.edit().RemoveEqual([]byte("drop"), Left, 1<<30)
	if d := f.edit().large; d.count != 200 || d.blocks.len != 1 || d.MemoryBytes() > 4096 {
		t.Errorf("%d elements in %d blocks and %d bytes", d.count, d.blocks.len, d.MemoryBytes())
	}
}

func TestFormChangesAtTheLimitAndBackAtHalf(t *testing.T) {
	f := newFixture(t, 8)
	var forms []byte
	for range 9 {
		f.edit().Push(Left, []byte("x"))
		forms = append(forms, f.edit().Encoding()[0])
	}
	for range 6 {
		f.edit().Drop(Right, 1)
		forms = append(forms, f.edit().Encoding()[0])
	}
	if want := "llllllllq" + "qqqqll"; string(forms) != want {
		t.Errorf("forms %s, want %s", forms, want)
	}
}

func TestGoSizesAreAccounted(t *testing.T) {
	d, b := reflect.TypeFor[deque]().Size(), reflect.TypeFor[block]().Size()
	if d > dequeGoBytes || b != cellGoBytes {
		t.Errorf("a deque takes %d bytes and a cell %d", d, b)
	}
}
