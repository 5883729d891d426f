package relay

import (
	"bytes"
	"errors"
	"io"
	"testing"
)

func TestTakerThatOnlyFollowsWakesGetsEverything(t *testing.T) {
	woken := make(chan struct{}, 1000)
	q := NewQueue(func() { woken <- struct{}{} })
	want := bytes.Repeat([]byte("0123456"), LimitBytes)
	go func() {
		_, err := q.Write(want)
		q.Finish(errors.Join(err, io.EOF))
	}()
	var got []byte
	for err := error(nil); err == nil; {
		<-woken
		before := len(got)
		got, err = q.Take(got)
		if len(got)-before > LimitBytes {
			t.Fatalf("%d bytes were waiting", len(got)-before)
		}
	}
	if !bytes.Equal(got, want) {
		t.Errorf("got %d bytes that are not the %d written", len(got), len(want))
	}
}

func TestAbandonFreesTheWriter(t *testing.T) {
	var q *Queue
	q = NewQueue(func() { go q.Abandon(io.ErrClosedPipe) })
	if n, err := q.Write(make([]byte, 2*LimitBytes)); n != LimitBytes || !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("wrote %d bytes, error %v", n, err)
	}
}
