// Package bytetest lets tests spell out the bytes of a file.
package bytetest

import "encoding/binary"

// Pack lays out strings, bytes and fixed-size numbers. An int takes 32 bits.
func Pack(order binary.ByteOrder, values ...any) []byte {
	var b []byte
	for _, v := range values {
		switch typed := v.(type) {
		case string:
			v = []byte(typed)
		case int:
			v = uint32(typed)
		}
		var err error
		if b, err = binary.Append(b, order, v); err != nil {
			panic(err)
		}
	}
	return b
}
