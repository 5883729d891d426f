package kv

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"testing"
)

func countMappings(t *testing.T) int {
	t.Helper()
	maps, err := os.ReadFile("/proc/self/maps")
	if err != nil {
		t.Fatal(err)
	}
	return bytes.Count(maps, []byte("\n"))
}

func unmapEmpty(h *Heap) {
	for more := true; more; {
		more = h.unmapStep()
	}
}

func TestPagesFreedOutOfOrderAddNoMappings(t *testing.T) {
	for _, size := range []int{600 << 10, pageBytes, 3 * pageBytes} {
		h := newTestKeyspace(t, 0).heap
		refs := make([]Ref, 1000)
		for i := range refs {
			refs[i] = h.Alloc(size)
		}
		mappings, arenas := countMappings(t), len(h.space.arenas)
		for i := 0; i < len(refs); i += 2 {
			h.Free(refs[i])
		}
		unmapEmpty(h)
		if added := countMappings(t) - mappings; added > 20 { // Go's runtime may add a few
			t.Errorf("freeing 500 blocks of %d bytes added %d mappings", size, added)
		}
		for i := 0; i < len(refs); i += 2 {
			refs[i] = h.Alloc(size)
		}
		if len(h.space.arenas) > arenas {
			t.Errorf("blocks of %d bytes took %d arenas, and %d when allocated again", size, arenas, len(h.space.arenas))
		}
		for _, ref := range refs {
			h.Free(ref)
		}
		unmapEmpty(h)
		if len(h.space.arenas) != 1 {
			t.Errorf("%d arenas are left for the tables alone", len(h.space.arenas))
		}
	}
}

func TestPagesOfMixedSizesNeverOverlap(t *testing.T) {
	h, random := newTestKeyspace(t, 0).heap, rand.New(rand.NewPCG(1, 2))
	var refs [40]Ref
	for step := range 600 {
		h.SetFrugal(step/100%2 == 1)
		i := random.IntN(len(refs))
		if refs[i] != 0 {
			for block := h.Bytes(refs[i]); len(block) > 0; block = block[min(len(block), pageBytes):] {
				if block[0] != byte(i+1) {
					t.Fatalf("step %d: block %d holds %d", step, i+1, block[0])
				}
			}
			h.Free(refs[i])
		}
		h.unmapStep()
		refs[i] = h.Alloc(pageBytes/2 + random.IntN(20*pageBytes))
		for block := h.Bytes(refs[i]); len(block) > 0; block = block[min(len(block), pageBytes):] {
			block[0] = byte(i + 1)
		}
	}
}

func TestThePageLimitPanicsWithAnError(t *testing.T) {
	h := newTestKeyspace(t, 0).heap
	h.pages = append(h.pages, make([]*page, h.PagesLeft())...)
	defer func() {
		if err, _ := recover().(error); !errors.Is(err, ErrOutOfMemory) {
			t.Errorf("the panic is %v", err)
		}
	}()
	h.Alloc(pageBytes)
}

func TestMappingsRefuseHugePages(t *testing.T) {
	count := func() int {
		smaps, err := os.ReadFile("/proc/self/smaps")
		if err != nil {
			t.Fatal(err)
		}
		return bytes.Count(smaps, []byte(" nh"))
	}
	_, err := os.Stat("/sys/kernel/mm/transparent_hugepage")
	before := count()
	newTestKeyspace(t, 0)
	if marked := count() > before; marked != (err == nil) {
		t.Errorf("a new heap's mapping is marked: %v; the kernel's huge pages: %v", marked, err)
	}
}
