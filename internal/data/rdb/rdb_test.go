package rdb

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"miniredis/internal/config"
	"miniredis/internal/data/store"
	"miniredis/internal/data/store/storetest"
)

const dumps = "../../../test/testdata/dumps/"

var encoding = &config.Default().Encoding

func readFile(tb testing.TB, path string) []byte {
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func load(tb testing.TB, src io.Reader) (*store.Store, error) {
	s := storetest.New(tb).Store
	for l := NewLoader(bufio.NewReaderSize(src, 16), s, encoding, Hooks{}); ; {
		if done, err := l.Step(); done || err != nil {
			return s, err
		}
	}
}

// file wraps records in a header and an end whose checksum is turned off.
func file(records string) string { return "REDIS0012" + records + "\xff" + strings.Repeat("\x00", 8) }

func TestChecksumIsCRC64Jones(t *testing.T) {
	if got := Checksum(0, []byte("123456789")); got != 0xe9c6d914c4b8d9ca {
		t.Errorf("got %x", got)
	}
	text, bytewise := bytes.Repeat([]byte("123456789"), 9), uint64(0)
	for i := range text {
		bytewise = Checksum(bytewise, text[i:i+1])
	}
	if got := Checksum(0, text); got != bytewise {
		t.Errorf("got %x at once, and %x a byte at a time", got, bytewise)
	}
}

func TestRecordsAroundKeys(t *testing.T) {
	seconds := string(binary.LittleEndian.AppendUint32(nil, 2_000_000_000))
	for name, c := range map[string]struct {
		file       string
		keys       int
		deadlineMs int64
	}{
		"version 1 has no checksum":  {file: "REDIS0001\x00\x01k\x01v\xff", keys: 1},
		"deadline in seconds":        {file: file("\xfd" + seconds + "\x00\x01k\x01v"), keys: 1, deadlineMs: 2e12},
		"deadline of a collection":   {file: file("\xfd" + seconds + "\x01\x01k\x01\x01v\x00\x01j\x00"), keys: 2, deadlineMs: 2e12},
		"idle time, frequency, slot": {file: file("\xf4\x01\x02\x03\xfb\x01\x00\xf8\x40\x99\xf9\xff\x00\x01k\x01v"), keys: 1},
		"a length of 64 bits":        {file: file("\x00\x81\x00\x00\x00\x00\x00\x00\x00\x01k\x01v"), keys: 1},
		"expired keys are skipped":   {file: file("\xfd\x01\x00\x00\x00\x02\x01j\x01\x01m\xfd\x01\x00\x00\x00\x00\x01i\x00\x00\x01k\x01v"), keys: 1},
		"empty values are skipped":   {file: file("\x04\x01j\x00\x00\x01k\x01v"), keys: 1},
	} {
		s, err := load(t, strings.NewReader(c.file))
		db := s.DBs()[0]
		if e, found := db.Peek([]byte("k")); err != nil || !found || db.Len() != c.keys || e.DeadlineMs() != c.deadlineMs {
			t.Errorf("%s: %d keys, found: %v, error: %v", name, db.Len(), found, err)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for data, want := range map[string]string{
		"":                                        "cut short",
		"*2\r\n$6\r\nSELECT":                      "not an RDB file",
		"REDIS0099\x1d\x01k":                      `key "k": the type of value 29 is unknown in the format REDIS0099`,
		"VALKEY081\x18\x01k":                      "the type of value 24 is unknown in the format VALKEY081",
		"VALKEY081\xf2":                           "the opcode 242 is unknown",
		"VALKEY080\xf3":                           "importing cluster slots",
		file("\xf6"):                              "release candidates",
		file("\x63\xff"):                          "at byte 9: the type of value 99 is unknown",
		file("\x00\x01k\x00\x00\x01k\x00"):        "occurs twice",
		file("\x00\x01k\x00\x01\x01k\x01\x00"):    "occurs twice",
		file("\x04\x01k\x02\x01f\x00\x01f\x00"):   "a field or member occurs twice",
		file("\x03\x01k\x02\x01m\x011\x01m\x012"): "a field or member occurs twice",
		file("\x03\x01k\x01\x01m\xfd"):            "not a number",
		file("\x00\x01k\x80\x7f\xff\xff\xff"):     "cut short",
		file("\x00\x01k\x81\x7f\xff\xff\xff\xff\xff\xff\xff"):                 "over the limit",
		file("\x00\x01k\xc3\x02\x80\x7f\xff\xff\xff\x00a"):                    "compressed string is damaged",
		file("\x0b\x01k\x0c\x02\x00\x00\x00\x02\x00\x00\x00\x02\x00\x01\x00"): "intset is damaged",
	} {
		if _, err := load(t, strings.NewReader(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func TestNoCutOrFlippedBitGoesUnnoticed(t *testing.T) {
	whole := readFile(t, dumps+"miniredis/dump.rdb")
	if _, err := load(t, iotest.OneByteReader(bytes.NewReader(whole))); err != nil {
		t.Fatal(err)
	}
	for at := len(whole) - 1; at >= 0; at -= 211 {
		flipped := bytes.Clone(whole)
		flipped[at] ^= 1 << (at % 8)
		for _, data := range [][]byte{whole[:at], flipped} {
			t.Run(strconv.Itoa(at), func(t *testing.T) {
				if _, err := load(t, bytes.NewReader(data)); err == nil {
					t.Error("it loads")
				}
			})
		}
	}
}

func TestPayloadCannotInflatePastItsLimit(t *testing.T) {
	var r Restorer
	if err := r.Check([]byte("\x00\xc3\x06\x18\x01ab\xe0\x0d\x01"), 10); !errors.Is(err, ErrLimit) {
		t.Errorf("got %v", err)
	}
}

// sampleBodies are those of the payloads that the transcripts restore.
func sampleBodies(f *testing.F) (bodies [][]byte) {
	text := readFile(f, "../../commands/dumpcmd/testdata/encodings.transcript")
	for _, match := range regexp.MustCompile(`RESTORE k 0 ("\S+")`).FindAllSubmatch(text, -1) {
		payload, _ := strconv.Unquote(string(match[1]))
		body, _, err := PayloadBody([]byte(payload))
		if err != nil {
			f.Fatal(err)
		}
		bodies = append(bodies, body)
	}
	return append(bodies, []byte("\x01\x02\x01a\xc0\x05"), []byte("\x02\x02\x01a\x01b"), []byte("\x04\x01\x01f\x01v"),
		[]byte("\x05\x01\x01m\x00\x00\x00\x00\x00\x00\xf8\x3f"), []byte("\x14\x0a\x0a\x00\x00\x00\x01\x00\x81a\x02\xff"))
}

func FuzzLoad(f *testing.F) {
	for _, body := range sampleBodies(f) {
		f.Add([]byte(file("\xfe\x01\xfc\x00\x00\x00\x00\x00\x01\x01\x00" + string(body[:1]) + "\x01k" + string(body[1:]))))
	}
	for _, name := range []string{"miniredis/dump.rdb", "v11-valkey-8.0.1.rdb", "v12-field-ttl.rdb"} {
		f.Add(readFile(f, dumps+name))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, err := load(t, bytes.NewReader(data))
		if e, ok := errors.AsType[*Error](err); err != nil && (!ok || e.Offset < 0 || e.Offset > int64(len(data))) {
			t.Errorf("an error without a place in the file: %v", err)
		}
	})
}

// FuzzRestore holds that exactly what passes the check can be stored, and then dumped again.
func FuzzRestore(f *testing.F) {
	for _, body := range sampleBodies(f) {
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		var r Restorer
		db, key := storetest.New(t).Store.DBs()[0], []byte("k")
		refusal := r.Check(body, 1<<20)
		err := r.CheckAndStore(body, 1<<20, db, key, encoding)
		if refusal != nil {
			if err == nil || db.Len() != 0 {
				t.Fatalf("stored in spite of: %v", refusal)
			}
			return
		}
		e, found := db.Peek(key)
		if err != nil || !found {
			t.Fatalf("stored: %v, error: %v", found, err)
		}
		if err := r.Check(AppendValue(nil, db, e), math.MaxInt64); err != nil {
			t.Errorf("its dump: %v", err)
		}
	})
}
