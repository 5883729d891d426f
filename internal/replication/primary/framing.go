package primary

import (
	"fmt"
	"io"
	"os"

	"miniredis/internal/persist/snapshot"
	"miniredis/internal/replication/relay"
)

// markedFraming is a snapshot.Destination that sends as it goes, between two copies of a random mark.
type markedFraming struct {
	*relay.Queue
	mark string
}

func (m *markedFraming) Open() error {
	_, err := io.WriteString(m, "$EOF:"+m.mark+"\r\n")
	return err
}

func (m *markedFraming) Commit() error {
	if _, err := io.WriteString(m, m.mark); err != nil {
		return err
	}
	m.Finish(io.EOF)
	return nil
}

func (m *markedFraming) Abort() { m.Finish(snapshot.ErrCanceled) }

// sizedFraming is for a peer that must be told the length first. The snapshot waits in a file until it is whole.
type sizedFraming struct {
	queue *relay.Queue
	dir   string
	spool *os.File
	size  int64
}

func (s *sizedFraming) Open() (err error) {
	s.spool, err = relay.NewSpool(s.dir)
	return err
}

func (s *sizedFraming) Write(p []byte) (int, error) {
	s.size += int64(len(p))
	return s.spool.Write(p)
}

func (s *sizedFraming) Commit() error {
	defer s.Abort()
	if _, err := fmt.Fprintf(s.queue, "$%d\r\n", s.size); err != nil {
		return err
	}
	if _, err := io.Copy(s.queue, io.NewSectionReader(s.spool, 0, s.size)); err != nil {
		return err
	}
	s.queue.Finish(io.EOF)
	return nil
}

func (s *sizedFraming) Abort() { _ = s.spool.Close() } // nobody needs its contents
