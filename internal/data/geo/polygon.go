package geo

import "math"

// Polygon is three or more vertices. Its edges are straight in longitude and latitude, and never cross the 180th meridian.
type Polygon []Point

// Center returns the place above the mean of the vertices in space.
func (g Polygon) Center() Point {
	var x, y, z float64
	for _, p := range g {
		longitude, latitude := radians(p.Longitude), radians(p.Latitude)
		x += float64(math.Cos(latitude) * math.Cos(longitude))
		y += float64(math.Cos(latitude) * math.Sin(longitude))
		z += math.Sin(latitude)
	}
	return Point{math.Atan2(y, x) / radiansPerDegree, math.Atan2(z, math.Hypot(x, y)) / radiansPerDegree}
}

// Contains reports whether the way east from a point crosses an odd number of edges.
func (g Polygon) Contains(p Point) (inside bool) {
	from := g[len(g)-1]
	for _, to := range g {
		if (from.Latitude > p.Latitude) != (to.Latitude > p.Latitude) &&
			p.Longitude < (from.Longitude-to.Longitude)*(p.Latitude-to.Latitude)/(from.Latitude-to.Latitude)+to.Longitude {
			inside = !inside
		}
		from = to
	}
	return inside
}

// Frame returns the least frame that holds the polygon.
func (g Polygon) Frame() Frame {
	low, high := g[0], g[0]
	for _, p := range g[1:] {
		low = Point{min(low.Longitude, p.Longitude), min(low.Latitude, p.Latitude)}
		high = Point{max(high.Longitude, p.Longitude), max(high.Latitude, p.Latitude)}
	}
	first, last := cellOf(low, fullDepth), cellOf(high, fullDepth)
	return Frame{first.x, first.y, last.x - first.x, last.y - first.y}
}

// AppendRanges appends the scores of at most three by three cells that cover a polygon's frame.
func (f *Frame) AppendRanges(dst []Range) []Range {
	east, north, shift := f.west+f.width, f.south+f.height, 0
	for east>>shift-f.west>>shift > 2 || north>>shift-f.south>>shift > 2 {
		shift++
	}
	for x := f.west >> shift; x <= east>>shift; x++ {
		for y := f.south >> shift; y <= north>>shift; y++ {
			dst = append(dst, cell{x, y, fullDepth - shift}.scores())
		}
	}
	return dst
}
