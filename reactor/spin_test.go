package reactor

import (
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestSpinningBacksOffWhileItFindsNothing(t *testing.T) {
	l, err := New()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = l.Close() }()
	l.events = make([]unix.EpollEvent, 1)
	spinsAmong := func(turns int) (spins int) {
		for range turns {
			l.Spin(time.Millisecond)
			if d := l.spin.take(); d > 0 {
				spins++
				_, _ = l.pollFor(d) // an error finds nothing too
			}
		}
		return spins
	}
	if spins := spinsAmong(4 * maxSpinsSkipped); spins < 10 || spins > 15 {
		t.Errorf("spun %d times for nothing", spins)
	}
	if err := l.Post(func() {}); err != nil { // from now on every poll finds something
		t.Fatal(err)
	}
	spinsAmong(4 * maxSpinsSkipped)
	if spins := spinsAmong(100); spins != 100 {
		t.Errorf("spun in %d of 100 turns that had events", spins)
	}
}
