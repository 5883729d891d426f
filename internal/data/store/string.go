package store

// ReadString is Read for a string's bytes. A missing key gives nil, and an empty string does not.
func (db *DB) ReadString(key []byte) ([]byte, error) {
	e, found, err := db.Read(key, String)
	if !found {
		return nil, err
	}
	return e.Value(), nil
}

// EditString is ReadString for a command that may change the string.
func (db *DB) EditString(key []byte) ([]byte, error) {
	if err := db.store.CheckLargeRoom(db.keys.EditBytes(key)); err != nil {
		return nil, err
	}
	e, found, err := db.Edit(key, String)
	if !found {
		return nil, err
	}
	return e.Value(), nil
}

// PadString extends a value from EditString with zeros to at least length bytes, and returns it.
func (db *DB) PadString(key, value []byte, length int) []byte {
	if oldLen := len(value); oldLen < length {
		value = db.Resize(key, String, length)
		clear(value[oldLen:])
	}
	return value
}
