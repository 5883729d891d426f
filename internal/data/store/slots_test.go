package store_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"miniredis/internal/base/hashslot"
	"miniredis/internal/data/store"
	"miniredis/internal/data/store/storetest"
	"miniredis/kv"
)

var keysByTag = map[string]int{"{few}": 3, "{some}": 200, "{many}": 3000, "{}": 2000}

// newNode returns a database with keysByTag, every tenth of which expires after a millisecond.
func newNode(t *testing.T) (*storetest.Fixture, *store.DB) {
	f := storetest.New(t)
	f.Store.KeepBySlot()
	db := f.Store.DBs()[0]
	for tag, keys := range keysByTag {
		for n := range keys {
			db.Set(fmt.Append(nil, tag, n), 0, nil, int64(n%10/9)*(storetest.StartMs+1))
		}
	}
	return f, db
}

func TestScanForAFixedTagSkipsOtherSlots(t *testing.T) {
	_, db := newNode(t)
	for tag, keys := range keysByTag {
		for _, count := range []int{1, 10, 100, math.MaxInt} {
			matches, others := 0, 0
			for cursor, more := uint64(0), true; more; more = cursor != 0 {
				cursor = db.ScanFor([]byte(tag+"*"), cursor, count, func(e kv.Entry) {
					if strings.HasPrefix(string(e.Key()), tag) {
						matches++
					} else {
						others++
					}
				})
			}
			if matches != keys || tag != "{}" && others > 200 {
				t.Errorf("%s* by %d: visited %d of %d keys, and %d others", tag, count, matches, keys, others)
			}
		}
	}
}

func TestDeleteInSlotTakesOnlyThatSlot(t *testing.T) {
	f, db := newNode(t)
	slot := hashslot.Of([]byte("many"))
	inSlot, others := db.CountInSlot(slot), db.Len()-db.CountInSlot(slot)
	f.Store.Keyspace().SetNow(storetest.StartMs + 1)
	deleted := 0
	for more := true; more; {
		more = db.DeleteInSlot(slot, 32, func([]byte) { deleted++ })
	}
	if inSlot < 3000 || deleted != inSlot-300 || f.Store.Stats.Expired != 300 || db.Len() != others {
		t.Errorf("of %d keys, %d were deleted and %d expired; %d of %d others are left", inSlot, deleted, f.Store.Stats.Expired, db.Len(), others)
	}
}
