package flac

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/phasemill/phasemill/internal/audio"
)

const md5Offset = len(signature) + blockHeadBytes + 18

func TestEveryCutAndFlipIsNoticed(t *testing.T) {
	f := pcm(2, 8)
	f.Frames = frameLength + 200
	b := synthesize("constant", f, int(f.Frames))
	copy(b[0][frameLength:], synthesize("music", f, 200)[0])
	stream := encodePiped(t, f, b)
	for n := len(signature); n < len(stream); n++ {
		_, _, err := decode(stream[:n], 1)
		wantError(t, err, "cut short")
	}
	for bit := range 8 * len(framesOf(stream)) {
		damaged := slices.Clone(stream)
		framesOf(damaged)[bit/8] ^= 1 << (bit % 8)
		if _, _, err := decode(damaged, 1); err == nil {
			t.Errorf("a flip of bit %d passes", bit)
		}
	}
}

// A reader that knows the length never asks for more, so the error must come
// with the last samples.
func TestWrongMD5FailsTheLastRead(t *testing.T) {
	f := pcm(1, 16)
	b := synthesize("coarse", f, 4*batchSamples)
	stream := readFile(t, encodeFile(t, f, b))
	stream[md5Offset]++
	for threads := 1; threads <= 2; threads++ {
		d, err := NewDecoder(bytes.NewReader(stream), threads)
		check(t, err)
		_, err = d.Read(b)
		wantError(t, err, "MD5")
		check(t, d.Close())
	}
}

func TestWhatFollowsTheAudio(t *testing.T) {
	f := pcm(2, 16)
	b := synthesize("music", f, 5000)
	sized, unsized := readFile(t, encodeFile(t, f, b)), encodePiped(t, f, b)
	id3v1 := "TAG" + strings.Repeat(" ", 125)
	apeFooterOnly := "item" + "APETAGEX\xe8\x03\x00\x00\x24\x00\x00\x00" + strings.Repeat("\x00", 16)
	for _, tag := range []string{id3v1, "APETAGEX and so on", apeFooterOnly, apeFooterOnly + id3v1} {
		wantSamples(t, slices.Concat(sized, []byte(tag)), b)
		wantSamples(t, slices.Concat(unsized, []byte(tag)), b)
	}
	wantSamples(t, slices.Concat(sized, make([]byte, 100)), b)

	slower := f
	slower.RateHz = 44100
	framesIn := func(f audio.Format) []byte { return framesOf(encodePiped(t, f, synthesize("music", f, 10))) }
	for want, stream := range map[string][]byte{
		"second FLAC stream":           slices.Concat(sized, sized),
		"more than the 5000":           slices.Concat(sized, framesIn(f)),
		"missing or out of order":      slices.Concat(unsized, framesIn(f)),
		"to 2-channel 16-bit 44100 Hz": slices.Concat(unsized, framesIn(slower)),
		"to 1-channel":                 slices.Concat(unsized, framesIn(pcm(1, 16))),
		"to 2-channel 24-bit":          slices.Concat(unsized, framesIn(pcm(2, 24))),
		"damaged at 0.10 s":            slices.Concat(unsized, make([]byte, 100)),
		"cut short at 0.09 s":          unsized[:len(unsized)-1],
		"not a FLAC stream":            []byte("RIFF"),
	} {
		_, _, err := decode(stream, 2)
		wantError(t, err, want)
	}
}

func TestDamagedMetadata(t *testing.T) {
	info := streamInfo{shape: shape{48000, 2, 16}}
	start := string(info.appendTo([]byte("fLaC\x00\x00\x00\x22")))
	unlisted := pcm(1, 15) // a depth that frame headers have no code for
	for want, stream := range map[string]string{
		"does not begin with STREAMINFO": "fLaC\x04" + start[5:],
		"1 bits at 0 Hz":                 start[:8] + strings.Repeat("\x00", streamInfoBytes),
		"stray block of type 0":          start + start[4:],
		"stray block of type 127":        start + "\xff\xf8\x00\x00",
		"cut short in its metadata":      start + "\x06\xff\xff\xff",
		"65536 blocks":                   start + strings.Repeat("\x02\x00\x00\x00", maxBlocks+1),
		"lost its header":                string(framesOf(encodePiped(t, unlisted, audio.Block{{0}}))),
	} {
		_, err := NewDecoder(strings.NewReader(stream), 1)
		wantError(t, err, want)
	}
}

func TestEndlessCodeIsRefused(t *testing.T) {
	w := bitWriter{data: make([]byte, maxFrameBytes+100)}
	h := frameHeader{shape: shape{48000, 1, 16}, length: 16}
	h.write(&w)
	w.write(kindFixed<<1, 8) // the zeros that follow are a Rice code that never stops
	_, _, err := decode(w.data, 1)
	wantError(t, err, errHugeFrame.Error())
}

func TestAwkwardReaders(t *testing.T) {
	f := pcm(3, 20)
	b := synthesize("music", f, 9000)
	stream := encodePiped(t, f, b)
	wantSamples(t, framesOf(stream), b)

	d, err := NewDecoder(iotest.DataErrReader(iotest.OneByteReader(bytes.NewReader(stream))), 1)
	check(t, err)
	defer d.Close()
	if got, err := audio.ReadAll(d); err != nil || !slices.EqualFunc(got, b, slices.Equal) {
		t.Errorf("a byte at a time: wrong samples, or %v", err)
	}

	failing, err := NewDecoder(io.MultiReader(bytes.NewReader(stream[:9000]), iotest.ErrReader(errFull)), 2)
	check(t, err)
	defer failing.Close()
	_, err = audio.ReadAll(failing)
	wantError(t, err, errFull.Error())
}

// The reference encoder makes what ours does not: sides that need all 33 bits,
// high orders, and frames wider than the input window.
func TestReferenceEncodings(t *testing.T) {
	wide := synthesize("music", pcm(2, 32), 9000)
	for i, v := range wide[0] {
		wide[0][i] = math.Round(1.5*v*0x1p31) / 0x1p31
		wide[1][i] = []float64{-1, -0.5, -1.0625}[i/3000] * wide[0][i]
		wide[1][i] = math.Round(wide[1][i]*0x1p31) / 0x1p31
	}
	for _, c := range []struct {
		bits    int
		b       audio.Block
		options string
	}{
		{32, wide, "-m -b 1000"},
		{24, synthesize("music", pcm(5, 24), 9000), "-l 32 -b 1001"},
		{24, synthesize("noise", pcm(8, 24), 70000), "-0 -b 65535"},
	} {
		path := filepath.Join(t.TempDir(), "reference.flac")
		runFlac(t, append(strings.Fields(c.options), "--lax", "-o", path, encodeFile(t, pcm(len(c.b), c.bits), c.b))...)
		wantSamples(t, readFile(t, path), c.b)
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	f := pcm(2, 16)
	b := synthesize("coarse", f, batchSamples/2)
	d, err := NewDecoder(bytes.NewReader(encodePiped(t, f, synthesize("coarse", f, 5*batchSamples))), 1)
	check(t, err)
	defer d.Close()
	e, err := NewEncoder(io.Discard, f, nil, 1)
	check(t, err)
	defer e.Close()
	if n := testing.AllocsPerRun(8, func() {
		_, err := d.Read(b)
		check(t, err)
		check(t, e.Write(b))
	}); n > 0 {
		t.Errorf("%v allocations a batch", n)
	}
}

func FuzzDecoder(f *testing.F) {
	for signal := range signals {
		for _, format := range []audio.Format{pcm(1, 8), pcm(2, 32)} {
			frames := framesOf(encodePiped(f, format, synthesize(signal, format, 64)))
			info := streamInfo{shape: shape{format.RateHz, format.Channels, format.Encoding.Bits}}
			f.Add(slices.Concat(info.appendTo([]byte("fLaC\x00\x00\x00\x22")), []byte("\x82\x00\x00\x04test"), frames))
			f.Add(frames[:len(frames)-2])
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		// With its CRC made good, a single frame gets as far as being restored.
		for _, stream := range [][]byte{data, binary.BigEndian.AppendUint16(slices.Clone(data), crc16(data))} {
			d, err := NewDecoder(bytes.NewReader(stream), 1)
			if err != nil {
				continue
			}
			if _, err := d.Read(audio.NewBlock(d.Format().Channels, 1<<13)); err != nil && strings.Contains(err.Error(), "internal error") {
				t.Error(err)
			}
			check(t, d.Close())
		}
	})
}
