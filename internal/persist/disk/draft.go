package disk

import "path/filepath"

// writeBackBytes is how much a draft writes between two nudges to the disk. About
// twice as much is left for the final fsync.
const writeBackBytes = 4 << 20

// Draft is a file that takes its name only once it is whole and durable.
type Draft struct {
	fs                FS
	path              string
	file              File
	written, nudgedAt int64
}

// NewDraft begins the file that will replace path. The caller must hold the lock for that name.
func NewDraft(fs FS, path string) (*Draft, error) {
	file, err := fs.Create(draftPath(path))
	if err != nil {
		return nil, err
	}
	return &Draft{fs: fs, path: path, file: file}, nil
}

// DraftPrefix starts the name of a draft. The name is fixed, so that crashes leave one behind at most.
const DraftPrefix = "temp-"

func draftPath(path string) string {
	return filepath.Join(filepath.Dir(path), DraftPrefix+filepath.Base(path))
}

func (d *Draft) Write(p []byte) (int, error) {
	n, err := d.file.Write(p)
	d.written += int64(n)
	if err == nil && d.written-d.nudgedAt >= writeBackBytes {
		err = d.file.WriteBack(d.nudgedAt)
		d.nudgedAt = d.written
	}
	return n, err
}

// Size returns the bytes written so far.
func (d *Draft) Size() int64 { return d.written }

// Commit puts the draft in place. After an error the name holds the old file or the new one, whole.
func (d *Draft) Commit() error {
	err := d.file.Sync()
	if closeErr := d.file.Close(); err == nil {
		err = closeErr
	}
	if err == nil {
		err = d.fs.Rename(draftPath(d.path), d.path)
	}
	if err != nil {
		d.remove()
		return err
	}
	return d.fs.SyncDir(filepath.Dir(d.path))
}

// Abort removes a draft that will not be committed.
func (d *Draft) Abort() {
	_ = d.file.Close() // its contents are not wanted
	d.remove()
}

func (d *Draft) remove() {
	_ = d.fs.Remove(draftPath(d.path)) // the next draft replaces one that stays
}

// Replace gives a file new contents, as a Draft does.
func Replace(fs FS, path string, contents []byte) error {
	d, err := NewDraft(fs, path)
	if err != nil {
		return err
	}
	if _, err := d.Write(contents); err != nil {
		d.Abort()
		return err
	}
	return d.Commit()
}
