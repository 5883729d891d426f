package bus

import (
	"bytes"
	"net/netip"
	"slices"
	"strings"
	"unique"
	"unsafe"
)

const maxNameSize = 255

// parseName reads text that ends in a zero. Names are interned, since every ping repeats them.
func parseName(field []byte, allowed func(byte) bool) (string, bool) {
	text, ended := cutAtZero(field)
	if !ended || len(text) > maxNameSize {
		return "", false
	}
	for i := range len(text) {
		if !allowed(text[i]) {
			return "", false
		}
	}
	return unique.Make(text).Value(), true // a copy
}

// cutAtZero returns the text in a field, which shares its memory.
func cutAtZero(field []byte) (text string, ended bool) {
	field, _, ended = bytes.Cut(field, []byte{0})
	return unsafe.String(unsafe.SliceData(field), len(field)), ended
}

// parseAddress reads an IP address, a host name or nothing.
func parseAddress(field []byte) (ip netip.Addr, name string, ok bool) {
	text, ended := cutAtZero(field)
	if text == "" {
		return netip.Addr{}, "", true
	}
	if ip, err := netip.ParseAddr(text); err == nil {
		return ip, "", ended && ip.Zone() == "" // a zone is any text, and means nothing on another host
	}
	name, ok = parseName(field, isHostnameByte)
	return netip.Addr{}, name, ok
}

// IsIPName reports whether a message can carry name in place of an IP address.
func IsIPName(name string) bool {
	return len(name) < ipSize && !slices.ContainsFunc([]byte(name), func(c byte) bool { return !isHostnameByte(c) })
}

func isHostnameByte(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '-' || c == '.' || c == '_'
}

// isHumanNameByte leaves out what would split or quote a field of nodes.conf.
func isHumanNameByte(c byte) bool {
	return c > ' ' && strings.IndexByte("!\"#$%&'()*+,:;<=>?@[\\]^{|}~\x7f", c) < 0
}
