package conffile

import "strings"

// MaxWordBytes bounds how much of a word is compared, or repeated in a message.
const MaxWordBytes = 128

// Nearest returns the known word that a typo most likely stands for, or "".
func Nearest(typed string, known []string) (nearest string) {
	least := max(1, len(typed)/3) + 1
	for _, word := range known {
		if distance := Distance(typed, word); distance < least {
			nearest, least = word, distance
		}
	}
	return nearest
}

// Distance counts the insertions, deletions, substitutions and swaps of neighbours that turn a into b, in any case.
func Distance(a, b string) int {
	a, b = strings.ToLower(a[:min(len(a), MaxWordBytes)]), strings.ToLower(b)
	older, above, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		older, above, row = above, row, older
		row[0] = i + 1
		for j := range len(b) {
			cost := above[j]
			if a[i] != b[j] {
				cost++
			}
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				cost = min(cost, older[j-1]+1)
			}
			row[j+1] = min(cost, row[j]+1, above[j+1]+1)
		}
	}
	return row[len(b)]
}
