package rdb

import "errors"

// A step ends once it has done stepBytes of work. A byte that is read, inflated
// or copied counts as one, and a record or an element as elementBytes more.
const (
	stepBytes    = 256 << 10
	elementBytes = 128
)

var errClosed = errors.New("the loader was closed")

// budget is the work that is left in a step.
type budget struct {
	endOffset int64               // at which the step is over; other work than reading brings it nearer
	yield     func(struct{}) bool // nil if the decoder never pauses
}

func (d *decoder) startStep() { d.endOffset = d.offset() + stepBytes }

func (d *decoder) stepOver() bool { return d.offset() >= d.endOffset }

// spend counts work, and pauses if that ends the step. Any read of a string may do so too. Upkeep
// runs meanwhile and moves entries, so an editor or a slice of a packed value must not outlive either.
func (d *decoder) spend(bytes int) {
	d.endOffset -= int64(bytes)
	if d.stepOver() {
		d.pause()
	}
}

func (d *decoder) pause() {
	if d.yield == nil {
		return // the step stays over, and so ends with this key
	}
	if d.ok() && !d.yield(struct{}{}) {
		d.fail(errClosed)
	}
	d.startStep()
}
