package store

import (
	"errors"
	"testing"

	"miniredis/internal/base/clock"
	"miniredis/kv"
)

func TestEditingAPinnedStringAsksForRoom(t *testing.T) {
	s := New(1, clock.System{})
	defer s.Close()
	s.OnCheckRoom(func(int) error { return ErrNoRoom })
	db, key := s.DBs()[0], []byte("k")
	db.Set(key, String, make([]byte, 2*largeBytes), kv.NoDeadline)
	e, _ := db.Peek(key)
	pin, _ := s.Keyspace().Pin(e)
	if _, err := db.EditString(key); !errors.Is(err, ErrNoRoom) {
		t.Errorf("pinned: %v", err)
	}
	pin.Release()
	if _, err := db.EditString(key); err != nil {
		t.Errorf("released: %v", err)
	}
}

func TestOnlyAPanicOfMemoryBecomesAnError(t *testing.T) {
	load := func(cause error) (err error) {
		defer ExplainNoRoom(&err)
		panic(cause)
	}
	if err := load(kv.ErrOutOfMemory); !errors.Is(err, kv.ErrOutOfMemory) {
		t.Errorf("the error is %v", err)
	}
	defer func() {
		if recover() == nil {
			t.Error("another panic was swallowed")
		}
	}()
	_ = load(ErrWrongType)
}
