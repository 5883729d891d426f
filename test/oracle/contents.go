package oracle

import (
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"strconv"
	"strings"

	"miniredis/test/harness"
)

// maxQuotedBytes is the longest string that Contents hold as it is.
const maxQuotedBytes = 64 << 10

// Contents are all of a server's keys, with their types, deadlines and values, in a form that is the same for Redis.
type Contents map[string]string

// ReadContents reads every database of a server that is at rest.
func ReadContents(addr string) (Contents, error) { return readContents(addr, databaseCount, "PING") }

// ReadNodeContents reads a primary or a replica of a cluster.
func ReadNodeContents(addr string) (Contents, error) { return readContents(addr, 1, "READONLY") }

func readContents(addr string, databases int, firstCommand string) (Contents, error) {
	c, err := harness.Dial("tcp", addr)
	if err != nil {
		return nil, err
	}
	defer func() { _ = c.Close() }()
	if _, err := c.Must(firstCommand); err != nil {
		return nil, err
	}
	contents := Contents{}
	for db := range databases {
		if _, err := c.Must("SELECT", strconv.Itoa(db)); err != nil {
			return nil, err
		}
		keys, err := c.Must("KEYS", "*")
		if err != nil {
			return nil, err
		}
		for _, key := range keys.Items {
			if contents[fmt.Sprintf("%q in database %d", key.Text, db)], err = describeKey(c, key.Text); err != nil {
				return nil, err
			}
		}
	}
	return contents, nil
}

func describeKey(c *harness.Client, key string) (string, error) {
	kind, err := c.Must("TYPE", key)
	if err != nil {
		return "", err
	}
	deadline, err := c.Must("PEXPIRETIME", key)
	if err != nil {
		return "", err
	}
	reader, known := readers[kind.Text]
	if !known { // a type that Redis lacks
		reader.name = "DUMP"
	}
	value, err := c.Must(append([]string{reader.name, key}, reader.rest...)...)
	if err != nil {
		return "", err
	}
	switch {
	case len(value.Text) > maxQuotedBytes:
		value.Text = fmt.Sprintf("%d bytes with CRC %08x", len(value.Text), crc32.ChecksumIEEE([]byte(value.Text)))
	case reader.mode == "sorted":
		value.Items = slices.Concat(sortedGroups(value.Items, 1)...)
	case reader.mode == "pairs":
		value.Items = slices.Concat(sortedGroups(value.Items, 2)...)
		deadlines, err := describeFieldDeadlines(c, key, value.Items)
		return fmt.Sprint(kind, " ", deadline, " ", value, deadlines), err
	case kind.Text == "zset":
		for i := 1; i < len(value.Items); i += 2 {
			score, _ := strconv.ParseFloat(value.Items[i].Text, 64)
			value.Items[i].Text = fmt.Sprint(score + 0) // Redis 7.0 prints more digits, and may drop the sign of -0
		}
	case kind.Text == "stream":
		groups, err := describeGroups(c, key)
		return fmt.Sprint(kind, " ", deadline, " ", value, " ", groups), err
	}
	return fmt.Sprint(kind, " ", deadline, " ", value), nil
}

// describeFieldDeadlines is empty for a hash that has none, also on a server that knows of none.
func describeFieldDeadlines(c *harness.Client, key string, pairs []harness.Reply) (text string, err error) {
	reply, err := c.Do(onEveryField("HPEXPIRETIME", key, pairs)...)
	if reply.IsError() && !strings.HasPrefix(reply.Text, "ERR unknown command") {
		return "", fmt.Errorf("HPEXPIRETIME of %q: %s", key, reply.Text)
	}
	for i, deadline := range reply.Items {
		if deadline.Text != "-1" {
			text += fmt.Sprintf(" %q until %s", pairs[2*i].Text, deadline.Text)
		}
	}
	return text, err
}

// onEveryField returns a command about all the fields in a reply to HGETALL.
func onEveryField(name, key string, pairs []harness.Reply) []string {
	args := []string{name, key, "FIELDS", strconv.Itoa(len(pairs) / 2)}
	for pair := range slices.Chunk(pairs, 2) {
		args = append(args, pair[0].Text)
	}
	return args
}

// describeGroups gives each consumer group's name, position and pending entries.
func describeGroups(c *harness.Client, key string) (text string, err error) {
	groups, err := c.Must("XINFO", "GROUPS", key)
	for _, group := range groups.Items {
		name, lastID := group.Items[1], group.Items[7]
		pending, err := c.Must("XPENDING", key, name.Text)
		if err != nil {
			return "", err
		}
		text += fmt.Sprint(name, lastID, pending)
	}
	return text, err
}

// Compare returns the first key in which the contents are not the wanted ones.
func (got Contents) Compare(want Contents) error {
	for _, key := range slices.Sorted(maps.Keys(want)) {
		if got[key] != want[key] {
			return fmt.Errorf("key %s:\n got %s\nwant %s", key, harness.Clip(got[key]), harness.Clip(want[key]))
		}
	}
	for key, value := range got {
		if _, wanted := want[key]; !wanted {
			return fmt.Errorf("key %s should not exist: %s", key, harness.Clip(value))
		}
	}
	return nil
}

// Feed sends random lines of a grammar to one server, whatever it replies. It leaves the settings alone.
func (g *Grammar) Feed(addr string, seed uint64, lineCount int) error {
	c, err := harness.Dial("tcp", addr)
	if err != nil {
		return err
	}
	defer func() { _ = c.Close() }()
	for _, args := range g.Draw(seed, lineCount) {
		if _, err := c.Do(args...); err != nil {
			return fmt.Errorf("seed %d, %s: %w", seed, quote(args), err)
		}
	}
	return nil
}

// Draw returns the commands of random lines of a grammar, but for CONFIG.
func (g *Grammar) Draw(seed uint64, lineCount int) (commands [][]string) {
	nextLine := g.Lines(seed)
	for range lineCount {
		for _, args := range nextLine() {
			if !strings.EqualFold(args[0], "CONFIG") {
				commands = append(commands, args)
			}
		}
	}
	return commands
}
