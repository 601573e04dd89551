package flac

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"reflect"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/phasemill/phasemill/internal/audio"
)

func TestRoundTrip(t *testing.T) {
	lengths := []int{0, 1, 2, 5, 9, 16, 33, 192, 4095, 4096, 4097, 9000, 12288}
	rates := []int{1, 8000, 11025, 39000, 44100, 65536, 352800, 655351, MaxRateHz}
	var paths []string
	for bits := MinBits; bits <= MaxBits; bits++ {
		for _, signal := range slices.Sorted(maps.Keys(signals)) {
			for _, channels := range []int{2, 1 + len(paths)/2%MaxChannels} {
				f := pcm(channels, bits)
				f.RateHz = rates[len(paths)%len(rates)]
				b := synthesize(signal, f, lengths[len(paths)%len(lengths)])
				path := encodeFile(t, f, b)
				paths = append(paths, path)
				t.Run(fmt.Sprintf("%s/%dx%dx%d", signal, channels, bits, b.Frames()), func(t *testing.T) {
					stream := readFile(t, path)
					wantSamples(t, stream, b)
					f.Frames, f.Mask = int64(b.Frames()), DefaultMask(channels)
					if got, err := ReadInfo(bytes.NewReader(stream)); err != nil || !reflect.DeepEqual(got, f) {
						t.Errorf("format %+v, %v; want %+v", got, err, f)
					}
				})
			}
		}
	}
	runFlac(t, append([]string{"-t"}, paths...)...)
}

// The worst cases for the size of the output buffer, at its full length.
func TestIncompressibleBatches(t *testing.T) {
	for _, bits := range []int{MinBits, MaxBits} {
		for _, signal := range []string{"noise", "extremes", "clicks"} {
			f := pcm(2, bits)
			b := synthesize(signal, f, batchSamples/2+1)
			stream := encodePiped(t, f, b)
			wantSamples(t, stream, b)
			if size, raw := len(framesOf(stream)), 2*b.Frames()*bits/8; size > raw+raw/50 {
				t.Errorf("%s in %d bits grew from %d bytes to %d", signal, bits, raw, size)
			}
		}
	}
}

func TestWriteRoundsAndSaturates(t *testing.T) {
	in := audio.Block{{0.4 / 128, 0.6 / 128, -0.6 / 128, 1, 3, -1, -1e9}}
	wantSamples(t, encodePiped(t, pcm(1, 8), in), audio.Block{{0, 1.0 / 128, -1.0 / 128, 127.0 / 128, 127.0 / 128, -1, -1}})
}

func TestBytesDoNotDependOnThreadsOrChunks(t *testing.T) {
	f := pcm(2, 24)
	b := synthesize("music", f, 5*batchSamples+77) // more batches than a pipeline holds
	want := readFile(t, encodeFile(t, f, b))
	wantSamples(t, want, b)
	for _, c := range []struct{ threads, chunk int }{{1, 4096}, {1, 13}, {3, 5000}, {64, 100000}} {
		out := tempFile(t)
		if encodeTo(t, out, f, b, c.threads, c.chunk); !bytes.Equal(readFile(t, out.Name()), want) {
			t.Errorf("%+v changes the bytes", c)
		}
	}
}

func TestFinishReplacesBlocks(t *testing.T) {
	const typeApplication, prefix = 2, "ID3 tag"
	blocksOf := func(sizes ...int) (blocks []Block) {
		for _, size := range sizes {
			blocks = append(blocks, Block{typeApplication, bytes.Repeat([]byte{byte(size)}, size)})
		}
		return blocks
	}
	f := pcm(2, 32)
	b := synthesize("noise", f, 150000) // over a MiB, so that it moves in parts
	f.Frames = int64(b.Frames())
	cases := [][2][]Block{{blocksOf(100), nil}, {blocksOf(8), blocksOf(50000, 9)}, {blocksOf(MaxBlockBytes, 99), blocksOf(4)}}
	for size := paddingBytes - 9; size <= paddingBytes-3; size++ { // around an exact fit
		cases = append(cases, [2][]Block{nil, blocksOf(size)})
	}
	for _, c := range cases {
		out := tempFile(t)
		_, err := out.WriteString(prefix)
		check(t, err)
		e, err := NewEncoder(out, f, c[0], 2)
		check(t, err)
		check(t, e.Write(b))
		check(t, e.Finish(append(c[1], Block{typeSeekTable, []byte("stale")})))
		end, err := out.Seek(0, io.SeekCurrent)
		check(t, err)
		stream := readFile(t, out.Name())
		if !bytes.HasPrefix(stream, []byte(prefix)) || int(end) != len(stream) {
			t.Fatalf("the prefix is lost, or the position %d is not the end %d", end, len(stream))
		}
		stream = stream[len(prefix):]
		wantSamples(t, stream, b)
		if got := blocksIn(t, stream); !reflect.DeepEqual(got, append([]Block{e.out.seekTable()}, c[1]...)) {
			t.Errorf("%d blocks come back, and are not the seek table and the final %d", len(got), len(c[1]))
		}
	}
}

func blocksIn(t *testing.T, stream []byte) []Block {
	t.Helper()
	d, err := NewDecoder(bytes.NewReader(stream), 1)
	check(t, err)
	defer d.Close()
	return d.Blocks()
}

func TestSeekTablePointsAtFrames(t *testing.T) {
	f := pcm(1, 8)
	f.RateHz = 100 // a point for every frame, until the table fills
	stream := readFile(t, encodeFile(t, f, synthesize("coarse", f, (maxSeekPoints+2)*frameLength+5)))
	table := blocksIn(t, stream)[0].Data
	if points := len(table) / seekPointBytes; points != maxSeekPoints/2+2 {
		t.Errorf("%d points", points)
	}
	for point := range slices.Chunk(table, seekPointBytes) {
		first, offset := binary.BigEndian.Uint64(point), binary.BigEndian.Uint64(point[8:])
		h, _, err := parseFrameHeader(framesOf(stream)[offset:], shape{})
		if err != nil || h.number*frameLength != first || h.length != int(binary.BigEndian.Uint16(point[16:])) {
			t.Fatalf("the point for sample %d leads to %+v, %v", first, h, err)
		}
	}
}

func TestFrameNumbers(t *testing.T) {
	for bits := range 37 {
		for _, number := range []uint64{1<<bits - 1, 1 << bits >> 1} {
			want := frameHeader{shape: shape{44100, 2, 16}, length: 300, stereo: midSide, number: number}
			w := bitWriter{data: make([]byte, maxHeaderBytes+readAhead)}
			want.write(&w)
			if got, size, err := parseFrameHeader(w.bytes(), shape{}); got != want || size != len(w.bytes()) || err != nil {
				t.Errorf("frame %d comes back as %+v, %v", number, got, err)
			}
		}
	}
}

func TestPipe(t *testing.T) {
	r, w, err := os.Pipe()
	check(t, err)
	defer r.Close()
	f, blocks := pcm(2, 16), []Block{{2, []byte("test")}}
	b := synthesize("music", f, 100) // fits in the pipe
	e, err := NewEncoder(w, f, blocks, 2)
	check(t, err)
	check(t, errors.Join(e.Write(b), e.Finish(nil), w.Close()))
	stream, err := io.ReadAll(r)
	check(t, err)
	wantSamples(t, stream, b)
	if got := blocksIn(t, stream); !reflect.DeepEqual(got, blocks) {
		t.Errorf("blocks: %v", got)
	}

	f.Frames = 101
	e, err = NewEncoder(io.Discard, f, nil, 1)
	check(t, err)
	wantError(t, errors.Join(e.Write(b), e.Finish(nil)), "states 101 samples, but 100")
}

func TestAppendModeIsAnError(t *testing.T) {
	out, err := os.OpenFile(tempFile(t).Name(), os.O_WRONLY|os.O_APPEND, 0)
	check(t, err)
	defer out.Close()
	e, err := NewEncoder(out, pcm(1, 16), nil, 1)
	check(t, err)
	wantError(t, e.Finish(nil), "appending")
}

func TestEncoderRefusals(t *testing.T) {
	float, fast := pcm(2, 32), pcm(2, 16)
	float.Encoding.Float, fast.RateHz = true, MaxRateHz+1
	for want, f := range map[string]audio.Format{"floating": float, "rates": fast, "channels": pcm(9, 16), "bits": pcm(2, 3)} {
		_, err := NewEncoder(io.Discard, f, nil, 1)
		wantError(t, err, want)
	}
	_, err := NewEncoder(io.Discard, pcm(2, 16), []Block{{6, make([]byte, MaxBlockBytes+1)}}, 1)
	wantError(t, err, "16 MiB")
}

// fullDisk fails once it has taken that many bytes.
type fullDisk int

var errFull = errors.New("disk full")

func (d *fullDisk) Write(p []byte) (int, error) {
	if *d -= fullDisk(len(p)); *d < 0 {
		return 0, errFull
	}
	return len(p), nil
}

// synctest fails a test that leaves goroutines behind.
func TestNoGoroutineOutlivesAStream(t *testing.T) {
	f := pcm(8, 16)
	b := synthesize("coarse", f, 10*batchSamples/8)
	stream := encodePiped(t, f, b)
	synctest.Test(t, func(t *testing.T) {
		e, err := NewEncoder(io.Discard, f, nil, 4)
		check(t, err)
		check(t, errors.Join(e.Write(b), e.Close(), e.Close()))
		wantError(t, e.Finish(nil), "closed")

		e, err = NewEncoder(new(fullDisk(2*paddingBytes)), f, nil, 4)
		check(t, err)
		wantError(t, e.Write(b), errFull.Error())
		wantError(t, e.Finish(nil), errFull.Error())

		d, err := NewDecoder(bytes.NewReader(stream), 4)
		check(t, err)
		_, err = d.Read(audio.NewBlock(8, 10))
		check(t, errors.Join(err, d.Close(), d.Close()))
		_, err = d.Read(audio.NewBlock(8, 10))
		wantError(t, err, "closed")
	})
}
