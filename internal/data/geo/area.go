package geo

import (
	"math"
	"slices"
)

// halfMapMeters is half the width of the Web Mercator map.
const halfMapMeters = 20037726.37

// Area is a circle or a box around a point.
type Area struct {
	Center Point
	Box    bool
	// HalfWidth and HalfHeight are in meters. For a circle, both are the radius.
	HalfWidth, HalfHeight float64
}

// Range is the scores from Min up to, but without, Max.
type Range struct{ Min, Max float64 }

// MaxRanges is the most that AppendRanges appends.
const MaxRanges = len(searchOrder)

// searchOrder decides the order of unsorted results, and which ones a search for any few finds. It is Redis's.
var searchOrder = [...]step{{0, 0}, {0, 1}, {0, -1}, {1, 0}, {-1, 0}, {1, 1}, {-1, 1}, {1, -1}, {-1, -1}}

// Locate reports whether a point is in the area, and if so its meters from the center.
func (a *Area) Locate(p Point) (distance float64, inside bool) {
	if a.Box && (meridianDistance(p, a.Center) > a.HalfHeight || Distance(p, Point{a.Center.Longitude, p.Latitude}) > a.HalfWidth) {
		return 0, false
	}
	distance = Distance(a.Center, p)
	return distance, a.Box || distance <= a.HalfWidth
}

// AppendRanges appends the scores of the center's cell and of those neighbours that the area reaches into.
func (a *Area) AppendRanges(dst []Range) []Range {
	low, high := a.bounds()
	middle := cellOf(a.Center, a.depth())
	outerLow, _ := middle.moved(step{-1, -1}).corners()
	_, outerHigh := middle.moved(step{1, 1}).corners()
	if middle.depth > 1 && (outerHigh.Latitude < high.Latitude || outerLow.Latitude > low.Latitude ||
		outerHigh.Longitude < high.Longitude || outerLow.Longitude > low.Longitude) {
		middle = cellOf(a.Center, middle.depth-1)
	}
	innerLow, innerHigh := middle.corners()
	for _, s := range searchOrder {
		needless := s.north < 0 && innerLow.Latitude < low.Latitude || s.north > 0 && innerHigh.Latitude > high.Latitude ||
			s.east < 0 && innerLow.Longitude < low.Longitude || s.east > 0 && innerHigh.Longitude > high.Longitude
		// In the coarsest grid, opposite neighbours are one cell.
		if scores := middle.moved(s).scores(); (!needless || middle.depth == 1) && !slices.Contains(dst, scores) {
			dst = append(dst, scores)
		}
	}
	return dst
}

// bounds returns the south-western and north-eastern corners of a frame around the area.
func (a *Area) bounds() (low, high Point) {
	c, northward := a.Center, a.HalfHeight/earthRadiusMeters/radiansPerDegree
	poleward := c.Latitude + northward // where a meter is the most degrees
	if c.Latitude < 0 {
		poleward = c.Latitude - northward
	}
	eastward := a.HalfWidth / earthRadiusMeters / math.Cos(radians(poleward)) / radiansPerDegree
	return Point{c.Longitude - eastward, c.Latitude - northward}, Point{c.Longitude + eastward, c.Latitude + northward}
}

// depth picks a grid whose cells are about as large as the area.
func (a *Area) depth() int {
	reach := a.HalfWidth
	if a.Box {
		reach = math.Hypot(a.HalfWidth, a.HalfHeight)
	}
	if reach == 0 {
		return fullDepth
	}
	depth := -1
	for ; reach < halfMapMeters; reach *= 2 {
		depth++
	}
	// Cells narrow towards the poles.
	if latitude := math.Abs(a.Center.Latitude); latitude > 80 {
		depth -= 2
	} else if latitude > 66 {
		depth--
	}
	return min(max(depth, 1), fullDepth)
}
