package audio

import "io"

// FromBlock returns a source that plays b. The channels and length in format
// are taken from b.
func FromBlock(format Format, b Block) Source {
	format.Channels, format.Frames = len(b), int64(b.Frames())
	return &memory{format: format, block: b}
}

type memory struct {
	format Format
	block  Block
	next   int
}

func (m *memory) Format() Format { return m.format }
func (m *memory) Close() error   { return nil }

func (m *memory) Read(dst Block) (int, error) {
	if m.next == m.block.Frames() {
		return 0, io.EOF
	}
	n := 0
	for c := range dst {
		n = copy(dst[c], m.block[c][m.next:])
	}
	m.next += n
	return n, nil
}

// ReadAll reads src to its end, into memory. It is for short signals: impulse
// responses, checks and tests.
func ReadAll(src Source) (Block, error) {
	channels := src.Format().Channels
	all, part := make(Block, channels), NewBlock(channels, 1<<13)
	for {
		n, err := Fill(part, src)
		if err != nil {
			return nil, err
		}
		for c := range all {
			all[c] = append(all[c], part[c][:n]...)
		}
		if n < part.Frames() {
			return all, nil
		}
	}
}
