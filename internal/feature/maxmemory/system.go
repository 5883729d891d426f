package maxmemory

import (
	"golang.org/x/sys/unix"
)

// mapUntouched returns addresses that count against the process's limits and take no memory, or nil.
func mapUntouched(bytes int) []byte {
	mem, _ := unix.Mmap(-1, 0, bytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON) // nil says it all
	return mem
}

func unmap(mem []byte) {
	if mem != nil {
		_ = unix.Munmap(mem) // fails only for what Mmap did not return
	}
}

// canMap asks the kernel itself, which alone knows all its limits.
func canMap(bytes int) bool {
	mem := mapUntouched(bytes)
	unmap(mem)
	return mem != nil
}

// ApplyHugePages follows disable-thp. In another program's process it leaves all but the data's mappings alone.
func (g *Guard) ApplyHugePages() {
	if !g.Config.Memory.DisableHugePages {
		g.heap.AllowHugePages()
	} else if g.Config.Process.Dedicated {
		if err := unix.Prctl(unix.PR_SET_THP_DISABLE, 1, 0, 0, 0); err != nil {
			g.Log.Warn("cannot disable transparent huge pages", "error", err)
		}
	}
}
