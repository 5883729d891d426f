package command

import (
	"bytes"
	"testing"
)

func TestANameMatchesInAnyCaseAndNothingNearItDoes(t *testing.T) {
	var table Table
	for _, name := range []string{"x", "go", "get", "hget", "eval_ro", "getrange", "zrangebyscore", "zrangebylcore"} {
		table.Add(&Spec{Name: name})
	}
	for _, spec := range table.All() {
		for at := range len(spec.Name) {
			for b := range 256 {
				name := bytes.ToUpper([]byte(spec.Name))
				name[at] = byte(b)
				if got := table.Resolve([][]byte{name}); (got == spec) != Is(name, spec.Name) {
					t.Fatalf("%q resolves to %+v", name, got)
				}
			}
		}
	}
}
