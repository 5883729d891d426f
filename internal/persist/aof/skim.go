package aof

import (
	"fmt"
	"os"
	"path/filepath"
)

// A Visitor gets what a log holds, in the order of a replay. Its errors end the reading.
type Visitor interface {
	File(file *os.File, sizeBytes int64)
	// Snapshot reads the one with which a file starts, and returns its size.
	Snapshot(file *os.File, sizeBytes int64) (int64, error)
	// Command gets neither MULTI and EXEC, nor the commands of a transaction that is not whole.
	Command(Command) error
}

// OpenFile returns the replay of one file as if it were a whole log, for Skim.
func OpenFile(path string, sizeBytes int64) *Replay {
	return &Replay{sources: []source{{path: path, size: sizeBytes, mayTear: true}}}
}

// Lists reports whether the log's manifest names a file of its folder.
func (l Layout) Lists(path string) bool {
	m, _ := readManifest(l.manifestPath()) // one that cannot be read lists nothing
	return m.has(filepath.Base(path))
}

// Skim takes the place of Step. It reads the whole log in bounded memory, and ends with the same error or torn tail.
func (r *Replay) Skim(v Visitor) error {
	defer r.Close()
	for r.current < len(r.sources) {
		if err := r.skimFile(v, r.sources[r.current]); err != nil {
			return err
		}
	}
	return nil
}

func (r *Replay) skimFile(v Visitor, s source) (err error) {
	if info, err := os.Stat(s.path); err == nil && !info.Mode().IsRegular() { // opening a pipe would wait
		return fmt.Errorf("%s is not a regular file", s.path)
	}
	if r.file, err = os.Open(s.path); err != nil {
		return err
	}
	v.File(r.file, s.size)
	var start int64
	if startsWithSnapshot(r.file) {
		if start, err = v.Snapshot(r.file, s.size); err != nil {
			return err
		}
	}
	end, err := endOfData(r.file, start, s.size)
	if err != nil {
		return err
	}
	commands := &skimmer{file: r.file, end: end, window: make([]byte, 0, windowBytes)}
	r.commands = newReader(nil, start, func([][]byte) error { return v.Command(commands.last) })
	r.commands.skimmer = commands
	for {
		if at, err := r.commands.step(); err != nil {
			return r.endFile(at, err)
		}
	}
}
