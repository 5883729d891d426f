package geo

import "math"

// cell is a square of the grid that has 2^depth of them each way, counted from the south-west.
type cell struct {
	x, y  uint32
	depth int
}

func cellOf(p Point, depth int) cell {
	return cell{gridIndex(p.Longitude, maxLongitude, depth), gridIndex(p.Latitude, maxLatitude, depth), depth}
}

func gridIndex(degrees, limit float64, depth int) uint32 {
	return uint32((degrees + limit) / (2 * limit) * float64(int(1)<<depth))
}

func gridLine(index uint32, limit float64, depth int) float64 {
	cellShare := math.Float64frombits(uint64(1023-depth) << 52) // 2^-depth, to spare a division
	return float64(float64(index)*cellShare*(2*limit)) - limit
}

// corners returns the south-western and the north-eastern one.
func (c cell) corners() (low, high Point) {
	return Point{gridLine(c.x, maxLongitude, c.depth), gridLine(c.y, maxLatitude, c.depth)},
		Point{gridLine(c.x+1, maxLongitude, c.depth), gridLine(c.y+1, maxLatitude, c.depth)}
}

// step is a move to a neighbouring cell.
type step struct{ east, north int }

// moved wraps around at the edges of the map.
func (c cell) moved(s step) cell {
	mask := uint32(1)<<c.depth - 1
	if s.east != 0 {
		c.x = (c.x + uint32(s.east)) & mask
	}
	if s.north != 0 {
		c.y = (c.y + uint32(s.north)) & mask
	}
	return c
}

func (c cell) hash() uint64 { return spread(c.x)<<1 | spread(c.y) }

func (c cell) scores() Range {
	shift := 2 * (fullDepth - c.depth)
	return Range{float64(c.hash() << shift), float64((c.hash() + 1) << shift)}
}

// spread moves bit i to bit 2i.
func spread(n uint32) uint64 {
	v := uint64(n)
	v = (v | v<<16) & 0x0000ffff0000ffff
	v = (v | v<<8) & 0x00ff00ff00ff00ff
	v = (v | v<<4) & 0x0f0f0f0f0f0f0f0f
	v = (v | v<<2) & 0x3333333333333333
	return (v | v<<1) & 0x5555555555555555
}

// gather moves bit 2i to bit i.
func gather(v uint64) uint32 {
	v &= 0x5555555555555555
	v = (v | v>>1) & 0x3333333333333333
	v = (v | v>>2) & 0x0f0f0f0f0f0f0f0f
	v = (v | v>>4) & 0x00ff00ff00ff00ff
	v = (v | v>>8) & 0x0000ffff0000ffff
	return uint32(v | v>>16)
}
