package replica

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"miniredis/internal/base/version"
	"miniredis/internal/core/command"
	"miniredis/internal/replication/history"
)

// maxEchoedBytes bounds how much of a primary's reply an error repeats.
const maxEchoedBytes = 200

// valkeyVersion tells Valkey which formats we read. It sends no field TTLs to a replica that names none.
const valkeyVersion = version.Valkey

var errUnanswered = errors.New("PSYNC FAILOVER got no answer")

// answer is the primary's decision: to go on from our offset, or to send a snapshot of the stream at its own.
type answer struct {
	full   bool
	id     string
	offset int64
}

// readLine skips the empty lines with which a primary shows that it is still there.
func (c *connection) readLine() (string, error) {
	for {
		raw, err := c.input.ReadSlice('\n')
		if errors.Is(err, bufio.ErrBufferFull) {
			return "", fmt.Errorf("the primary sent a line of more than %d bytes", readBufferBytes)
		}
		if line := strings.TrimRight(string(raw), "\r\n"); line != "" || err != nil {
			return line, err
		}
	}
}

func (c *connection) ask(args ...string) (string, error) {
	if err := c.send(args...); err != nil {
		return "", err
	}
	return c.readLine()
}

// unexpected reports a reply without the password, which an error about an unknown command repeats.
func (c *connection) unexpected(to, reply string) error {
	if password := c.settings.Replication.Password; password != "" {
		reply, _, _ = strings.Cut(reply, ", with args")
		reply = strings.ReplaceAll(reply, password, command.Redacted)
	}
	return fmt.Errorf("the primary answered %s with %.*q", to, maxEchoedBytes, reply)
}

// greet sends no PING, by which a primary tells Redis from us.
func (c *connection) greet() error {
	settings := &c.settings.Replication
	if settings.Password != "" {
		login := []string{"AUTH", settings.User, settings.Password}
		if settings.User == "" {
			login = []string{"AUTH", settings.Password}
		}
		if reply, err := c.ask(login...); err != nil {
			return err
		} else if reply != "+OK" {
			return c.unexpected("AUTH", reply)
		}
	}
	options := [][]string{
		{"REPLCONF", "listening-port", strconv.Itoa(cmp.Or(settings.AnnouncePort, c.port))},
		{"REPLCONF", "capa", "eof", "capa", "psync2"},
		{"REPLCONF", "version", valkeyVersion},
	}
	if settings.AnnounceHost != "" {
		options = append(options, []string{"REPLCONF", "ip-address", settings.AnnounceHost})
	}
	for _, option := range options {
		// A primary may lack an option. One that refuses us altogether says so again to PSYNC.
		if reply, err := c.ask(option...); err != nil {
			return err
		} else if reply[0] != '+' && reply[0] != '-' || strings.HasPrefix(reply, "-DENIED") {
			return c.unexpected("REPLCONF", reply)
		}
	}
	return nil
}

func (c *connection) askForStream() (answer, error) {
	// The protocol numbers bytes from 1.
	request := []string{"PSYNC", c.id, strconv.FormatInt(c.offset+1, 10)}
	if c.failover {
		request = append(request, "FAILOVER")
	}
	reply, err := c.ask(request...)
	if err != nil && c.failover {
		return answer{}, fmt.Errorf("%w: %w", errUnanswered, err)
	} else if err != nil {
		return answer{}, err
	}
	switch words := strings.Split(reply, " "); {
	case reply == "+CONTINUE" && c.id != "?":
		return answer{id: c.id}, nil
	case len(words) == 2 && words[0] == "+CONTINUE" && c.id != "?" && history.IsID(words[1]):
		return answer{id: words[1]}, nil
	case len(words) == 3 && words[0] == "+FULLRESYNC" && history.IsID(words[1]):
		if offset, err := strconv.ParseInt(words[2], 10, 64); err == nil && offset >= 0 && offset <= history.MaxOffset {
			return answer{full: true, id: words[1], offset: offset}, nil
		}
	}
	return answer{}, c.unexpected("PSYNC", reply)
}
