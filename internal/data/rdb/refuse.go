package rdb

import "fmt"

const (
	fieldTTLs       = "a hash with field TTLs"
	previewFunction = "a function in the format of the release candidates of Redis 7.0"
)

func refuse(what string) reader {
	return func(d *decoder) { d.lack(what) }
}

// refuseModule reads a module type's identifier: nine characters of six bits, then ten bits of version.
func refuseModule(d *decoder) {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
	id := d.length()
	var name [9]byte
	for i := range name {
		name[i] = alphabet[id>>(58-6*i)&63]
	}
	d.lack(fmt.Sprintf("data of the module type %q", name[:]))
}

func unknownCode(code byte) error { return fmt.Errorf("the type of value %d is unknown", code) }
