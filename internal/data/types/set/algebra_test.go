package set

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/data/store"
)

var algebraLimits = config.Encoding{SetMaxIntEntries: 90, SetMaxEntries: 50, SetMaxValueBytes: 4}

func listing(s View) (members []string) {
	s.Each(func(member []byte) { members = append(members, string(member)) })
	return members
}

// randomSet has integers, and in half of the cases some text too.
func randomSet(db *store.DB, random *rand.Rand, span int) *Builder {
	b, mixed := new(Builder), random.IntN(2) == 0
	b.Begin(db, &algebraLimits)
	for range random.IntN(span) {
		member := strconv.Itoa(random.IntN(span) - span/3)
		if mixed && random.IntN(8) == 0 {
			member += "_x"
		}
		b.Add([]byte(member))
	}
	return b
}

// checkResult compares a result with the set that Add makes of the members of from that pass a test.
func checkResult(t *testing.T, db *store.DB, r *Result, from []View, passes func(member []byte) bool) (count int) {
	t.Helper()
	var plain, filled Builder
	plain.Begin(db, &algebraLimits)
	for _, s := range from {
		s.Each(func(member []byte) {
			if passes(member) {
				plain.Add(member)
			}
		})
	}
	filled.Begin(db, &algebraLimits)
	filled.Fill(r)
	got, want := listing(filled.View), listing(plain.View)
	if plain.table != nil {
		slices.Sort(got)
		slices.Sort(want)
	}
	if !slices.Equal(got, want) || len(r.Members) != len(want) || filled.Encoding() != plain.Encoding() {
		t.Fatalf("got the %s %q, want the %s %q", filled.Encoding(), got, plain.Encoding(), want)
	}
	r.Clear()
	plain.Discard()
	filled.Discard()
	return len(want)
}

func TestAlgebraMatchesAddingOneByOne(t *testing.T) {
	_, db := open(t)
	random := rand.New(rand.NewPCG(5, 6))
	var r Result
	for round := range 600 {
		span := [...]int{4, 40, 70, 200}[round%4]
		if round%200 == 0 {
			span = 6 * filterBatch
		}
		var sources []View
		for range 1 + random.IntN(3) {
			sources = append(sources, randomSet(db, random, span).View)
		}
		holders := func(member []byte) (count int) {
			for _, s := range sources {
				if s.Has(member) {
					count++
				}
			}
			return count
		}
		r.Unite(sources)
		checkResult(t, db, &r, sources, func([]byte) bool { return true })
		r.Subtract(sources)
		checkResult(t, db, &r, sources[:1], func(member []byte) bool { return holders(member) == 1 })
		r.Intersect(sources)
		common := checkResult(t, db, &r, sources[:1], func(member []byte) bool { return holders(member) == len(sources) })
		limit := 1 + random.IntN(2*common+1)
		if got := r.CountCommon(sources, int64(limit)); got != int64(min(common, limit)) {
			t.Fatalf("counted %d of %d up to %d", got, common, limit)
		}
	}
}

func TestRandomIntegerDoesNotFavourLongOnes(t *testing.T) {
	// The tolerance is ten standard deviations, which chance does not reach.
	const members, picks, tolerance = 80, 10_000, 500
	_, db := open(t)
	s, short := edit(t, db, &algebraLimits), 0
	for i := range members / 2 {
		s.Add([]byte(strconv.Itoa(i)))
		s.Add([]byte(strconv.Itoa(1e15 + i)))
	}
	for range picks {
		if len(s.Random()) <= 2 {
			short++
		}
	}
	if short < picks/2-tolerance || short > picks/2+tolerance {
		t.Errorf("%d of %d picks were short, want half", short, picks)
	}
}
