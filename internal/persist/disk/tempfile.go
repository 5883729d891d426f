package disk

import "path/filepath"

// writeBackBytes is how much a temporary file writes between two calls of WriteBack. About
// twice as much is left for the final fsync.
const writeBackBytes = 4 << 20

// TempFile is a file that takes its name only once it is whole and durable.
type TempFile struct {
	fs                   FS
	path, tempPath       string
	file                 File
	written, writtenBack int64
}

// NewTempFile begins the file that will replace path, with the mode and owner of like. The caller must hold the lock for path.
func NewTempFile(fs FS, path, like string) (*TempFile, error) {
	return newTempFile(fs, path, tempPath(path), like)
}

func newTempFile(fs FS, path, tempPath, like string) (*TempFile, error) {
	file, err := fs.Create(tempPath, like)
	if err != nil {
		return nil, err
	}
	return &TempFile{fs: fs, path: path, tempPath: tempPath, file: file}, nil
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
		err = d.fs.Rename(d.tempPath, d.path)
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
	_ = d.fs.Remove(d.tempPath) // the next temporary file replaces one that stays
}

// Replace gives a file new contents, as a TempFile does. One may be open for the same path meanwhile.
func Replace(fs FS, path string, contents []byte) error {
	d, err := newTempFile(fs, path, tempPath(path)+".new", path)
	if err != nil {
		return err
	}
	if _, err := d.Write(contents); err != nil {
		d.Abort()
		return err
	}
	return d.Commit()
}
