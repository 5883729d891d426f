package geo

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomPoint(random *rand.Rand) Point {
	return Point{(random.Float64()*2 - 1) * maxLongitude, (random.Float64()*2 - 1) * maxLatitude}
}

func TestAScoreKeepsAPlace(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 10000 {
		p := randomPoint(random)
		if stored := At(p.Score()); Distance(p, stored) > 0.4 || stored.Score() != p.Score() {
			t.Fatalf("%v came back as %v", p, stored)
		}
	}
	for _, score := range []float64{-1, 0.5, 1 << 60, 1e300, math.Inf(1), math.Inf(-1)} {
		if p := At(score); !p.Valid() {
			t.Errorf("score %v gives %v", score, p)
		}
	}
}

func TestRangesCoverTheArea(t *testing.T) {
	random, found := rand.New(rand.NewPCG(3, 4)), 0
	for range 5000 {
		size := math.Pow(10, 1+random.Float64()*4.5)
		a := Area{Center: randomPoint(random), HalfWidth: size, HalfHeight: size, Box: random.IntN(2) == 0}
		ranges, degrees := a.AppendRanges(nil), size/earthRadiusMeters/radiansPerDegree
		for range 20 {
			east := (random.Float64()*2 - 1) * degrees / math.Cos(radians(a.Center.Latitude))
			p := Point{math.Remainder(a.Center.Longitude+east, 360), a.Center.Latitude + (random.Float64()*2-1)*degrees}
			if !p.Valid() {
				continue
			}
			score := p.Score()
			if _, inside := a.Locate(At(score)); !inside {
				continue
			}
			found++
			if !slices.ContainsFunc(ranges, func(r Range) bool { return r.Min <= score && score < r.Max }) {
				t.Fatalf("%+v misses %v", a, p)
			}
		}
	}
	if found < 50000 {
		t.Errorf("only %d points were inside", found)
	}
}

func TestSievePassesWhatIsInside(t *testing.T) {
	random, found, stopped := rand.New(rand.NewPCG(5, 6)), 0, 0
	for i := range 5000 {
		size := math.Pow(10, random.Float64()*8.5-1)
		a := Area{Center: randomPoint(random), HalfWidth: size, HalfHeight: size}
		if i%2 == 0 {
			a.Box, a.HalfHeight = true, size*random.ExpFloat64()
		}
		if i%7 == 0 {
			a.Center.Longitude = math.Copysign(maxLongitude, a.Center.Longitude)
		}
		sieve, degrees := a.Sieve(), 1.3*size/earthRadiusMeters/radiansPerDegree
		for range 40 {
			east := (random.Float64()*2 - 1) * degrees / math.Cos(radians(a.Center.Latitude))
			north := min(max(a.Center.Latitude+(random.Float64()*2-1)*degrees, -maxLatitude), maxLatitude)
			score := Point{math.Remainder(a.Center.Longitude+east, 360), north}.Score()
			switch _, inside := a.Locate(At(score)); {
			case inside != sieve.Contains(At(score)):
				t.Fatalf("%+v disagrees with Locate about %v", a, At(score))
			case inside && !sieve.Passes(score):
				t.Fatalf("%+v misses %v", a, At(score))
			case inside:
				found++
			case !sieve.Passes(score):
				stopped++
			}
		}
	}
	if found < 50000 || stopped < 20000 {
		t.Errorf("%d points were inside, and %d were stopped", found, stopped)
	}
}
