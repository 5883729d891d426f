package hotkeys

import (
	"cmp"
	"fmt"
	"slices"
)

const (
	buckets      = 512
	bucketKeys   = 8
	maxNameBytes = 256
)

// A sketch finds the heaviest keys of a stream in fixed memory. Each bucket runs the Space-Saving
// algorithm on the keys that hash to it: a newcomer takes over the lightest counter, weight and all.
// So a key with more than an eighth of its bucket's weight is always present.
type sketch struct {
	buckets [buckets]bucket
	keys    [buckets][bucketKeys]heldKey // apart, so that a hit touches only its bucket
}

type bucket struct {
	hashes  [bucketKeys]uint64
	weights [bucketKeys]int64
}

type heldKey struct {
	inherited int64 // the part of the counter's weight that earlier keys brought
	length    int
	prefix    [maxNameBytes]byte
}

func (s *sketch) add(key []byte, hash uint64, weight int64) {
	b, lightest := &s.buckets[hash%buckets], 0
	for i := range bucketKeys {
		if b.hashes[i] == hash {
			b.weights[i] += weight
			return
		}
		if b.weights[i] < b.weights[lightest] {
			lightest = i
		}
	}
	held := &s.keys[hash%buckets][lightest]
	held.inherited, held.length = b.weights[lightest], len(key)
	copy(held.prefix[:], key)
	b.hashes[lightest] = hash
	b.weights[lightest] += weight
}

func (k *heldKey) name() string {
	if k.length > maxNameBytes {
		return fmt.Sprintf("%s... (%d more bytes)", k.prefix[:], k.length-maxNameBytes)
	}
	return string(k.prefix[:k.length])
}

type rankedKey struct {
	*heldKey
	weight int64
}

// top returns the count heaviest keys, heaviest first. A key's weight is what it has
// gathered since it took its counter, and so never more than the truth.
func (s *sketch) top(count int) []rankedKey {
	ranking := make([]rankedKey, 0, count+1)
	for b := range buckets {
		for i, weight := range s.buckets[b].weights {
			key := rankedKey{&s.keys[b][i], weight - s.keys[b][i].inherited}
			if key.weight == 0 {
				continue
			}
			rank, _ := slices.BinarySearchFunc(ranking, key, func(x, y rankedKey) int { return cmp.Compare(y.weight, x.weight) })
			ranking = slices.Insert(ranking, rank, key)
			ranking = ranking[:min(len(ranking), count)]
		}
	}
	return ranking
}
