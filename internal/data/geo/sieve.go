package geo

import "math"

// Sieve is a frame around an area, in cells of the finest grid. It rules most points out without trigonometry.
type Sieve struct {
	west, south   uint32
	width, height uint32
}

// Sieve returns a frame that holds every point that Locate accepts.
func (a *Area) Sieve() Sieve {
	const (
		cells = 1 << fullDepth
		// slack, in cells, is far more than rounding can move a point.
		slack = 4
	)
	northward := a.HalfHeight / earthRadiusMeters
	// Two points that are no nearer to a pole than some latitude are at least as far apart as they would be on it.
	poleward := min(math.Abs(radians(a.Center.Latitude))+northward, radians(maxLatitude))
	sine := math.Sin(min(a.HalfWidth/earthRadiusMeters, math.Pi)/2) / math.Cos(poleward)
	eastward := math.Pi
	if sine < 0.99 {
		eastward = 2 * math.Asin(sine)
	}
	halfWidth := uint32(eastward/radians(2*maxLongitude)*cells) + slack
	halfHeight := uint32(min(northward/radians(2*maxLatitude), 1)*cells) + slack
	center := cellOf(a.Center, fullDepth)
	return Sieve{center.x - halfWidth, center.y - halfHeight, 2 * halfWidth, 2 * halfHeight}
}

// Passes reports whether the point with a score may be in the area.
func (s *Sieve) Passes(score float64) bool {
	if score < 0 || score >= 1<<(2*fullDepth) {
		return true // off the grid, so At moves it
	}
	hash := uint64(int64(score))
	return gather(hash)-s.south <= s.height && (gather(hash>>1)-s.west)&(1<<fullDepth-1) <= s.width
}
