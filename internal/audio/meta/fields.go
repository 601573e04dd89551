package meta

import (
	"encoding/binary"
	"iter"
)

var (
	le = binary.LittleEndian
	be = binary.BigEndian
)

// fields reads a structure that may be cut short: past the end it yields
// zeros and sets short. What it returns aliases its bytes.
type fields struct {
	rest  []byte
	order binary.ByteOrder
	short bool
}

func (f *fields) take(n uint32) []byte {
	if uint64(n) > uint64(len(f.rest)) {
		f.rest, f.short = nil, true
		return nil
	}
	b := f.rest[:n:n]
	f.rest = f.rest[n:]
	return b
}

func (f *fields) u8() byte {
	if b := f.take(1); b != nil {
		return b[0]
	}
	return 0
}

func (f *fields) u32() uint32 {
	if b := f.take(4); b != nil {
		return f.order.Uint32(b)
	}
	return 0
}

// sized reads bytes that follow their 32-bit length.
func (f *fields) sized() []byte { return f.take(f.u32()) }

func appendSized(dst []byte, order binary.AppendByteOrder, b []byte) []byte {
	return append(order.AppendUint32(dst, uint32(len(b))), b...)
}

// records yields the whole records of one size that follow a header in b.
func records(b []byte, headerBytes, recordBytes int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for at := headerBytes; at+recordBytes <= len(b); at += recordBytes {
			if !yield(b[at : at+recordBytes]) {
				return
			}
		}
	}
}

// listItems yields the chunks inside c if it is a LIST of that type.
func listItems(c Chunk, listType string) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		if !c.isList(listType) {
			return
		}
		for f := (fields{rest: c.Data[4:], order: le}); ; {
			id, body := f.take(4), f.sized()
			if f.short || !yield(string(id), body) {
				return
			}
			if len(body)%2 == 1 && len(f.rest) > 0 && f.rest[0] == 0 {
				f.take(1)
			}
		}
	}
}

func (c Chunk) is(family Family, id string) bool { return c.Family == family && c.ID == id }

func (c Chunk) isList(listType string) bool {
	return c.is(RIFF, "LIST") && len(c.Data) >= 4 && string(c.Data[:4]) == listType
}

// SwapRIFX turns, in place, the numbers in a chunk of a big-endian WAV file
// into little-endian ones, for the chunks whose structure is known.
func SwapRIFX(id string, body []byte) {
	swap := func(b []byte) { le.PutUint32(b, be.Uint32(b)) }
	switch {
	case id == "smpl" || id == "plst":
		for word := range records(body, 0, 4) {
			swap(word)
		}
	case id == "cue " && len(body) >= 4:
		swap(body)
		for point := range records(body, 4, cuePointBytes) {
			for _, at := range []int{0, 4, 12, 16, 20} { // all but the chunk's name
				swap(point[at:])
			}
		}
	case id == "LIST" && len(body) >= 4:
		for f := (fields{rest: body[4:], order: le}); len(f.rest) >= 8; {
			swap(f.rest[4:])
			item, data := string(f.take(4)), f.sized()
			if string(body[:4]) == "adtl" && len(data) >= 4 {
				swap(data)
			}
			if item == "ltxt" && len(data) >= 8 {
				swap(data[4:])
			}
			f.take(uint32(len(data) % 2))
		}
	}
}
