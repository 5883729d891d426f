package reactor

import (
	"errors"
	"testing"

	"golang.org/x/sys/unix"
)

func TestRefusedGrowthEndsOnlyThatConnection(t *testing.T) {
	r := newRig(t, "unix")
	r.LimitGrowth(func(int) bool { return false })
	reader, sender, modest := r.connect(), r.connect(), r.connect()
	if _, err := reader.Write(make([]byte, 1<<20)); !errors.Is(err, unix.ENOMEM) {
		t.Errorf("a large write: %v", err)
	}
	reader.wantClosed(unix.ENOMEM)

	sender.onReceived = func() {}
	for unsent := make([]byte, 4<<20); !sender.Closing() && len(unsent) > 0; r.step() {
		unsent = sender.offer(unsent)
	}
	sender.wantClosed(unix.ENOMEM)

	modest.reply([]byte("small"))
	modest.hear([]byte("small"))
}
