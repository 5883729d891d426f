// Package inspect is --check-data: it reads a snapshot or a log in bounded memory, changes and
// locks nothing, and reports what it holds and what a start would make of it. The verdict
// comes from the loader's own decoders, which here store nothing and run no command.
package inspect

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"miniredis/internal/core"
	"miniredis/internal/data/rdb"
	"miniredis/internal/persist/aof"
	"miniredis/internal/persist/disk"
	"miniredis/internal/persist/snapshot"
)

// Verdict is what a start would do.
type Verdict int

// The verdicts, from best to worst.
const (
	Loads Verdict = iota
	// LoadsInPart is for a tail that would be cut, or content that would be skipped.
	LoadsInPart
	Refused
)

const manifestSuffix = ".manifest"

type inspector struct {
	*core.Core
	libraries snapshot.Libraries
	// skips is the setting skip-unsupported-keys. In Core it is off, so that such content shows.
	skips bool
}

// Path reports to out on a file or folder, and returns the worst verdict. The core must
// be one that serves nobody. An error means that there is nothing to judge.
func Path(c *core.Core, libraries snapshot.Libraries, path string, out io.Writer) (Verdict, error) {
	settings := &c.Config.Persistence
	in := inspector{c, libraries, settings.SkipUnsupported}
	settings.SkipUnsupported = false
	defer func() { settings.SkipUnsupported = in.skips }()
	c.Store.ReadClock()

	reports, err := in.path(path)
	if err != nil {
		return Refused, errors.New(printable(err.Error()))
	}
	worst, texts := Loads, []string{}
	for _, r := range reports {
		verdict, _ := r.verdict()
		worst, texts = max(worst, verdict), append(texts, r.text())
	}
	_, err = io.WriteString(out, strings.Join(texts, "\n"))
	return worst, err
}

func (in inspector) path(path string) ([]*report, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s does not exist", path)
	case err != nil:
		return nil, err
	case info.IsDir():
		return in.folder(path)
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is neither a regular file nor a folder", path)
	}
	r, err := in.file(path, info.Size())
	return []*report{r}, err
}

// logsIn returns a log for each manifest in a folder.
func logsIn(dir string) (logs []aof.Layout, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		name, isManifest := strings.CutSuffix(entry.Name(), manifestSuffix)
		if isManifest && entry.Type()&fs.ModeNamedPipe == 0 && !strings.HasPrefix(name, disk.TempPrefix) {
			logs = append(logs, aof.Layout{Parent: dir, Name: name})
		}
	}
	return logs, err
}

// folder takes a server's dir, or the folder of a log.
func (in inspector) folder(dir string) (reports []*report, err error) {
	settings := &in.Config.Persistence
	logs, err := logsIn(dir)
	if err != nil {
		return nil, err
	}
	for _, layout := range logs {
		reports = append(reports, in.log(layout))
	}
	own := in.log(aof.Layout{Parent: dir, Folder: settings.AppendDirname, Name: settings.AppendFilename})
	if own == nil && len(logs) == 0 { // parts that have lost their manifest
		own = in.log(aof.Layout{Parent: dir, Name: settings.AppendFilename})
	}
	reports = append(reports, own)
	reports = slices.DeleteFunc(reports, func(r *report) bool { return r == nil })

	dump := filepath.Join(dir, settings.DBFilename)
	if info, err := os.Stat(dump); err == nil && info.Mode().IsRegular() {
		r := in.snapshot(dump)
		if own != nil {
			r.note("With appendonly yes, a start loads the log and ignores this snapshot.")
		}
		return append(reports, r), nil
	} else if !errors.Is(err, fs.ErrNotExist) {
		return nil, cmp.Or(err, fmt.Errorf("%s is not a regular file", dump))
	}
	if len(reports) == 0 {
		return nil, fmt.Errorf("%s holds no %s, %s, %s or manifest: name a file, or set dbfilename, appenddirname or appendfilename",
			dir, settings.DBFilename, settings.AppendDirname, settings.AppendFilename)
	}
	return reports, nil
}

// file goes by the name, as a start does, and by the content where the name says nothing.
func (in inspector) file(path string, sizeBytes int64) (*report, error) {
	dir, name := filepath.Dir(path), filepath.Base(path)
	logs, _ := logsIn(dir) // a file can be read in a folder that cannot be listed
	if prefix, isManifest := strings.CutSuffix(name, manifestSuffix); isManifest {
		logs = []aof.Layout{{Parent: dir, Name: prefix}}
	}
	for _, layout := range logs {
		if name != layout.Name+manifestSuffix && !layout.Lists(path) {
			continue
		}
		if r := in.log(layout); r != nil {
			return r, nil
		}
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	start := bytesAt(file, 0)
	switch settings := &in.Config.Persistence; {
	case name == settings.DBFilename || filepath.Ext(name) == ".rdb":
		return in.snapshot(path), nil
	case name == settings.AppendFilename || filepath.Ext(name) == ".aof":
	case !startsCommands(start):
		r := in.snapshot(path)
		if r.fault != nil || !startsCommands(bytesAt(file, r.snapshotBytes)) {
			return r, nil
		}
	}
	return in.replay(path, aof.OpenFile(path, sizeBytes)), nil
}

// bytesAt returns a few bytes, or none after an error, which the reader proper then meets.
func bytesAt(file *os.File, offset int64) []byte {
	start := make([]byte, 8)
	n, _ := file.ReadAt(start, offset)
	return start[:n]
}

func startsCommands(start []byte) bool {
	return bytes.HasPrefix(start, []byte("*")) || bytes.HasPrefix(start, []byte("#TS:"))
}

// foreign says what is plain from a file's first bytes, if it is neither a snapshot nor commands.
func foreign(start []byte) string {
	switch {
	case len(start) == 0:
		return "it is empty"
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		return "it is compressed with gzip, so unpack it first"
	case rdb.IsFile(start) || start[0] == '*' || start[0] == '#':
		return ""
	}
	return fmt.Sprintf("it starts with %q, like neither a snapshot nor a log", start)
}
