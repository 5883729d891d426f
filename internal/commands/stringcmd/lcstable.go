package stringcmd

import (
	"math/bits"
	"slices"
)

// lcsTable is the classic table L, in which L[i][j] is the length of a longest common
// subsequence of a[:i] and b[:j], cut down to the bit that tracing back needs: whether
// L[i][j] > L[i][j-1]. Rows run along the longer string, 64 cells to a word.
type lcsTable struct {
	a, b     []byte
	length   int
	alongA   bool
	rowWords int
	cells    []uint64

	words []uint64 // scratch for cells and what filling them takes
	text  []byte   // scratch for the subsequence
}

// maxKeptLCSWords bounds the memory that one large LCS leaves behind.
const maxKeptLCSWords = 32 << 10

// match is a run of bytes that both strings contribute to the subsequence.
type match struct{ inA, inB, length int }

// fill computes the table by the bit-vector recurrence flat' = (flat + hits) | (flat - hits).
// flat marks the cells that equal their neighbour in the row, and the addition
// carries out of exactly the cells that exceed their neighbour in the previous row.
func (t *lcsTable) fill(a, b []byte) {
	t.a, t.b, t.alongA, t.length = a, b, len(a) > len(b), 0
	short, long := a, b
	if t.alongA {
		short, long = b, a
	}
	if len(short) == 0 {
		return
	}
	// Each byte of short has a set of its positions in long. The other bytes share set 0.
	var setOf [256]uint16
	sets, n := 1, (len(long)+63)/64
	for _, char := range short {
		if setOf[char] == 0 {
			setOf[char] = uint16(sets)
			sets++
		}
	}
	t.words = slices.Grow(t.words[:0], (1+sets+len(short))*n)
	flat, places := t.words[:n], t.words[n:(1+sets)*n]
	t.rowWords, t.cells = n, t.words[(1+sets)*n:(1+sets+len(short))*n]
	clear(places)
	for i, char := range long {
		places[int(setOf[char])*n+i/64] |= 1 << (i % 64)
	}
	for w := range flat {
		flat[w] = ^uint64(0)
	}
	for r, char := range short {
		t.length += t.fillRow(t.cells[r*n:], flat, places[int(setOf[char])*n:])
	}
}

// fillRow advances flat by a byte that is at places, and returns by how much the subsequence grows.
func (t *lcsTable) fillRow(row, flat, places []uint64) int {
	var sum, carry uint64
	for w, before := range flat {
		hits := before & places[w]
		sum, carry = bits.Add64(before, hits, carry)
		flat[w] = sum | (before - hits)
		if t.alongA {
			row[w] = hits | before&^sum
		} else {
			row[w] = ^flat[w]
		}
	}
	return int(carry)
}

// release lets go of the strings, and of scratch that they have made large.
func (t *lcsTable) release() {
	t.a, t.b = nil, nil
	if cap(t.words) > maxKeptLCSWords {
		*t = lcsTable{}
	}
}

// needsB reports whether dropping b[j] shortens the subsequence of a[:i+1] and b[:j+1].
func (t *lcsTable) needsB(i, j int) bool {
	row, column := i, j
	if t.alongA {
		row, column = j, i
	}
	return t.cells[row*t.rowWords+column/64]>>(column%64)&1 != 0
}

// matches yields the runs from last to first. Among equally long subsequences it picks the one that Redis does.
func (t *lcsTable) matches(yield func(match) bool) {
	for i, j := len(t.a)-1, len(t.b)-1; i >= 0 && j >= 0; {
		length := 0
		for ; i >= 0 && j >= 0 && t.a[i] == t.b[j]; i, j = i-1, j-1 {
			length++
		}
		switch {
		case length > 0:
			if !yield(match{i + 1, j + 1, length}) {
				return
			}
		case t.needsB(i, j):
			i--
		default:
			j--
		}
	}
}

func (t *lcsTable) subsequence() []byte {
	t.text = slices.Grow(t.text[:0], t.length)
	text, start := t.text[:t.length], t.length
	for m := range t.matches {
		start -= m.length
		copy(text[start:], t.a[m.inA:m.inA+m.length])
	}
	return text
}
