package test

import (
	"strings"
	"testing"
)

func TestFilesOfThePeersLoad(t *testing.T) {
	t.Parallel()
	source := start(t)
	c := dial(t, source)
	for line := range strings.Lines(readDataFiles(t, "testdata/dumps")["peers.txt"]) {
		c.do(strings.Fields(line)...)
	}
	want := contentsOf(t, source)
	for _, fixture := range []string{"redis-8.8", "valkey-9.1"} {
		fromEitherFile(t, fixture, func(t *testing.T, files dataFiles, flags string) {
			server := startIn(t, files.write(t), flags+" --propagation-error-behavior panic")
			check(t, contentsOf(t, server).Compare(want))
			c := dial(t, server)
			c.write("HPEXPIRETIME small FIELDS 3 a b c\r\nHPEXPIRETIME large FIELDS 2 a b\r\n")
			c.expect("*3\r\n:4102444800001\r\n:4102444800003\r\n:-1\r\n", "*2\r\n:4102444800004\r\n:-1\r\n")
		})
	}
}

func TestSnapshotsGetTheOldestFormat(t *testing.T) {
	t.Parallel()
	server := start(t)
	c := dial(t, server)
	for _, step := range []struct {
		command, header string
		version         byte
	}{
		{"HSET h f v", "REDIS0010", 10},
		{"CONFIG SET rdb-dialect valkey", "REDIS0010", 10},
		{"HEXPIRE h 100000 FIELDS 1 f", "VALKEY080", 80},
		{"CONFIG SET rdb-dialect redis", "REDIS0012", 12},
		{"HPERSIST h FIELDS 1 f", "REDIS0010", 10},
	} {
		c.do(strings.Fields(step.command)...)
		c.do("SAVE")
		file, payload := readDataFiles(t, server.Dir)["dump.rdb"], c.do("DUMP", "h").Text
		if version := payload[len(payload)-10]; !strings.HasPrefix(file, step.header) || version != step.version {
			t.Errorf("after %s, the file starts %.9q and a payload has version %d", step.command, file, version)
		}
	}
}
