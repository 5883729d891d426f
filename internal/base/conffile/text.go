// Package conffile reads and writes the syntax that configuration and ACL files share:
// one directive a line, made of words that may be quoted.
package conffile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// MaxFileBytes bounds a file.
const MaxFileBytes = 16 << 20

const byteOrderMark = "\ufeff"

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// ReadLines returns the lines of a file, however its editor saved it: with or without a
// byte-order mark, in UTF-16, with any line ends. Other bytes, a password's too, stay as they are.
func ReadLines(r io.Reader) ([]string, error) {
	raw, err := io.ReadAll(io.LimitReader(r, MaxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(raw) > MaxFileBytes {
		return nil, fmt.Errorf("the file is larger than %d MiB", MaxFileBytes>>20)
	}
	text, err := decode(raw)
	if err != nil {
		return nil, err
	}
	if strings.Contains(text, "\x00") {
		return nil, errors.New("the file holds a zero byte, so it is not text in UTF-8 or UTF-16")
	}
	var lines []string
	for line := range strings.Lines(lineEnds.Replace(strings.TrimSuffix(text, "\x1a"))) {
		// Joining files leaves marks at the start of later lines too.
		lines = append(lines, strings.TrimLeft(strings.TrimSuffix(line, "\n"), byteOrderMark))
	}
	return lines, nil
}

func decode(raw []byte) (string, error) {
	// Without a mark, UTF-16 shows in the zero half of the first character, which is ASCII.
	switch {
	case len(raw) < 2:
	case bytes.HasPrefix(raw, []byte{0xff, 0xfe}), raw[0] != 0 && raw[1] == 0:
		return decodeUTF16(raw, binary.LittleEndian)
	case bytes.HasPrefix(raw, []byte{0xfe, 0xff}), raw[0] == 0 && raw[1] != 0:
		return decodeUTF16(raw, binary.BigEndian)
	}
	return string(raw), nil
}

func decodeUTF16(raw []byte, order binary.ByteOrder) (string, error) {
	units := make([]uint16, len(raw)/2)
	for i := range units {
		units[i] = order.Uint16(raw[2*i:])
	}
	text := string(utf16.Decode(units))
	if len(raw)%2 != 0 || strings.ContainsRune(text, utf8.RuneError) {
		return "", errors.New("the file starts as UTF-16, but is cut short or goes on in another encoding")
	}
	return text, nil
}
