package sideinfo

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
)

var (
	testHeader = Header{Method: Stereo, Version: 1, RateHz: 48000, Channels: 1, Params: []byte{20}}
	testExpect = Expect{Method: Stereo, Version: 1, Carrier: audio.Format{RateHz: 48000, Channels: 1, Frames: testFrames}}
)

const testFrames = 240000

// row has one value of each kind.
type row struct {
	flag                              bool
	symbol, number, level, phase, raw int
}

type syntax struct {
	flag                 Bit
	symbol               Symbol
	number, level, phase Int
	previous             row
}

func newSyntax() *syntax {
	return &syntax{flag: NewBit(1, 9, 8), symbol: NewSymbolWithPrior([]int{5, 0, 3, 1, 1}, 4), level: NewInt(50, 40, 8)}
}

func (s *syntax) code(c *Coder, r row) row {
	s.previous = row{
		flag:   c.Bit(&s.flag, r.flag),
		symbol: c.Symbol(&s.symbol, r.symbol),
		number: c.Int(&s.number, r.number),
		level:  c.Delta(&s.level, r.level, s.previous.level, -15, 15),
		phase:  c.Cyclic(&s.phase, r.phase, s.previous.phase, 16),
		raw:    c.Raw(r.raw, 5),
	}
	return s.previous
}

func randomRows(seed uint64, n int) []row {
	rng := rand.New(rand.NewPCG(seed, 0))
	rows := make([]row, n)
	for i := range rows {
		rows[i] = row{rng.IntN(10) == 0, rng.IntN(5), (rng.IntN(2*MaxMagnitude+1) - MaxMagnitude) >> rng.IntN(32),
			rng.IntN(31) - 15, rng.IntN(16), rng.IntN(32)}
	}
	return rows
}

func write(t testing.TB, h Header, body func(*Writer)) []byte {
	t.Helper()
	var out bytes.Buffer
	w, err := NewWriter(&out, h)
	if err != nil {
		t.Fatal(err)
	}
	body(w)
	if err := w.Close(testFrames); err != nil || w.Size() != int64(out.Len()) {
		t.Fatalf("Close: %v; Size is %d of %d", err, w.Size(), out.Len())
	}
	return out.Bytes()
}

func writeRows(t testing.TB, rows []row) []byte {
	return write(t, testHeader, func(w *Writer) {
		s := newSyntax()
		for _, r := range rows {
			s.code(w.Coder(), r)
		}
	})
}

func readRows(src io.Reader, n int) ([]row, error) {
	r, err := NewReader(src, testExpect)
	if err != nil {
		return nil, err
	}
	s, rows := newSyntax(), make([]row, n)
	for i := range rows {
		rows[i] = s.code(r.Coder(), row{})
	}
	return rows, r.Finish(testFrames)
}

// sources returns data as a file would give it, and as a pipe would.
func sources(data []byte) []io.Reader {
	return []io.Reader{bytes.NewReader(data), bytes.NewBuffer(data)}
}

func TestValuesComeBack(t *testing.T) {
	for seed := range 400 {
		rows := randomRows(uint64(seed), seed%40+seed/395*20000)
		if seed == 1 {
			rows = []row{{number: MaxMagnitude}, {number: -MaxMagnitude}}
		}
		for _, src := range sources(writeRows(t, rows)) {
			if got, err := readRows(src, len(rows)); err != nil || !slices.Equal(got, rows) {
				t.Fatalf("seed %d: the rows differ, or %v", seed, err)
			}
		}
	}
}

// Decoding a chosen number gives the bits whose encoding approaches it. Just
// above one half, that is a run of 0xFF longer than a packet, and then a carry.
func TestCarryCrossesPackets(t *testing.T) {
	number := make([]byte, 3*dataPacketBytes)
	number[0], number[len(number)-16] = 0x81, 1
	decoder := newDecoder(func() ([]byte, error) { return number, nil })
	var bits []bool
	var dm, em, rm Bit
	for len(decoder.in) > 0 {
		bits = append(bits, decoder.Bit(&dm, false))
		dm = NewBit(1, 2, 0)
	}
	var longest int64
	data := write(t, testHeader, func(w *Writer) {
		for _, b := range bits {
			w.Coder().Bit(&em, b)
			em, longest = NewBit(1, 2, 0), max(longest, w.coder.holding)
		}
	})
	if longest < 2*dataPacketBytes {
		t.Fatalf("only %d bytes were ever held back", longest)
	}
	r, err := NewReader(bytes.NewReader(data), testExpect)
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range bits {
		if r.Coder().Bit(&rm, false) != want {
			t.Fatalf("bit %d differs", i)
		}
		rm = NewBit(1, 2, 0)
	}
}

// differences returns rounded Laplacian values and their entropy in bits.
func differences(n int, scale float64) (values []int, entropy float64) {
	rng := rand.New(rand.NewPCG(1, 2))
	counts := map[int]float64{}
	for range n {
		v := int(math.Round(scale * (rng.ExpFloat64() - rng.ExpFloat64())))
		values = append(values, v)
		counts[v]++
	}
	for _, k := range counts {
		entropy -= k * math.Log2(k/float64(n))
	}
	return values, entropy
}

func TestSizeIsNearTheEntropyAndTheEstimate(t *testing.T) {
	empty := len(write(t, testHeader, func(*Writer) {}))
	for _, n := range []int{2000, 100000} {
		for _, scale := range []float64{0.5, 2, 30} {
			values, entropy := differences(n, scale)
			var estimator Coder
			var m Int
			data := write(t, testHeader, func(w *Writer) {
				for _, v := range values {
					before := m
					if estimator.Int(&m, v); m != before {
						t.Fatal("estimating changed the model")
					}
					w.Coder().Int(&m, v)
				}
			})
			bits, estimate := 8*float64(len(data)-empty), estimator.TakeCost()
			t.Logf("%d values of scale %g: %.3f of the entropy", n, scale, bits/entropy)
			if bits > 1.05*entropy || math.Abs(estimate/bits-1) > 0.01 || estimator.TakeCost() != 0 {
				t.Errorf("%d values of scale %g: %.0f bits; entropy %.0f, estimate %.0f", n, scale, bits, entropy, estimate)
			}
		}
	}
}

func TestAConstantCostsAlmostNothing(t *testing.T) {
	for _, v := range []bool{false, true} {
		var m Bit
		data := write(t, testHeader, func(w *Writer) {
			for range 100000 {
				w.Coder().Bit(&m, v)
			}
		})
		if len(data) > 50 {
			t.Errorf("100000 times %v took %d bytes", v, len(data))
		}
	}
}

func TestPriorsSetTheFirstCost(t *testing.T) {
	var c Coder
	flag, symbol, number := NewBit(1, 7, 8), NewSymbolWithPrior([]int{1, 4, 1, 2}, 8), NewInt(50, 75, 8)
	c.Bit(&flag, true)   // 1/8
	c.Symbol(&symbol, 3) // 1/4
	c.Int(&number, -1)   // 1/2 · 1/2 · 1/4
	if got := c.TakeCost(); math.Abs(got-9) > 0.05 {
		t.Errorf("cost %.2f bits, want 9", got)
	}
}

func TestEncoderRefusesWhatWouldNotDecode(t *testing.T) {
	for _, r := range []row{{symbol: 5}, {symbol: -1}, {number: MaxMagnitude + 1}, {level: 16}, {phase: 16}, {raw: 32}} {
		w, err := NewWriter(io.Discard, testHeader)
		if err != nil {
			t.Fatal(err)
		}
		if newSyntax().code(w.Coder(), r); w.Close(testFrames) == nil {
			t.Errorf("%+v was accepted", r)
		}
	}
}

func TestReadingPastTheDataIsDamage(t *testing.T) {
	if _, err := readRows(bytes.NewReader(writeRows(t, randomRows(1, 10))), 11); !errors.Is(err, ErrDamaged) {
		t.Errorf("got %v", err)
	}
}

func TestCodingDoesNotAllocate(t *testing.T) {
	rows, s := randomRows(1, 5000), newSyntax()
	w, err := NewWriter(io.Discard, testHeader)
	if err != nil {
		t.Fatal(err)
	}
	block := audio.NewBlock(1, 1000)
	if n := testing.AllocsPerRun(3, func() {
		for _, r := range rows {
			s.code(w.Coder(), r)
		}
		w.Observe(block)
	}); n > 0 {
		t.Errorf("%g allocations", n)
	}
}

// FuzzCoder feeds the decoder directly, as checksums stop a fuzzer short of it.
func FuzzCoder(f *testing.F) {
	f.Add([]byte{})
	f.Add(bytes.Repeat([]byte{0xFF}, 64))
	f.Add(make([]byte, 64))
	f.Fuzz(func(t *testing.T, data []byte) {
		c := newDecoder(func() (next []byte, _ error) {
			next, data = data, nil
			return next, nil
		})
		s := newSyntax()
		for range 200 {
			r := s.code(&c, row{})
			if uint(r.symbol) > 4 || max(r.number, -r.number) > MaxMagnitude || uint(r.level+15) > 30 || uint(r.phase) > 15 || uint(r.raw) > 31 {
				t.Fatalf("out of range: %+v", r)
			}
		}
	})
}

func BenchmarkCoder(b *testing.B) {
	values, _ := differences(1<<16, 1)
	b.Run("Int", func(b *testing.B) {
		benchmarkBothWays(b, len(values), func(c *Coder) {
			var m Int
			for _, v := range values {
				c.Int(&m, v)
			}
		})
	})
	b.Run("Symbol", func(b *testing.B) {
		benchmarkBothWays(b, len(values), func(c *Coder) {
			m := NewSymbol(8)
			for _, v := range values {
				c.Symbol(&m, v&7)
			}
		})
	})
}

func benchmarkBothWays(b *testing.B, values int, run func(*Coder)) {
	encode := func() []byte { return write(b, testHeader, func(w *Writer) { run(w.Coder()) }) }
	data := encode()
	perValue := func(b *testing.B) { b.ReportMetric(float64(b.Elapsed())/float64(b.N*values), "ns/value") }
	b.Run("encode", func(b *testing.B) {
		for b.Loop() {
			encode()
		}
		perValue(b)
	})
	b.Run("decode", func(b *testing.B) {
		for b.Loop() {
			r, err := NewReader(bytes.NewReader(data), testExpect)
			if err != nil {
				b.Fatal(err)
			}
			run(r.Coder())
		}
		perValue(b)
	})
}
