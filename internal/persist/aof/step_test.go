package aof

import (
	"errors"
	"io"
	"strings"
	"testing"
)

func TestStepsAreBounded(t *testing.T) {
	const count, hugeBytes = 5000, 8 << 20
	huge, small := commands("SET k "+strings.Repeat("x", hugeBytes)), commands("INCR n")
	transaction := func(body string) string { return commands("MULTI") + body + commands("EXEC") }
	for name, c := range map[string]struct {
		log      string
		commands int
	}{
		"a huge command":      {small + huge + small, 3},
		"a long transaction":  {small + transaction(strings.Repeat(small, count)) + transaction(small), count + 2},
		"a large transaction": {small + transaction(small+huge+small) + small, 5},
		"large commands":      {strings.Repeat(commands("SET k "+strings.Repeat("x", readBytes)), 8), 8},
	} {
		src, applied, earlierBytes, lastBytes := strings.NewReader(c.log), 0, 0, 0
		r := newReader(src, 0, func(args [][]byte) error {
			applied, earlierBytes, lastBytes = applied+1, earlierBytes+lastBytes, len(args[len(args)-1])
			return nil
		})
		var err error
		for err == nil {
			unread, before, moved := src.Len(), applied, len(r.grown)
			earlierBytes, lastBytes = 0, 0
			_, err = r.step()
			if max(unread-src.Len(), len(r.grown)-moved, earlierBytes) > readBytes || applied-before > stepCommands {
				t.Fatalf("%s: a step read %d bytes and applied %d commands", name, unread-src.Len(), applied-before)
			}
		}
		if !errors.Is(err, io.EOF) || applied != c.commands {
			t.Errorf("%s: applied %d commands, then: %v", name, applied, err)
		}
	}
}
