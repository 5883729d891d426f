package maxmemory

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"miniredis/internal/base/num"
)

const (
	minHeadroomBytes = 16 * mebibyte
	// noLimitBytes and more is how cgroup v1 says that there is no limit.
	noLimitBytes = 1 << 60
)

// cgroup is the lowest memory limit of the process's control groups and of their ancestors.
type cgroup struct {
	limitBytes int64 // 0 for none
	limitFiles []string
	statmPath  string
	statm      *os.File // kept open while there is a limit, so that measuring needs no descriptor
	text       [128]byte
}

// findCgroup takes a file that cannot be read to set no limit.
func findCgroup(root string) *cgroup {
	c := &cgroup{statmPath: filepath.Join(root, "proc/self/statm")}
	groups, _ := os.ReadFile(filepath.Join(root, "proc/self/cgroup"))
	mounts, _ := os.ReadFile(filepath.Join(root, "proc/self/mountinfo"))
	for line := range strings.Lines(string(groups)) {
		_, rest, _ := strings.Cut(strings.TrimSuffix(line, "\n"), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		for mount := range strings.Lines(string(mounts)) {
			for _, file := range limitFiles(controllers, group, mount) {
				c.limitFiles = append(c.limitFiles, filepath.Join(root, file))
			}
		}
	}
	c.readLimit()
	return c
}

func listsMemory(list string) bool { return slices.Contains(strings.Split(list, ","), "memory") }

var mountEscapes = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

// limitFiles returns the files with the limits of a group and its ancestors, as far as a line of mountinfo shows them.
func limitFiles(controllers, group, mount string) (files []string) {
	before, after, _ := strings.Cut(mount, " - ")
	if !strings.HasPrefix(after, "cgroup") { // most mounts, and a host can have thousands
		return nil
	}
	place, fs := strings.Fields(before), strings.Fields(after)
	var name string
	switch {
	case len(place) < 5 || len(fs) < 3:
		return nil
	case fs[0] == "cgroup2" && controllers == "":
		name = "memory.max"
	case fs[0] == "cgroup" && listsMemory(controllers) && listsMemory(fs[2]):
		name = "memory.limit_in_bytes"
	default:
		return nil
	}
	// A container's mount starts at its own group.
	dir, err := filepath.Rel(mountEscapes.Replace(place[3]), group)
	if err != nil || !filepath.IsLocal(dir) {
		return nil
	}
	for ; ; dir = filepath.Dir(dir) {
		files = append(files, filepath.Join(mountEscapes.Replace(place[4]), dir, name))
		if dir == "." {
			return files
		}
	}
}

// readLimit keeps the last limit if no file can be read, as when descriptors have run out.
func (c *cgroup) readLimit() {
	lowest, read := int64(noLimitBytes), false
	for _, file := range c.limitFiles {
		text, err := os.ReadFile(file)
		read = read || err == nil
		if limit, err := strconv.ParseInt(string(bytes.TrimSpace(text)), 10, 64); err == nil && limit > 0 {
			lowest = min(lowest, limit)
		}
	}
	if read {
		c.limitBytes = lowest % noLimitBytes
	}
	if c.limitBytes > 0 && c.statm == nil {
		c.statm, _ = os.Open(c.statmPath) // without it the process seems to hold nothing
	}
}

func (c *cgroup) close() { _ = c.statm.Close() } // it was only read

// headroomBytes is left for snapshots, buffers, and the kernel's page tables and sockets.
func (c *cgroup) headroomBytes() int64 {
	return min(max(c.limitBytes/10, minHeadroomBytes), c.limitBytes/4)
}

func (c *cgroup) fits(bytes int, m margin) bool {
	return c.heldBytes()+int64(bytes) <= c.limitBytes-c.headroomBytes()/3*m.cgroupThirds
}

// heldBytes is the process's resident memory less the pages of files, which the kernel drops before it kills.
func (c *cgroup) heldBytes() int64 {
	n, _ := c.statm.ReadAt(c.text[:], 0) // the file is shorter
	var pages [3]int64                   // mapped, resident, of files
	rest := c.text[:n]
	for i := range pages {
		var field []byte
		field, rest, _ = bytes.Cut(rest, []byte(" "))
		pages[i], _ = num.ParseInt(field)
	}
	return (pages[1] - pages[2]) * int64(os.Getpagesize())
}
