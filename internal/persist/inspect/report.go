package inspect

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"miniredis/internal/persist/aof"
)

// report gathers what one snapshot or log holds.
type report struct {
	inspector
	title string
	isLog bool
	files []string
	notes []string

	// The file being read.
	path, foreign string
	db            int
	keyBuffer     [][]byte

	keys, commands             tally
	expired, snapshotBytes     int64
	libraryCount, libraryBytes int

	lacks       []string
	lackCount   int
	unskippable bool

	lastGood    landmark
	torn        *aof.Torn
	fault       error // what ended the reading
	faultIsLack bool
}

// landmark is a key, or a command and its place.
type landmark struct {
	what   string
	key    []byte
	path   string
	offset int64
}

func (l landmark) String() string {
	if l.path == "" {
		return "Last good key: " + quote(l.key)
	}
	what := strings.ToUpper(l.what)
	if len(l.key) > 0 {
		what += " " + quote(l.key)
	}
	return fmt.Sprintf("Last good command: %s, in %s at offset %d", what, filepath.Base(l.path), l.offset)
}

func (in inspector) newReport(title string) *report {
	in.libraries.Flush()
	return &report{inspector: in, title: title}
}

// File implements aof.Visitor.
func (r *report) File(file *os.File, sizeBytes int64) {
	r.path, r.foreign, r.db = file.Name(), foreign(bytesAt(file, 0)), 0
	size := fmt.Sprintf("%d bytes", sizeBytes)
	if sizeBytes == 0 {
		size = "empty"
	}
	r.files = append(r.files, filepath.Base(r.path)+": "+size)
}

func (r *report) note(note string) {
	if !slices.Contains(r.notes, note) {
		r.notes = append(r.notes, note)
	}
}

// lack records sound content that this server cannot hold.
func (r *report) lack(offset int64, what string, skippable bool) {
	// The first that no setting skips is shown in any case, since it decides the verdict.
	if len(r.lacks) < maxListed || !skippable && !r.unskippable {
		r.lacks = append(r.lacks, fmt.Sprintf("%s, offset %d: %s", filepath.Base(r.path), offset, what))
	}
	r.lackCount++
	r.unskippable = r.unskippable || !skippable
}

func (r *report) unreadable() bool {
	_, failed := errors.AsType[*fs.PathError](r.fault)
	return failed && !errors.Is(r.fault, fs.ErrNotExist)
}

func (r *report) verdict() (Verdict, string) {
	switch {
	case r.unreadable():
		return Refused, "unreadable. A start by this user would refuse it."
	case r.fault != nil && !r.faultIsLack:
		return Refused, "damaged. A start would refuse it."
	case r.fault != nil || r.unskippable:
		return Refused, "it has content that miniredis lacks. A start would refuse it."
	case r.lackCount > 0 && !r.skips:
		return Refused, "it has content that miniredis lacks. A start would refuse it, unless skip-unsupported-keys is yes."
	case r.torn != nil && !r.torn.Corrupt && !r.Config.Persistence.LoadTruncated:
		return Refused, "torn. A start would refuse it, since aof-load-truncated is no."
	case r.torn != nil:
		return LoadsInPart, fmt.Sprintf("torn. A start would cut the last %d bytes, and load the rest.", r.torn.Size-r.torn.Offset)
	case r.lackCount > 0:
		return LoadsInPart, "whole. A start would load it without the content that miniredis lacks."
	}
	return Loads, "whole. A start would load it."
}

func (r *report) text() string {
	var b strings.Builder
	line := func(text string) { b.WriteString(printable(text) + "\n") }
	line(r.title)
	for _, file := range r.files {
		line("  " + file)
	}
	r.writeContents(&b)
	line("")
	for _, note := range r.notes {
		line(note)
	}
	for _, lack := range r.lacks {
		line("Not supported: " + lack)
	}
	if more := r.lackCount - len(r.lacks); more > 0 {
		line(fmt.Sprintf("Not supported: %d more", more))
	}
	if fault := r.faultText(); fault != "" {
		line(fault)
		if r.lastGood.what != "" {
			line(r.lastGood.String())
		}
	}
	_, verdict := r.verdict()
	line("Verdict: " + verdict)
	return b.String()
}

func (r *report) writeContents(b *strings.Builder) {
	scope := ""
	if r.fault != nil {
		scope = ", as far as it could be read"
	}
	switch {
	case r.fault != nil && r.lastGood.what == "":
		return
	case r.isLog && r.snapshotBytes == 0:
		b.WriteString("\nThe log starts with no snapshot, so its keys cannot be counted without running it.\n")
		r.commands.write(b, "Commands"+scope, "command", "Largest commands")
	case r.isLog:
		r.keys.write(b, "Keys of the base, before any command"+scope, "type", "Largest keys of the base")
		r.commands.write(b, "Commands after the base"+scope, "command", "Largest commands")
	default:
		r.keys.write(b, "Keys"+scope, "type", "Largest keys")
	}
	if r.expired > 0 {
		fmt.Fprintf(b, "\nKeys among these that have expired, which a start leaves out: %d\n", r.expired)
	}
	if r.libraryCount > 0 {
		fmt.Fprintf(b, "\nLibraries of functions: %d\n", r.libraryCount)
	}
}

func (r *report) faultText() string {
	switch {
	case r.unreadable():
		return "Cannot read: " + r.fault.Error()
	case r.faultIsLack:
		return "Not supported: " + r.fault.Error()
	case r.fault != nil && r.foreign != "":
		return fmt.Sprintf("Damage: %v; %s", r.fault, r.foreign)
	case r.fault != nil:
		return "Damage: " + r.fault.Error()
	case r.torn != nil && r.torn.Corrupt:
		return fmt.Sprintf("Damage: %s, offset %d: a malformed tail, within aof-load-corrupt-tail-max-size", r.torn.Path, r.torn.Offset)
	case r.torn != nil:
		return "Damage: " + r.torn.Error()
	}
	return ""
}

// printable escapes what a terminal would act on. Paths and errors can repeat the bytes of a file.
func printable(text string) string {
	var b strings.Builder
	for text != "" {
		char, size := utf8.DecodeRuneInString(text)
		if char == utf8.RuneError || !strconv.IsPrint(char) {
			b.WriteString(strings.Trim(strconv.Quote(text[:size]), `"`))
		} else {
			b.WriteRune(char)
		}
		text = text[size:]
	}
	return b.String()
}
