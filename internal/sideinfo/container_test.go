package sideinfo

import (
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/phasemill/phasemill/internal/audio"
)

func TestEveryFlippedBitAndEveryCutIsDamage(t *testing.T) {
	good := writeRows(t, randomRows(1, 20))
	check := func(what string, at int, data []byte) {
		for _, src := range sources(data) {
			if _, err := readRows(src, 20); !errors.Is(err, ErrDamaged) {
				t.Fatalf("%s %d: got %v", what, at, err)
			}
		}
	}
	for bit := range 8 * len(good) {
		data := slices.Clone(good)
		data[bit/8] ^= 1 << (bit % 8)
		check("flipped bit", bit, data)
	}
	for n := 1; n < len(good); n++ {
		check("cut at", n, good[:n])
	}
}

func TestALostPacketIsFoundBeforeDecoding(t *testing.T) {
	data := writeRows(t, randomRows(1, 4000))
	packets, _, err := openPackets(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	first := int(packets.bytes)
	data = slices.Delete(data, first, first+2+dataPacketBytes+4)
	if _, err := NewReader(bytes.NewReader(data), testExpect); !errors.Is(err, ErrDamaged) {
		t.Errorf("got %v", err)
	}
}

// headerOnly frames header fields that a Writer would refuse.
func headerOnly(fields ...int) []byte {
	var header FieldWriter
	for _, v := range fields {
		header.Uint(v)
	}
	out := bytes.NewBufferString(magic)
	w := packetWriter{dst: out}
	w.put(header.Bytes(), false)
	w.put(trailer{frames: testFrames}.marshal(), true)
	return out.Bytes()
}

func TestErrorsSayWhich(t *testing.T) {
	for _, c := range []struct {
		data []byte
		want error
		text string
	}{
		{nil, ErrNone, "encode command"},
		{[]byte("RIFF and so on"), ErrDamaged, "does not begin"},
		{headerOnly(2), ErrNewer, "container version 2"},
		{headerOnly(1, 9, 1, 48000, 1), ErrNewer, "method 9"},
		{headerOnly(1, int(Stereo), 2, 48000, 1), ErrNewer, "parametric stereo version 2"},
		{headerOnly(1, int(Stems), 1, 48000, 1), ErrOtherMethod, "batch stems remix"},
		{headerOnly(1, int(Stereo), 1, 44100, 1), ErrOtherFile, "--rate 44100"},
		{headerOnly(1, int(Stereo), 1, 48000, 2), ErrOtherFile, "2-channel"},
		{headerOnly(1, int(Stereo), 1, 48000, 65), ErrDamaged, "out of range"},
	} {
		for _, src := range sources(c.data) {
			if _, err := NewReader(src, testExpect); !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.text) {
				t.Errorf("got %v, want %v with %q", err, c.want, c.text)
			}
		}
	}
}

func TestLength(t *testing.T) {
	data := writeRows(t, nil)
	for _, c := range []struct {
		extra      int64
		padded, ok bool
	}{{0, false, true}, {1, false, false}, {-1, false, false}, {4800, true, true}, {4801, true, false}, {-480, true, true}, {-481, true, false}} {
		expect := testExpect
		expect.Padded, expect.Carrier.Frames = c.padded, testFrames+c.extra
		_, early := NewReader(bytes.NewReader(data), expect)

		piped, err := NewReader(bytes.NewBuffer(data), expect)
		if err != nil {
			t.Fatal(err)
		}
		for _, err := range []error{early, piped.Finish(testFrames + c.extra)} {
			if c.ok && err != nil || !c.ok && !errors.Is(err, ErrOtherFile) {
				t.Errorf("%+v: got %v", c, err)
			}
		}
	}
}

func TestFramesAreKnownFirstOnlyFromASeeker(t *testing.T) {
	data := writeRows(t, randomRows(1, 10))
	embedded := append(append([]byte("before"), data...), "after"...)
	for want, src := range map[int64]io.Reader{
		testFrames:          io.NewSectionReader(bytes.NewReader(embedded), 6, int64(len(data))+1),
		audio.UnknownLength: iotest.OneByteReader(bytes.NewReader(data)),
	} {
		r, err := NewReader(src, testExpect)
		if err != nil || r.Frames() != want {
			t.Fatalf("want %d frames: %+v, %v", want, r, err)
		}
		if err := r.Finish(testFrames); err != nil || r.Frames() != testFrames {
			t.Errorf("after Finish: %d frames, %v", r.Frames(), err)
		}
	}
}

type fullDisk struct{ room int }

var errFull = errors.New("no space left")

func (d *fullDisk) Write(p []byte) (int, error) {
	if d.room -= len(p); d.room < 0 {
		return 0, errFull
	}
	return len(p), nil
}

func TestInputAndOutputErrorsAreKept(t *testing.T) {
	rows := randomRows(1, 2000)
	data := writeRows(t, rows)
	for _, room := range []int{0, 100, len(data) - 1} {
		w, err := NewWriter(&fullDisk{room}, testHeader)
		if err == nil {
			s := newSyntax()
			for _, r := range rows {
				s.code(w.Coder(), r)
			}
			err = w.Close(testFrames)
		}
		if !errors.Is(err, errFull) {
			t.Errorf("writing with room for %d: got %v", room, err)
		}
		_, err = readRows(io.MultiReader(bytes.NewReader(data[:room]), iotest.ErrReader(errFull)), len(rows))
		if !errors.Is(err, errFull) || errors.Is(err, ErrDamaged) {
			t.Errorf("reading %d bytes: got %v", room, err)
		}
	}
}

func TestFields(t *testing.T) {
	var w FieldWriter
	w.Uint(300)
	w.Int(-7)
	w.Bool(true)
	w.Float(0.1)
	w.String("vox")
	read := func(data []byte, maxName int) (bool, error) {
		r := NewFieldReader(data)
		n, i, b, f, s := r.Uint(5, 300), r.Int(-9, 0), r.Bool(), r.Float(0, 1), r.String(maxName)
		if n < 5 {
			t.Errorf("%d is out of bounds", n)
		}
		return n == 300 && i == -7 && b && f == 0.1 && s == "vox", r.Err()
	}
	if same, err := read(w.Bytes(), 3); !same || err != nil {
		t.Errorf("the fields differ, or %v", err)
	}
	if _, err := read(w.Bytes(), 2); !errors.Is(err, ErrDamaged) {
		t.Errorf("a long string: got %v", err)
	}
	for n := range w.Bytes() {
		if _, err := read(w.Bytes()[:n], 3); !errors.Is(err, ErrDamaged) {
			t.Errorf("cut at %d: got %v", n, err)
		}
	}
}

func TestOverheadOnAShortClip(t *testing.T) {
	data := write(t, testHeader, func(w *Writer) { w.Observe(audio.NewBlock(1, testFrames)) })
	info, err := Describe(bytes.NewReader(data))
	want := Info{Header: testHeader, Frames: testFrames, Bytes: 45}
	if err != nil || !reflect.DeepEqual(info, want) || math.Abs(info.BitsPerSecond()-72) > 1e-9 {
		t.Errorf("got %+v at %g b/s, %v", info, info.BitsPerSecond(), err)
	}
}

// frozenRows needs no random numbers, so that it is the same in every Go.
func frozenRows() []row {
	rows := make([]row, 150)
	for i := range rows {
		rows[i] = row{i%7 == 0, i * i % 5, (i%9 - 4) * (1 + i/140*100000), i*i%31 - 15, 3 * i % 16, i % 32}
	}
	return rows
}

// The sample was written by the first release, and must never be made again.
func TestVersion1StillOpens(t *testing.T) {
	data, err := os.ReadFile("testdata/v1.side")
	if err != nil {
		t.Fatal(err)
	}
	if got, err := readRows(bytes.NewReader(data), len(frozenRows())); err != nil || !slices.Equal(got, frozenRows()) {
		t.Errorf("the rows differ, or %v", err)
	}
	if err := finishWith(t, data, swelling(1, testFrames)); err != nil {
		t.Errorf("with its carrier: %v", err)
	}
	if err := finishWith(t, data, swelling(2, testFrames)); !errors.Is(err, ErrOtherFile) {
		t.Errorf("with another carrier: %v", err)
	}
}

// FuzzReader frames its input correctly too, to get past the checksums.
func FuzzReader(f *testing.F) {
	header, err := testHeader.marshal()
	if err != nil {
		f.Fatal(err)
	}
	f.Add(header, writeRows(f, randomRows(1, 5)), trailer{testFrames, fingerprint{3, []byte{0, 9}}}.marshal())
	f.Fuzz(func(t *testing.T, header, data, end []byte) {
		framed := bytes.NewBufferString(magic)
		w := packetWriter{dst: framed}
		w.put(header, false)
		w.put(data, false)
		w.put(end, true)
		for _, src := range append(sources(data), sources(framed.Bytes())...) {
			r, err := NewReader(src, testExpect)
			if err == nil {
				newSyntax().code(r.Coder(), row{})
				r.contour.frames = testFrames
				err = r.Finish(testFrames)
			}
			known := []error{nil, ErrNone, ErrDamaged, ErrNewer, ErrOtherMethod, ErrOtherFile}
			if !slices.ContainsFunc(known, func(k error) bool { return errors.Is(err, k) }) {
				t.Fatalf("an error of no known kind: %v", err)
			}
		}
	})
}
