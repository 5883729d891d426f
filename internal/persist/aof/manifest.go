package aof

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"miniredis/proto"
)

const maxManifestBytes = 1 << 20

// part is one file of the log.
type part struct {
	name string
	seq  int64
	base bool
}

// manifest lists the parts in the order of replay: the base, if there is one, and then the increments.
type manifest []part

func (m manifest) has(name string) bool {
	return slices.ContainsFunc(m, func(p part) bool { return p.name == name })
}

func (m manifest) text() []byte {
	var text []byte
	for _, p := range m {
		kind := "i"
		if p.base {
			kind = "b"
		}
		text = fmt.Appendf(text, "file %s seq %d type %s\n", quote(p.name), p.seq, kind)
	}
	return text
}

// quote spells a name as one word of an inline request.
func quote(name string) string {
	var escaped []byte
	for _, b := range []byte(name) {
		if b <= ' ' || b > '~' || b == '"' || b == '\'' || b == '\\' {
			escaped = fmt.Appendf(escaped, `\x%02x`, b)
		} else {
			escaped = append(escaped, b)
		}
	}
	if len(escaped) == len(name) {
		return name
	}
	return `"` + string(escaped) + `"`
}

func readManifest(path string) (manifest, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	text, err := io.ReadAll(io.LimitReader(file, maxManifestBytes+1))
	if err != nil {
		return nil, err
	}
	m, offset, err := parseManifest(string(text))
	if err != nil {
		return nil, damaged(path, int64(offset), err)
	}
	return m, nil
}

// parseManifest returns, with an error, the offset of the line at fault.
func parseManifest(text string) (m manifest, offset int, err error) {
	if len(text) > maxManifestBytes {
		return nil, maxManifestBytes, errors.New("a manifest may take 1 MiB at most")
	}
	for line := range strings.Lines(text) {
		if line[0] != '#' {
			if m, err = m.withLine(line); err != nil {
				return nil, offset, err
			}
		}
		offset += len(line)
	}
	if len(m) == 0 {
		return nil, offset, errors.New("the manifest lists no file")
	}
	return m, 0, nil
}

func (m manifest) withLine(line string) (manifest, error) {
	fields, err := splitFields(line)
	if err != nil {
		return nil, err
	}
	p := part{name: fields["file"], base: fields["type"] == "b"}
	p.seq, err = strconv.ParseInt(fields["seq"], 10, 64)
	switch {
	case err != nil || p.seq < 1:
		return nil, errors.New("seq is not a positive number")
	case !filepath.IsLocal(p.name) || strings.Contains(p.name, "/"):
		return nil, errors.New("file is not a plain name")
	case fields["type"] == "h": // replaced by a rewrite, and not yet deleted
		return m, nil
	case m.has(p.name):
		return nil, errors.New("a file is listed twice")
	case p.base && len(m) > 0 && m[0].base:
		return nil, errors.New("there is a second base")
	case p.base:
		return slices.Insert(m, 0, p), nil
	case fields["type"] != "i":
		return nil, errors.New("type is not b, i or h")
	case len(m) > 0 && !m[len(m)-1].base && m[len(m)-1].seq >= p.seq:
		return nil, errors.New("the increments are out of order")
	}
	return append(m, p), nil
}

// splitFields reads a line of names and values, which are quoted as in an inline request.
func splitFields(line string) (map[string]string, error) {
	var parser proto.RequestParser
	words, size, err := parser.Parse(&proto.ArgBuffer{}, []byte(line), &noLimits)
	if err != nil || size != len(line) || len(words)%2 != 0 {
		return nil, errors.New(`a line is not of the form "file NAME seq N type T"`)
	}
	fields := map[string]string{}
	for pair := range slices.Chunk(words, 2) {
		fields[strings.ToLower(string(pair[0]))] = string(pair[1])
	}
	return fields, nil
}

func damaged(path string, offset int64, cause error) error {
	return fmt.Errorf("%s, offset %d: %w", path, offset, cause)
}
