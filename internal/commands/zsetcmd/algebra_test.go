package zsetcmd

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// The sizes lie on both sides of the limits at which a source is indexed, and at which it is unpacked.
func TestAlgebraAgreesWithMaps(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 60 {
		b, sets, keys := newBench(t, 0), make([]map[int]int, 1+r.IntN(9)), ""
		for i := range sets {
			sets[i], keys = map[int]int{}, fmt.Sprint(keys, " k", i)
			for _, member := range r.Perm(160)[:[]int{5, 40, 120, 128, 155}[r.IntN(5)]] {
				sets[i][member] = r.IntN(20)
				b.Do(fmt.Sprintf("ZADD k%d %d m%d", i, sets[i][member], member))
			}
		}
		for member := range 160 {
			holders, total := 0, 0
			for _, set := range sets {
				if score, found := set[member]; found {
					holders, total = holders+1, total+score
				}
			}
			_, inFirst := sets[0][member]
			for name, belongs := range map[string]bool{"ZUNION": holders > 0, "ZINTER": holders == len(sets), "ZDIFF": inFirst && holders == 1} {
				if belongs {
					b.Do(fmt.Sprintf("ZADD %s %d m%d", name, total, member))
				}
			}
		}
		for name := range strings.FieldsSeq("ZUNION ZINTER ZDIFF") {
			want := b.Do("ZRANGE " + name + " 0 -1 WITHSCORES")
			b.Do(fmt.Sprint(name, "STORE out ", len(sets), keys))
			if got := b.Do(fmt.Sprint(name, " ", len(sets), keys, " WITHSCORES")); got != want || b.Do("ZRANGE out 0 -1 WITHSCORES") != want {
				t.Fatalf("%s of %v gives %q, want %q", name, sets, got, want)
			}
		}
	}
}
