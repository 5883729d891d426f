package internal

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// layers are the folders of internal, from top to bottom.
var layers = []string{"server", "commands", "cluster", "replication", "persist", "feature", "core", "data", "config", "base"}

// Tests are exempt: they may fill a store through the commands above it.
func TestNoLayerImportsOneAboveIt(t *testing.T) {
	for file, imports := range importsByFile(t, ".") {
		depth := slices.Index(layers, topFolder(file))
		if depth < 0 {
			t.Errorf("%s is in no layer", file)
		}
		for _, path := range imports {
			if inside, ok := strings.CutPrefix(path, "miniredis/internal/"); ok && slices.Index(layers, topFolder(inside)) < depth {
				t.Errorf("%s imports %s, which is above it", file, path)
			}
		}
	}
}

func TestPublicPackagesStandAlone(t *testing.T) {
	for _, dir := range []string{"../kv", "../proto", "../reactor"} {
		for file, imports := range importsByFile(t, dir) {
			for _, path := range imports {
				if topFolder(path) == "miniredis" {
					t.Errorf("%s imports %s", file, path)
				}
			}
		}
	}
}

func topFolder(path string) string {
	folder, _, _ := strings.Cut(path, "/")
	return folder
}

func importsByFile(t *testing.T, root string) map[string][]string {
	found := map[string][]string{}
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		found[path] = nil
		for _, spec := range file.Imports {
			found[path] = append(found[path], strings.Trim(spec.Path.Value, `"`))
		}
		return nil
	})
	if err != nil || len(found) == 0 {
		t.Fatalf("no Go files under %s: %v", root, err)
	}
	return found
}
