package kv

import (
	"math"
	"strconv"
	"testing"
)

type discardingSaver struct{}

func (discardingSaver) Save(int, Entry) bool { return false }
func (discardingSaver) Finish(Object)        {}

// Writes wait for Reclaim, which must not wait for a snapshot in turn.
func TestReclaimEndsWhileASnapshotKeepsSparsePages(t *testing.T) {
	const keys, maxSteps = 8000, 100_000
	k := newTestKeyspace(t, math.MaxUint64)
	reclaim := func() {
		for step := 0; k.Reclaim(); step++ {
			if step == maxSteps {
				t.Fatalf("Reclaim goes on after %d steps, with %d bytes of holes", step, k.heap.holeBytes())
			}
		}
	}
	for i := range keys {
		k.DB(0).Set([]byte(strconv.Itoa(i)), 0, make([]byte, 1000), NoDeadline)
	}
	for i := 0; i < keys; i += 2 {
		k.DB(0).Delete([]byte(strconv.Itoa(i)))
	}
	snapshot := k.StartSnapshot(discardingSaver{})
	k.DB(0).Flush()
	reclaim()

	for done := false; !done; {
		done = snapshot.Step()
	}
	snapshot.Close()
	reclaim()
	if holes := k.heap.holeBytes(); holes > minHoleBytes {
		t.Errorf("%d bytes of holes outlast the snapshot", holes)
	}
}
