package geo

import "math"

// Frame encloses an area, in cells of the finest grid.
type Frame struct {
	west, south   uint32
	width, height uint32
}

// Sieve tells most points in or out of an area without trigonometry.
type Sieve struct {
	Frame
	area      *Area
	cosine    float64 // of the center's latitude
	haversine float64 // of the area's half width
}

// Sieve returns a sieve whose frame holds every point that Locate accepts.
func (a *Area) Sieve() Sieve {
	const (
		cells = 1 << fullDepth
		// slack, in cells, is far more than rounding can move a point.
		slack = 4
	)
	northward := a.HalfHeight / earthRadiusMeters
	// Two points that are no nearer to a pole than some latitude are at least as far apart as they would be on it.
	poleward := min(math.Abs(radians(a.Center.Latitude))+northward, radians(maxLatitude))
	halfChord := math.Sin(min(a.HalfWidth/earthRadiusMeters, math.Pi) / 2)
	sine := halfChord / math.Cos(poleward)
	eastward := math.Pi
	if sine < 0.99 {
		eastward = 2 * math.Asin(sine)
	}
	halfWidth := uint32(eastward/radians(2*maxLongitude)*cells) + slack
	halfHeight := uint32(min(northward/radians(2*maxLatitude), 1)*cells) + slack
	center := cellOf(a.Center, fullDepth)
	return Sieve{
		Frame: Frame{center.x - halfWidth, center.y - halfHeight, 2 * halfWidth, 2 * halfHeight},
		area:  a, cosine: math.Cos(radians(a.Center.Latitude)), haversine: halfChord * halfChord,
	}
}

// Passes reports whether the point with a score may be in the area.
func (f *Frame) Passes(score float64) bool {
	if score < 0 || score >= 1<<(2*fullDepth) {
		return true // off the grid, so At moves it
	}
	hash := uint64(int64(score))
	return gather(hash)-f.south <= f.height && (gather(hash>>1)-f.west)&(1<<fullDepth-1) <= f.width
}

// Contains reports what Locate would. It bounds the haversine from both sides, and asks Locate only near the edge.
func (s *Sieve) Contains(p Point) bool {
	const margin = 1e-9 // far more than rounding makes up
	a := s.area
	north := radians(p.Latitude) - radians(a.Center.Latitude)
	lowCosine, highCosine := max(s.cosine-math.Abs(north), 0), s.cosine+math.Abs(north)
	low, high := haversineBounds(radians(p.Longitude) - radians(a.Center.Longitude))
	if a.Box {
		if meridianDistance(p, a.Center) > a.HalfHeight {
			return false
		}
		low, high = low*lowCosine*lowCosine, high*highCosine*highCosine
	} else {
		northLow, northHigh := haversineBounds(north)
		low, high = northLow+low*lowCosine*s.cosine, northHigh+high*highCosine*s.cosine
	}
	switch {
	case high < s.haversine*(1-margin):
		return true
	case low > s.haversine*(1+margin):
		return false
	}
	_, inside := a.Locate(p)
	return inside
}

// haversineBounds encloses the square of the sine of half an angle.
func haversineBounds(angle float64) (low, high float64) {
	high = angle * angle / 4
	return max(high-high*high*(1.0/3), 0), high
}
