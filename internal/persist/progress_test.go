package persist

import (
	"log/slog"
	"strings"
	"testing"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/kv"
)

type fourSteps struct{ taken int64 }

func (s *fourSteps) Step() (done bool, err error)              { s.taken++; return s.taken == 4, nil }
func (s *fourSteps) Progress() (loadedBytes, totalBytes int64) { return s.taken, 4 }
func (s *fourSteps) Close()                                    {}

func TestLoadReportsProgressOnceAnInterval(t *testing.T) {
	var log strings.Builder
	c, err := core.New(config.Default(), clock.System{}, slog.New(slog.NewTextHandler(&log, nil)))
	if err != nil {
		t.Fatal(err)
	}
	defer c.Store.Close()
	defer func() { _ = c.Loop.Close() }()
	l := newLoading(c, nil)
	l.begin("steps", &fourSteps{taken: 1}, kv.KeepExpired, func(error) {})
	l.reportAt -= ProgressInterval
	l.work(ProgressInterval)
	if got := log.String(); strings.Count(got, "still loading") != 1 || !strings.Contains(got, "percent=25 bytes=1 keys=0") {
		t.Errorf("the log is\n%s", got)
	}
}
