package master

import (
	"errors"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
)

func TestStagesDoNotDependOnReadSizes(t *testing.T) {
	for _, s := range stages {
		for _, frames := range []int{0, 1, 31, 20000} {
			in := audio.Block{programme(20000)[0][:frames], make([]float64, frames)}
			want := drain(t, s.wrap(t, source(48000, in...)), 30000)
			requireSame(t, s.name, drain(t, s.wrap(t, unsized{source(48000, in...)}), 1, 31, 240, 1025, 2), want)
			if peakOf(want[1]) != 0 {
				t.Errorf("%s puts sound in a silent channel", s.name)
			}
		}
	}
}

func TestStagesDoNotAllocatePerBlock(t *testing.T) {
	for _, s := range stages {
		src, dst := s.wrap(t, &looped{block: programme(9600), rate: 48000}), audio.NewBlock(2, 9600)
		read := func() {
			if _, err := src.Read(dst); err != nil {
				t.Fatal(err)
			}
		}
		for range 20 {
			read()
		}
		if allocations := testing.AllocsPerRun(20, read); allocations > 0 {
			t.Errorf("%s allocates %v times a block", s.name, allocations)
		}
		src.Close()
	}
}

var errBroken = errors.New("broken")

// failing ends with errBroken in place of io.EOF.
type failing struct {
	audio.Source
	closed bool
}

func (f *failing) Close() error { f.closed = true; return nil }

func (f *failing) Read(dst audio.Block) (int, error) {
	if n, _ := f.Source.Read(dst); n == dst.Frames() {
		return n, nil
	}
	return 0, errBroken
}

func TestStagesPassOnErrorsAndClose(t *testing.T) {
	for _, s := range stages {
		in := &failing{Source: source(48000, programme(40000)...)}
		src := s.wrap(t, in)
		if _, err := audio.ReadAll(src); !errors.Is(err, errBroken) {
			t.Errorf("%s: got %v", s.name, err)
		}
		if err := src.Close(); err != nil || !in.closed {
			t.Errorf("%s: Close gave %v, and reached the source: %v", s.name, err, in.closed)
		}
	}
}

func TestGain(t *testing.T) {
	in := noise(1, 1001, 1)
	for i, v := range drain(t, Gain(source(48000, in), -20))[0] {
		requireNear(t, "a sample", v, in[i]/10, 1e-16)
	}
}
