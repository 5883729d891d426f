package interop

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"miniredis/test/harness"
	"miniredis/test/oracle"
)

var (
	seedFlag  = flag.Uint64("seed", 1, "seed of the random comparison; 0 picks one")
	linesFlag = flag.Int("lines", 5000, "grammar lines to draw for each file and protocol")
)

// slowness divides the lines of the grammars whose commands wait, or have long replies.
var slowness = map[string]int{"acl": 15, "pause": 15, "command": 5}

func chosenSeed() uint64 {
	if *seedFlag == 0 {
		return rand.Uint64()
	}
	return *seedFlag
}

func TestRandom(t *testing.T) {
	seed := chosenSeed()
	paths, err := harness.DataFiles(".grammar")
	check(t, err)
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".grammar")
		t.Run(name, func(t *testing.T) {
			grammar, err := oracle.ReadGrammar(path)
			check(t, err)
			compare(t, grammar, seed, *linesFlag/max(1, slowness[name]))
		})
	}
	t.Run("mixed", func(t *testing.T) {
		grammars, err := oracle.LoadGrammars()
		check(t, err)
		grammars = slices.DeleteFunc(grammars, func(g *oracle.Grammar) bool { return oracle.IsValkeyOnly(g.Name) })
		compare(t, oracle.Mix(grammars), seed, 2**linesFlag)
	})
}

func compare(t *testing.T, grammar *oracle.Grammar, seed uint64, lineCount int) {
	for _, protocol := range []int{2, 3} {
		t.Run(fmt.Sprint("resp", protocol), func(t *testing.T) {
			t.Parallel()
			check(t, oracle.Run{
				Grammar:   grammar,
				OurAddr:   start(t, harness.Miniredis).Addr,
				RedisAddr: start(t, oracle.PeerFor(grammar.Name)).Addr,
				Protocol:  protocol,
				LineCount: lineCount,
				Seed:      seed,
			}.Compare())
		})
	}
}
