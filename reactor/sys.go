package reactor

import (
	"net/netip"
	"os"
	"strconv"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// None of the raw calls can block for long, so they skip the scheduler's bookkeeping.

func result(n uintptr, errno unix.Errno) (int, error) {
	if errno != 0 {
		return 0, errno // below 256, so the conversion does not allocate
	}
	return int(n), nil
}

func pollNow(epollFD int, events []unix.EpollEvent) (int, error) {
	n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(epollFD),
		uintptr(unsafe.Pointer(&events[0])), uintptr(len(events)), 0, 0, 0)
	return result(n, errno)
}

// sleepBriefly sleeps without telling Go's scheduler, whose monitor thread would
// otherwise start polling and cost what the sleep saves. A signal cuts it short.
func sleepBriefly(d time.Duration) {
	length := unix.NsecToTimespec(int64(d))
	_, _, _ = unix.RawSyscall(unix.SYS_NANOSLEEP, uintptr(unsafe.Pointer(&length)), 0, 0)
}

func recv(fd int, p []byte) (int, error) {
	n, _, errno := unix.RawSyscall6(unix.SYS_RECVFROM, uintptr(fd),
		uintptr(unsafe.Pointer(&p[0])), uintptr(len(p)), unix.MSG_DONTWAIT, 0, 0)
	return result(n, errno)
}

// send writes the concatenation of parts, of which there is at least one.
func send(fd int, parts []unix.Iovec) (int, error) {
	const flags = unix.MSG_DONTWAIT | unix.MSG_NOSIGNAL
	if len(parts) == 1 {
		n, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, uintptr(fd),
			uintptr(unsafe.Pointer(parts[0].Base)), uintptr(parts[0].Len), flags, 0, 0)
		return result(n, errno)
	}
	message := unix.Msghdr{Iov: &parts[0]}
	message.SetIovlen(len(parts))
	n, _, errno := unix.RawSyscall(unix.SYS_SENDMSG, uintptr(fd), uintptr(unsafe.Pointer(&message)), flags)
	return result(n, errno)
}

func iovec(p []byte) unix.Iovec {
	v := unix.Iovec{Base: &p[0]}
	v.SetLen(len(p))
	return v
}

func acceptSocket(listenFD int) (fd int, remote netip.AddrPort, err error) {
	var raw unix.RawSockaddrAny
	size := uint32(unix.SizeofSockaddrAny)
	n, _, errno := unix.RawSyscall6(unix.SYS_ACCEPT4, uintptr(listenFD), uintptr(unsafe.Pointer(&raw)),
		uintptr(unsafe.Pointer(&size)), unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0, 0)
	fd, err = result(n, errno)
	return fd, addrPort(&raw), err
}

func localAddr(fd int) (netip.AddrPort, error) {
	var raw unix.RawSockaddrAny
	size := uint32(unix.SizeofSockaddrAny)
	n, _, errno := unix.RawSyscall(unix.SYS_GETSOCKNAME, uintptr(fd),
		uintptr(unsafe.Pointer(&raw)), uintptr(unsafe.Pointer(&size)))
	_, err := result(n, errno)
	return addrPort(&raw), err
}

// addrPort decodes an IP address. Any other kind gives the zero value.
func addrPort(raw *unix.RawSockaddrAny) netip.AddrPort {
	port := uint16(byte(raw.Addr.Data[0]))<<8 | uint16(byte(raw.Addr.Data[1])) // first in both families
	switch raw.Addr.Family {
	case unix.AF_INET:
		v4 := (*unix.RawSockaddrInet4)(unsafe.Pointer(raw))
		return netip.AddrPortFrom(netip.AddrFrom4(v4.Addr), port)
	case unix.AF_INET6:
		v6 := (*unix.RawSockaddrInet6)(unsafe.Pointer(raw))
		addr := netip.AddrFrom16(v6.Addr)
		if v6.Scope_id != 0 {
			addr = addr.WithZone(strconv.FormatUint(uint64(v6.Scope_id), 10))
		}
		return netip.AddrPortFrom(addr, port)
	}
	return netip.AddrPort{}
}

// releasePages hands the whole pages inside p back to the kernel; they read as
// zeros afterwards. Dropping the reference is not enough, because a program
// that does not allocate hardly ever collects garbage.
func releasePages(p []byte) {
	pageBytes := os.Getpagesize()
	skip := int(-uintptr(unsafe.Pointer(unsafe.SliceData(p))) & uintptr(pageBytes-1))
	if whole := (len(p) - skip) / pageBytes * pageBytes; whole > 0 {
		_ = unix.Madvise(p[skip:skip+whole], unix.MADV_DONTNEED) // on failure they merely stay resident
	}
}

// closeFD closes fd. Linux frees the descriptor whatever close reports.
func closeFD(fd int) { _ = unix.Close(fd) }
