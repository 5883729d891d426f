package persist

import (
	"bytes"
	"io"

	"miniredis/internal/persist/snapshot"
)

// Image returns a snapshot of the data, for StartFrom in a later server, or nil in the middle of a load.
// It blocks the loop, so it is for a server that is about to exit.
func (p *Persistence) Image() (image []byte, err error) {
	if p.Loading() {
		return nil, nil
	}
	var dst memoryFile
	p.jobs.cancelAll()
	p.jobs.runNow(&Job{
		Begin: func() (snapshot.Destination, []snapshot.Aux, error) { return &dst, p.dump.aux(), nil },
		End:   func(outcome error) { err = outcome },
	})
	if err != nil {
		return nil, err
	}
	return dst.Bytes(), nil
}

// StartFrom has Start load an image in place of the files. A log then begins afresh from it.
func (p *Persistence) StartFrom(image []byte) { p.image = image }

func (p *Persistence) beginImage(then func(error)) {
	image := p.image
	p.image = nil
	p.beginSnapshot(io.NopCloser(bytes.NewReader(image)), int64(len(image)), "the data kept for the restart", then)
}

// memoryFile is a snapshot.Destination.
type memoryFile struct{ bytes.Buffer }

func (*memoryFile) Open() error   { return nil }
func (*memoryFile) Commit() error { return nil }
func (*memoryFile) Abort()        {}
