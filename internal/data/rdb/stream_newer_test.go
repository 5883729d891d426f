package rdb

import (
	"bytes"
	"errors"
	"strconv"
	"strings"
	"testing"

	"miniredis/internal/data/store/storetest"
	"miniredis/internal/data/types/stream"
)

func TestAStreamIsWrittenInTheOldestRecordThatHoldsIt(t *testing.T) {
	const entries = 6000
	db, e := sampleStream(t, entries)
	s := stream.Of(db, e)
	g := s.Group([]byte("busy"))
	check := func(code byte, version int) {
		t.Helper()
		format, err := FormatFor(db.Store(), Newest(Redis))
		body, enc := AppendValue(nil, db, e), Encoder{Format: format}
		if err != nil || format.Version != version || body[0] != code {
			t.Fatalf("code %d in %v, %v; want %d in version %d", body[0], format, err, code, version)
		}
		var stepped []byte
		for p, done := enc.BeginEntry(db, e), false; !done; {
			stepped, done = p.Step(stepped)
		}
		if !bytes.HasSuffix(stepped, body[1:]) || !bytes.HasSuffix(restoreAndDump(t, storetest.New(t).Store.DBs()[0], body), body[len(body)-entries*40:]) {
			t.Errorf("code %d: the stream changed on its way", code)
		}
	}
	check(codeStream2, 10)
	for i := range entries {
		s.SetWindow(stream.Window{Seconds: 5, Records: 50}).Record([]byte(strconv.Itoa(i%3)), []byte(strconv.Itoa(i)), stream.ID{Ms: uint64(i)})
	}
	check(codeStream4, 13)
	for i := range uint64(entries) {
		g.Release(stream.ID{Ms: entries - i}, 3)
	}
	check(codeStream5, 14)
	s.RemoveGroup(g)
	if format, _ := FormatFor(db.Store(), Newest(Redis)); format.Version != 13 {
		t.Errorf("%v without the group", format)
	}
}

func TestNewerStreamRecordsAndTheirFaults(t *testing.T) {
	const head, group, window = "\x00\x00\x00\x00\x00\x00\x00\x00\x00", "\x01\x01g\x00\x00\x00", "\x40\x64\x40\x64"
	id := string(appendRawID(nil, stream.ID{Ms: 1}))
	pending, unused := "\x01"+id+strings.Repeat("\x00", 9)+"\x00", window+"\x00\x00\x00"
	for _, c := range []struct {
		body    string
		err     error
		written byte
	}{
		{"\x1b" + head + "\x00" + unused, nil, codeStream2},
		{"\x1a" + head + "\x00" + window + "\x01\x01p\x01\x01i\x01\x00\x01\x00", nil, codeStream4},
		{"\x1b" + head + group + pending + "\x01" + id + unused, nil, codeStream5},
		{"\x1b" + head + group + pending + "\x00" + unused, errOwners, 0},
		{"\x1b" + head + group + pending + "\x02" + id + id + unused, errOwners, 0},
		{"\x1a" + head + "\x00\x00\x01\x00\x00\x00", errWindow, 0},
		{"\x1a" + head + "\x00" + window + "\x01\x00\x01\x01i\x01\x00\x01\x00", errRecord, 0},
	} {
		body := []byte(c.body)
		if err := new(Restorer).Check(body, 0); !errors.Is(err, c.err) {
			t.Errorf("%q: got %v, want %v", body, err, c.err)
		} else if err == nil && restoreAndDump(t, storetest.New(t).Store.DBs()[0], body)[0] != c.written {
			t.Errorf("%q is not written back with code %d", body, c.written)
		}
	}
}
