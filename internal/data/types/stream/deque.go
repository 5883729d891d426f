package stream

import (
	"reflect"

	"miniredis/kv"
)

// meter counts what a stream holds on the Go heap.
type meter struct {
	heap  *kv.Heap
	bytes int
}

func (m *meter) add(deltaBytes int) {
	m.bytes += deltaBytes
	m.heap.Account(deltaBytes)
}

func sizeOf[T any]() int { return int(reflect.TypeFor[T]().Size()) }

// deque is a slice that also loses elements cheaply near its front.
type deque[T any] struct {
	items []T // a part of room
	room  []T
}

// insert adds an element at i. Pointers to elements become invalid.
func (d *deque[T]) insert(m *meter, i int, item T) {
	if n := len(d.items); n == cap(d.items) {
		if 2*n < len(d.room) {
			copy(d.room, d.items)
			clear(d.room[n:])
			d.items = d.room[:n]
		} else {
			d.resize(m, 2*n+1)
		}
	}
	d.items = d.items[:len(d.items)+1]
	copy(d.items[i+1:], d.items[i:])
	d.items[i] = item
}

// remove takes out the element at i, moving the shorter side. Pointers to elements become invalid.
func (d *deque[T]) remove(m *meter, i int) {
	const minShrunk = 16
	if last := len(d.items) - 1; i < last-i {
		copy(d.items[1:], d.items[:i])
		clear(d.items[:1])
		d.items = d.items[1:]
	} else {
		copy(d.items[i:], d.items[i+1:])
		clear(d.items[last:])
		d.items = d.items[:last]
	}
	if len(d.room) > minShrunk && len(d.items) < len(d.room)/8 {
		d.resize(m, len(d.room)/2)
	}
}

func (d *deque[T]) resize(m *meter, size int) {
	m.add((size - len(d.room)) * sizeOf[T]())
	d.room = make([]T, size)
	d.items = d.room[:copy(d.room, d.items)]
}
