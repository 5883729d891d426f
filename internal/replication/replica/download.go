package replica

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/internal/data/rdb"
	"miniredis/internal/data/store"
	"miniredis/internal/persist"
	"miniredis/internal/replication/history"
	"miniredis/internal/replication/relay"
	"miniredis/kv"
)

// download is a snapshot that has arrived whole and is known to load, but for its libraries.
type download struct {
	answer
	file      *os.File
	sizeBytes int64
	streamDB  int
	libraries [][]byte
	log       *slog.Logger
}

func (s *download) discard() { _ = s.file.Close() } // nobody needs its contents

func (c *connection) download(a answer) (*download, error) {
	header, err := c.readLine()
	if err != nil {
		return nil, err
	}
	s := &download{answer: a, log: c.link.core.Log}
	if s.file, err = newSpool(&c.settings); err != nil {
		return nil, fmt.Errorf("cannot store the primary's snapshot: %w", err)
	}
	if err = c.receive(s, header); err == nil {
		_, err = s.file.Seek(0, io.SeekStart)
	}
	if err != nil {
		s.discard()
		return nil, fmt.Errorf("the primary's snapshot was not taken, and the data is as it was: %w", err)
	}
	return s, nil
}

// newSpool returns the file in which a snapshot waits: in dir or in memory, as repl-diskless-load says.
func newSpool(settings *config.Config) (*os.File, error) {
	if mode := settings.Replication.DisklessLoad; mode == "disabled" || mode == "on-empty-db" {
		file, err := relay.NewSpool(settings.Dir)
		if err == nil || mode == "disabled" {
			return file, err
		}
	}
	fd, err := unix.MemfdCreate("snapshot", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("memfd_create", err)
	}
	return os.NewFile(uintptr(fd), "the snapshot in memory"), nil
}

// receive reads either framing: "$length", or "$EOF:mark" with the mark again at the end.
func (c *connection) receive(s *download, header string) error {
	if mark, marked := strings.CutPrefix(header, "$EOF:"); marked && len(mark) == history.IDBytes {
		return c.receiveMarked(s, mark)
	}
	size, err := strconv.ParseInt(header[1:], 10, 64)
	if header[0] != '$' || err != nil || size < 0 {
		return c.unexpected("PSYNC", header)
	}
	c.snapshotBytes.Store(size)
	if err := s.check(s.storing(io.LimitReader(c.input, size)), &c.settings); err != nil {
		return err
	}
	if s.sizeBytes != size {
		return fmt.Errorf("it ends after %d of its %d bytes", s.sizeBytes, size)
	}
	return nil
}

func (c *connection) receiveMarked(s *download, mark string) error {
	source := s.storing(c.input)
	if err := s.check(source, &c.settings); err != nil {
		return err
	}
	last := make([]byte, len(mark))
	if _, err := io.ReadFull(source, last); err != nil {
		return err
	} else if string(last) != mark {
		return errors.New("its end mark is missing")
	}
	// What was read ahead belongs to the stream. In the file it does no harm, lying beyond the end.
	if ahead, _ := source.Peek(source.Buffered()); len(ahead) > 0 {
		c.input = bufio.NewReaderSize(io.MultiReader(bytes.NewReader(ahead), c.input), readBufferBytes)
	}
	return nil
}

func (s *download) storing(source io.Reader) *bufio.Reader {
	return bufio.NewReaderSize(io.TeeReader(source, s.file), readBufferBytes)
}

// check loads the snapshot as it arrives, into a store of its own that is emptied after every step.
func (s *download) check(source *bufio.Reader, settings *config.Config) (err error) {
	defer store.ExplainNoRoom(&err)
	scratch := store.New(settings.Databases, clock.System{})
	defer scratch.Close()
	scratch.Keyspace().SetExpiry(kv.KeepExpired)
	streamDB := "0"
	hooks := rdb.Hooks{
		Aux: func(name, value []byte) {
			if string(name) == "repl-stream-db" {
				streamDB = string(value)
			}
		},
		Function: func(code []byte) error {
			s.libraries = append(s.libraries, bytes.Clone(code))
			return nil
		},
	}
	if settings.Persistence.SkipUnsupported {
		hooks.Skipped = func(int, []byte, string) {} // the load that follows logs them
	}
	loader := rdb.NewLoader(source, scratch, &settings.Encoding, hooks)
	reportAt := clock.Monotonic() + persist.ProgressInterval
	for done := false; !done; empty(scratch) {
		if now := clock.Monotonic(); now >= reportAt {
			reportAt = now + persist.ProgressInterval
			s.log.Info("still receiving the primary's snapshot", "bytes", loader.Offset())
		}
		if done, err = loader.Check(); err != nil {
			return err
		}
	}
	db, err := strconv.Atoi(streamDB)
	if err != nil || db >= settings.Databases {
		return fmt.Errorf("the stream is in database %.20q, but the setting databases is %d", streamDB, settings.Databases)
	}
	s.sizeBytes, s.streamDB = loader.Offset(), max(db, 0)
	return nil
}

func empty(s *store.Store) {
	s.ReadClock()
	for _, db := range s.DBs() {
		db.Flush()
	}
	for more := true; more; {
		more = s.Keyspace().Maintain()
	}
}
