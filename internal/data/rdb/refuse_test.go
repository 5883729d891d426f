package rdb

import (
	"bufio"
	"errors"
	"fmt"
	"strings"
	"testing"

	"miniredis/internal/data/store/storetest"
)

const (
	jsonModule = "\x81\x45\xe2\x52\x38\xdf\x91\x2c\x03"
	// everyItem has one of each kind that a module can save.
	everyItem = "\x01\x07\x02\x40\x99\x03ffff\x04dddddddd\x05\x02hi\x00"
	stringKey = "\x00\x01k\x01v"
)

func TestForeignContentIsRefusedOrSkipped(t *testing.T) {
	for record, want := range map[string]string{
		"\x07\x01j" + jsonModule + everyItem:                                 `key "j": data of the module type "ReJSON-RL"`,
		"\xf7" + jsonModule + "\x02\x01" + everyItem:                         `: data of the module type "ReJSON-RL"`,
		"\xf3\x02meta" + everyItem + "more\x00":                              `key "k": a module's metadata on a key`,
		"\xfc\x01\x00\x00\x00\x00\x00\x00\x00\x1c\x01j\x01\x00\x09\x03\x01a": `key "j": an array`,
	} {
		data := file(record + stringKey)
		if _, err := load(t, strings.NewReader(data)); !errors.Is(err, ErrUnsupported) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", record, err, want)
		}
		s, skipped := storetest.New(t).Store, ""
		l := NewLoader(bufio.NewReader(strings.NewReader(data)), s, encoding, Hooks{Skipped: func(_ int, key []byte, what string) {
			skipped += fmt.Sprintf("key %q: %s", key, what)
		}})
		done, err := l.Step()
		if _, found := s.DBs()[0].Peek([]byte("k")); !done || !found || s.DBs()[0].Len() != 1 || !strings.HasSuffix(skipped, want) {
			t.Errorf("%q: skipped %q, found the next key: %v, error: %v", record, skipped, found, err)
		}
	}
}

func TestKnownRecordsLoadUnderAnyHeader(t *testing.T) {
	const emptyModuleAux = "\xf7" + jsonModule + "\x02\x01\x02\x00\x00"
	for _, header := range []string{"REDIS0014", "REDIS0099", "VALKEY080", "VALKEY999"} {
		s, err := load(t, strings.NewReader(header+file(emptyModuleAux + stringKey)[headerBytes:]))
		if err != nil || s.DBs()[0].Len() != 1 {
			t.Errorf("%s: %v", header, err)
		}
	}
}
