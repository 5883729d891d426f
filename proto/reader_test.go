package proto

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func next(t testing.TB, r *Reader, wire string) Value {
	t.Helper()
	r.Feed([]byte(wire))
	v, err := r.Next()
	must(t, err)
	return v
}

func valueOf(t testing.TB, wire string) Value {
	t.Helper()
	return next(t, NewReader(), wire)
}

func wantValue(t *testing.T, got Value, wire string) {
	t.Helper()
	if want := valueOf(t, wire); !got.Equal(want) {
		t.Fatalf("got %.100s, want %.100s", got, want)
	}
}

func bulkOf(fill string, size int) string {
	return fmt.Sprintf("$%d\r\n%s\r\n", size, strings.Repeat(fill, size))
}

func TestValuesSurviveFeedAndNext(t *testing.T) {
	r := NewReader()
	var held []Value
	for i := range 2000 {
		held = append(held, next(t, r, command("element", fmt.Sprint(i))))
		r.Release(next(t, r, command("other", "reply")))
	}
	for i, v := range held {
		wantValue(t, v, command("element", fmt.Sprint(i)))
	}
	if cap(r.buf) > minReaderBytes {
		t.Errorf("without Compact the buffer grew to %d bytes", cap(r.buf))
	}
}

func TestReleaseIgnoresWhatItDoesNotOwn(t *testing.T) {
	const nested = "*1\r\n*1\r\n:1\r\n"
	r := NewReader()
	released := next(t, r, nested)
	r.Release(released)
	live := next(t, r, nested)
	elems, _ := live.Elems()
	for _, v := range []Value{released, elems[0], live.Clone(), {}} {
		r.Release(v)
	}
	next(t, r, "*2\r\n:8\r\n:9\r\n")
	wantValue(t, live, nested)
}

func TestLargeBulkOwnsItsBuffer(t *testing.T) {
	large := bulkOf("a", largeBulkBytes+1)
	for _, wire := range []string{large, "*1\r\n" + large} {
		for _, recycle := range []func(*Reader){(*Reader).Compact, (*Reader).Reset} {
			r := NewReader()
			v := next(t, r, wire)
			recycle(r)
			if cap(r.buf) > minReaderBytes {
				t.Errorf("the Reader still has %d bytes", cap(r.buf))
			}
			next(t, r, bulkOf("b", largeBulkBytes))
			wantValue(t, v, wire)
		}
	}
}

func TestReaderGivesUpHugeStorage(t *testing.T) {
	r := NewReader()
	r.Release(next(t, r, "*500000\r\n"+strings.Repeat("_\r\n", 500000)))
	r.Compact()
	if cap(r.buf) > maxKeptReaderBytes || r.pool.free != nil {
		t.Errorf("kept %d bytes of buffer and %d of pool", cap(r.buf), r.pool.sizeBytes)
	}
}

func TestReaderErrorsStickUntilReset(t *testing.T) {
	r := NewReader()
	for _, wire := range []string{"*1\r\n?", "+OK\r\n"} {
		r.Feed([]byte(wire))
		r.Compact()
		r.SetLimits(Limits{})
		if _, err := r.Next(); !errors.Is(err, ErrProtocol) {
			t.Errorf("got %v after %q", err, wire)
		}
	}
	r.Reset()
	wantValue(t, next(t, r, ":1\r\n"), ":1\r\n")
}

func TestReaderAllocatesNothing(t *testing.T) {
	wires := []string{bulkOf("x", 256<<10), command(slices.Repeat([]string{"element"}, 3000)...)}
	for _, c := range replyCases {
		wires = append(wires, c.wire)
	}
	for _, wire := range wires {
		r, buf := NewReader(), []byte(wire+wire)
		wantNoAllocs(t, wire[:min(len(wire), 40)], func() {
			for _, piece := range [...][]byte{buf[:len(buf)-2], buf[len(buf)-2:]} {
				r.Feed(piece)
				v, err := r.Next()
				must(t, err)
				r.Release(v)
				if _, err = r.Next(); !errors.Is(err, ErrIncomplete) {
					t.Fatal(err)
				}
				r.Compact()
			}
		})
	}
}

func TestDeclaredReplySizeReservesNothing(t *testing.T) {
	for _, wire := range []string{"$536870912\r\nabc", "%100000000\r\n_\r\n", "|100000000\r\n", strings.Repeat("*100000\r\n", 32)} {
		var err error
		used := allocatedBytes(func() { _, err = read(NewReader(), []string{wire}) })
		if err != nil || used > 4*minReaderBytes {
			t.Errorf("%q: %d bytes allocated, %v", wire, used, err)
		}
	}
}

// Work is the bytes offered to the checker, to the fast pass and to copying.
func TestReplyInPiecesTakesLinearWork(t *testing.T) {
	for _, wire := range []string{
		"*20000\r\n" + strings.Repeat("*2\r\n:1\r\n$2\r\nab\r\n", 20000),
		"$?\r\n" + strings.Repeat(";2\r\nab\r\n", 20000) + ";0\r\n",
		"+" + strings.Repeat("x", 200000) + "\r\n",
		bulkOf("x", 200000),
	} {
		r, work, err := NewReader(), 0, ErrIncomplete
		for _, piece := range piecesOf(wire, 7) {
			if len(piece) > cap(r.buf)-len(r.buf) {
				work += r.Buffered()
			}
			r.Feed([]byte(piece))
			work += r.Buffered() - r.checked - r.checker.lines.searched
			r.slotsLeft = -1 // the fast pass sets it
			_, err = r.Next()
			if r.slotsLeft != -1 {
				work += len(r.buf)
			}
			r.Compact()
		}
		if err != nil || work > 6*len(wire) {
			t.Errorf("%.10q: %v after %d units of work for %d bytes", wire, err, work, len(wire))
		}
	}
}
