package geocmd

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/core/command/commandtest"
)

// A search with COUNT narrows as it goes, and one without does not.
func TestTheNearestLeadTheFullResult(t *testing.T) {
	r, b := rand.New(rand.NewPCG(1, 2)), commandtest.New(t)
	b.Table.Add(Commands(&config.Config{})...)
	for i := range 1500 { // on a grid, so that distances tie
		b.Do(fmt.Sprintf("GEOADD g %g %g m%d", 11+float64(r.IntN(30))/100, 48+float64(r.IntN(30))/100, i))
	}
	for i := range 100 {
		search := fmt.Sprintf("GEOSEARCH g FROMMEMBER m%d %s km ASC", i, []string{"BYRADIUS 20", "BYBOX 30 12"}[i%2])
		count := 1 + r.IntN(1+i)
		want := strings.Fields(b.Do(search))[1:][:2*count]
		if got := strings.Fields(b.Do(fmt.Sprint(search, " COUNT ", count)))[1:]; !slices.Equal(got, want) {
			t.Fatalf("%s COUNT %d gives %v, want %v", search, count, got, want)
		}
	}
}
