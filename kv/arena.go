package kv

import (
	"math/bits"
	"slices"
)

const (
	arenaUnits = 64 // of pageBytes
	// maxSharedBytes is the largest page that shares an arena. A larger one is a mapping of its own.
	maxSharedBytes = 16 << 20
)

// An arena is one mapping that many pages share. Unmapping pages one by one would cut
// it up, and a process may have only vm.max_map_count mappings, so it goes whole or not at all.
type arena struct {
	mem  []byte
	free uint64 // a bit for each unit
}

func unitsFor(size int) int { return (size + pageBytes - 1) / pageBytes }

func unitMask(first, units int) uint64 { return (1<<units - 1) << first }

// addressSpace is the mappings of a heap.
type addressSpace struct {
	arenas    []*arena
	freeUnits int
	frugal    bool
	hugePages bool
}

// findRun returns the first run of free units of a length, or a nil arena.
func (s *addressSpace) findRun(units int) (a *arena, first int) {
	if units > s.freeUnits {
		return nil, 0
	}
	for _, a := range s.arenas {
		starts := a.free
		for i := 1; i < units && starts != 0; i++ {
			starts &= starts >> 1
		}
		if starts != 0 {
			return a, bits.TrailingZeros64(starts)
		}
	}
	return nil, 0
}

// take returns a page of zeros that become resident as they are touched.
func (s *addressSpace) take(size int) (*page, error) {
	if size > maxSharedBytes {
		mem, err := mapMemory(size, s.hugePages)
		return &page{mem: mem}, err
	}
	units := unitsFor(size)
	a, first := s.findRun(units)
	if a == nil {
		var err error
		if a, err = s.addArena(units); err != nil {
			return nil, err
		}
	}
	a.free &^= unitMask(first, units)
	s.freeUnits -= units
	return &page{mem: a.mem[first*pageBytes:][:size:size], arena: a, unit: first}, nil
}

// addArena maps a whole arena if it can, and otherwise only the units that are needed.
func (s *addressSpace) addArena(neededUnits int) (*arena, error) {
	units := arenaUnits
	if s.frugal {
		units = neededUnits
	}
	mem, err := mapMemory(units*pageBytes, s.hugePages)
	if err != nil {
		units = neededUnits
		if mem, err = mapMemory(units*pageBytes, s.hugePages); err != nil {
			return nil, err
		}
	}
	a := &arena{mem: mem, free: unitMask(0, units)}
	s.arenas = append(s.arenas, a)
	s.freeUnits += units
	return a, nil
}

// releaseUnit gives the first unit of a page back to the system, and cuts it off the page.
func (s *addressSpace) releaseUnit(p *page) {
	size := min(len(p.mem), pageBytes)
	mem, a := p.mem[:size], p.arena
	p.mem = p.mem[size:]
	if a == nil {
		unmapMemory(mem)
		return
	}
	discardMemory(a.mem[p.unit*pageBytes:][:pageBytes])
	a.free |= unitMask(p.unit, 1)
	p.unit++
	s.freeUnits++
	if units := len(a.mem) / pageBytes; a.free == unitMask(0, units) {
		unmapMemory(a.mem)
		s.arenas = slices.DeleteFunc(s.arenas, func(other *arena) bool { return other == a })
		s.freeUnits -= units
	}
}
