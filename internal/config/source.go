package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"miniredis/internal/base/conffile"
)

const (
	maxIncludeDepth = 16
	maxFiles        = 1024
	maxDirectives   = 100_000

	includeName = "include"
)

// Source is a configuration as it was written, with its includes spelled out.
type Source struct {
	File       string // absolute, or ""
	StartDir   string
	Directives []Directive
	// Skipped names, once each, the bundled modules and the families of their settings that were left out.
	Skipped []string
}

// Directive is a line of a file, or a flag.
type Directive struct {
	Name string
	Args []string
	File string // "" for a flag
	Line int

	fault error // stands in the place of what could not be read, so that faults keep their order
}

func (d *Directive) origin() string {
	if d.File == "" {
		return "--" + d.Name
	}
	return printable(d.File) + ":" + strconv.Itoa(d.Line)
}

// subject starts a message about the directive.
func (d *Directive) subject() string {
	if d.File == "" {
		return d.origin()
	}
	return d.origin() + ": " + d.Name
}

// printable keeps a path from breaking a message into lines.
func printable(path string) string {
	if quoted := strconv.Quote(path); path == "" || quoted[1:len(quoted)-1] != path {
		return quoted
	}
	return path
}

// fileError names a path once, whether or not the cause does.
func fileError(path string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("%s: %w", printable(path), err)
}

// reader gathers a Source.
type reader struct {
	Source
	dir    string        // what a relative include is read against: as in Redis, the last dir
	open   []fs.FileInfo // the chain of includes
	files  int
	faults int
}

func (r *reader) fail(err error) {
	r.Directives = append(r.Directives, Directive{fault: err})
	r.faults++
}

// gaveUp reports whether reading on is of no use: no further fault would be shown, or a limit was passed.
func (r *reader) gaveUp() bool {
	return r.faults > MaxFaults || r.files > maxFiles || len(r.Directives) > maxDirectives
}

func newReader(startDir string) *reader {
	return &reader{Source: Source{StartDir: startDir}, dir: startDir}
}

func resolve(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// file reads a file. subject starts the message if it cannot be opened.
func (r *reader) file(path, subject string) {
	f, err := r.enter(path)
	if err != nil {
		r.fail(fmt.Errorf("%s %w", subject, fileError(path, err)))
		return
	}
	defer func() {
		r.open = r.open[:len(r.open)-1]
		_ = f.Close() // it was only read
	}()
	r.text(path, f)
}

func (r *reader) enter(path string) (*os.File, error) {
	info, err := os.Stat(path)
	r.files++
	switch {
	case err != nil:
		return nil, err
	case slices.ContainsFunc(r.open, func(outer fs.FileInfo) bool { return os.SameFile(outer, info) }):
		return nil, errors.New("the file includes itself")
	case len(r.open) > maxIncludeDepth:
		return nil, fmt.Errorf("includes are nested more than %d deep", maxIncludeDepth)
	case r.files > maxFiles:
		return nil, fmt.Errorf("more than %d files are included", maxFiles)
	}
	f, err := os.Open(path)
	if err == nil {
		r.open = append(r.open, info)
	}
	return f, err
}

func (r *reader) text(name string, in io.Reader) {
	lines, err := conffile.ReadLines(in)
	if err != nil {
		r.fail(fileError(name, err))
	}
	r.lines(name, lines)
}

func (r *reader) lines(name string, lines []string) {
	for i := 0; i < len(lines) && !r.gaveUp(); i++ {
		d := Directive{File: name, Line: i + 1}
		words, err := conffile.Split(lines[i])
		if len(words) > 0 && !isName(words[0]) {
			err = unknownDirective(words[0], words[1:])
		}
		if err != nil {
			r.fail(fmt.Errorf("%s: %w", d.origin(), err))
		} else if len(words) > 0 {
			d.Name, d.Args = words[0], words[1:]
			r.add(d)
		}
	}
}

// add takes a directive with a known name.
func (r *reader) add(d Directive) {
	d.Name = lowerASCII(d.Name)
	if d.Name == includeName {
		r.include(d)
		return
	}
	if name := bundled(d); name != "" {
		if !slices.Contains(r.Skipped, name) {
			r.Skipped = append(r.Skipped, name)
		}
		return
	}
	if len(r.Directives) == maxDirectives {
		r.fail(fmt.Errorf("%s: there are more than %d directives", d.origin(), maxDirectives))
		return
	}
	if d.Name == "dir" && len(d.Args) == 1 && d.Args[0] != "" {
		r.dir = resolve(r.StartDir, d.Args[0])
		d.Args = []string{r.dir}
	}
	r.Directives = append(r.Directives, d)
}

func (r *reader) include(d Directive) {
	if len(d.Args) != 1 {
		r.fail(fmt.Errorf("%s takes one path or pattern", d.subject()))
		return
	}
	paths := []string{resolve(r.dir, d.Args[0])}
	if strings.ContainsAny(d.Args[0], "*?[") {
		var err error
		if paths, err = expand(r.dir, d.Args[0]); err != nil {
			r.fail(fmt.Errorf("%s %w", d.subject(), fileError(d.Args[0], err)))
		}
	}
	for _, path := range paths {
		if !r.gaveUp() {
			r.file(path, d.subject())
		}
	}
}

var patternEscaper = strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`, "[", `\[`)

// expand matches as a shell does: in order of names, and without hidden files such as an editor's.
func expand(dir, pattern string) ([]string, error) {
	pattern = resolve(patternEscaper.Replace(dir), strings.ReplaceAll(pattern, "[!", "[^"))
	// Glob passes over a directory that it may not read, and so over the password in it.
	if f, err := os.Open(filepath.Dir(pattern)); err == nil {
		_ = f.Close() // it was only opened
	} else if errors.Is(err, fs.ErrPermission) {
		return nil, err
	}
	hidden := func(path string) bool { return strings.HasPrefix(filepath.Base(path), ".") }
	paths, err := filepath.Glob(pattern)
	if !hidden(pattern) {
		paths = slices.DeleteFunc(paths, hidden)
	}
	return paths, err
}
