package disk

import "path/filepath"

// writeBackBytes is how much a temporary file writes between two calls of WriteBack. About
// twice as much is left for the final fsync.
const writeBackBytes = 4 << 20

// TempFile is a file that takes its name only once it is whole and durable.
type TempFile struct {
	fs                   FS
	path                 string
	file                 File
	written, writtenBack int64
}

// NewTempFile begins the file that will replace path. The caller must hold the lock for that name.
func NewTempFile(fs FS, path string) (*TempFile, error) {
	file, err := fs.Create(tempPath(path))
	if err != nil {
		return nil, err
	}
	return &TempFile{fs: fs, path: path, file: file}, nil
}

// TempPrefix starts the name of a temporary file. The name is fixed, so that crashes leave one behind at most.
const TempPrefix = "temp-"

func tempPath(path string) string {
	return filepath.Join(filepath.Dir(path), TempPrefix+filepath.Base(path))
}

func (d *TempFile) Write(p []byte) (int, error) {
	n, err := d.file.Write(p)
	d.written += int64(n)
	if err == nil && d.written-d.writtenBack >= writeBackBytes {
		err = d.file.WriteBack(d.writtenBack)
		d.writtenBack = d.written
	}
	return n, err
}

// Size returns the bytes written so far.
func (d *TempFile) Size() int64 { return d.written }

// Commit puts the temporary file in place. After an error the name holds the old file or the new one, whole.
func (d *TempFile) Commit() error {
	err := d.file.Sync()
	if closeErr := d.file.Close(); err == nil {
		err = closeErr
	}
	if err == nil {
		err = d.fs.Rename(tempPath(d.path), d.path)
	}
	if err != nil {
		d.remove()
		return err
	}
	return d.fs.SyncDir(filepath.Dir(d.path))
}

// Abort removes a temporary file that will not be committed.
func (d *TempFile) Abort() {
	_ = d.file.Close() // its contents are not wanted
	d.remove()
}

func (d *TempFile) remove() {
	_ = d.fs.Remove(tempPath(d.path)) // the next temporary file replaces one that stays
}

// Replace gives a file new contents, as a TempFile does.
func Replace(fs FS, path string, contents []byte) error {
	d, err := NewTempFile(fs, path)
	if err != nil {
		return err
	}
	if _, err := d.Write(contents); err != nil {
		d.Abort()
		return err
	}
	return d.Commit()
}
