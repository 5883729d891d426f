package inspect_test

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"miniredis/internal/persist/inspect"
)

func length(n int) string { return string(binary.BigEndian.AppendUint32([]byte{0x80}, uint32(n))) }

func TestMemoryIsBounded(t *testing.T) {
	const (
		header, end = "REDIS0003", "\xff"
		hole        = 96 << 20
		many        = 1 << 20
		// Garbage counts too, so this is above the most that is held at once.
		maxAllocatedBytes = 32 << 20
	)
	var fields, keys []byte
	for i := range many {
		name := strconv.Itoa(1e7 + i)
		fields = append(append(append(fields, 8), name...), 0)
		keys = append(append(append(keys, 0, 8), name...), 0)
	}
	const copies = hole / 264
	packed := "\xc3" + length(2+3*copies) + length(1+264*copies) + "\x00a" + strings.Repeat("\xe0\xff\x00", copies)
	bulk := fmt.Sprintf("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$%d\r\n", hole)
	for _, c := range []struct {
		name, before string
		holeBytes    int64
		after        string
		want         inspect.Verdict
		part         string
	}{
		{"string.rdb", header + "\x00\x01k" + length(hole), hole, end, inspect.Loads, `string 0 100663304 "k"`},
		{"name.rdb", header + "\x00" + length(hole), hole, "\x01v" + end, inspect.Loads, `\x00"...`},
		{"member.rdb", header + "\x02\x01k\x02" + packed + packed, 0, end, inspect.Refused, "occurs twice"},
		{"listpack.rdb", header + "\x10\x01k" + length(hole), hole, end, inspect.Loads, "not looked into"},
		{"hash.rdb", header + "\x04\x01k" + length(many) + string(fields), 0, end, inspect.Loads, "only the first"},
		{"keys.rdb", header + string(keys), 0, end, inspect.Loads, "string 1048576"},
		{"lying.rdb", header + "\x02\x01k\x01" + length(3<<30), hole, end, inspect.Refused, "cut short"},
		{"value.aof", request("MULTI") + bulk, hole, "\r\n" + request("EXEC"), inspect.Loads, "set 1 100663330"},
		{"lying.aof", "*1\r\n$2000000000\r\n", hole, "x", inspect.LoadsInPart, "offset 0"},
	} {
		path := filepath.Join(t.TempDir(), c.name)
		file, err := os.Create(path)
		check(t, err)
		_, err = file.WriteString(c.before)
		check(t, err)
		_, err = file.WriteAt([]byte(c.after), int64(len(c.before))+c.holeBytes)
		check(t, err)
		check(t, file.Close())

		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		expect(t, path, "", c.want, c.part)
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; allocated > maxAllocatedBytes {
			t.Errorf("%s: allocated %d bytes", c.name, allocated)
		}
	}
}
