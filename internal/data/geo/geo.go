// Package geo turns places on Earth into scores of a sorted set, and an area into the ranges of scores that cover it.
//
// A score is a geohash: 26 bits each of longitude and latitude, interleaved, so
// that every cell of a coarser grid is one range. The Earth is a sphere.
// Conversions to float64 keep the compiler from fusing operations, so that every processor gives the same result.
package geo

import "math"

const (
	maxLongitude = 180
	// maxLatitude is where the Web Mercator map ends.
	maxLatitude = 85.05112878
	// fullDepth is the number of bits of each coordinate in a score.
	fullDepth = 26

	earthRadiusMeters = 6372797.560856
	radiansPerDegree  = math.Pi / 180
)

// Point is a place, in degrees.
type Point struct{ Longitude, Latitude float64 }

// Valid reports whether the point can be stored.
func (p Point) Valid() bool {
	return math.Abs(p.Longitude) <= maxLongitude && math.Abs(p.Latitude) <= maxLatitude
}

// Score returns the score of a valid point.
func (p Point) Score() float64 { return float64(cellOf(p, fullDepth).hash()) }

// At returns the middle of the cell that a score names. Any score gives a valid point.
func At(score float64) Point {
	var hash uint64
	switch {
	case score >= 1<<64: // Go leaves conversions out of range to the processor
	case score >= 0:
		hash = uint64(score)
	default:
		hash = uint64(int64(max(score, math.MinInt64)))
	}
	low, high := cell{gather(hash >> 1), gather(hash), fullDepth}.corners()
	return Point{min((low.Longitude+high.Longitude)/2, maxLongitude), min((low.Latitude+high.Latitude)/2, maxLatitude)}
}

// AppendGeohash appends the point's standard geohash, whose grid reaches the poles. The last of its 11 characters is always 0.
func (p Point) AppendGeohash(dst []byte) []byte {
	const alphabet = "0123456789bcdefghjkmnpqrstuvwxyz"
	hash := cell{x: gridIndex(p.Longitude, maxLongitude, fullDepth), y: gridIndex(p.Latitude, 90, fullDepth)}.hash()
	for shift := 2*fullDepth - 5; shift >= 0; shift -= 5 {
		dst = append(dst, alphabet[hash>>shift&31])
	}
	return append(dst, '0')
}

// Distance returns the meters between two points along a great circle.
func Distance(a, b Point) float64 {
	v := math.Sin((radians(b.Longitude) - radians(a.Longitude)) / 2)
	if v == 0 {
		return meridianDistance(a, b)
	}
	from, to := radians(a.Latitude), radians(b.Latitude)
	u := math.Sin((to - from) / 2)
	haversine := float64(u*u) + float64(math.Cos(from)*math.Cos(to)*v*v)
	return 2 * earthRadiusMeters * math.Asin(math.Sqrt(min(haversine, 1)))
}

func meridianDistance(a, b Point) float64 {
	return earthRadiusMeters * math.Abs(radians(b.Latitude)-radians(a.Latitude))
}

func radians(degrees float64) float64 { return float64(degrees * radiansPerDegree) }
