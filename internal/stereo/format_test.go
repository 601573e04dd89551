package stereo

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/sideinfo"
)

// stereoHeader is that of the defaults.
var stereoHeader = []byte{20, 1, 0, 128, 1, 3, 2, 0, 1}

// forge returns side information for a mono carrier, with sound checksums round
// any header and data.
func forge(t testing.TB, version int, params, data []byte, frames int64) []byte {
	var side bytes.Buffer
	w, err := sideinfo.NewWriter(&side, sideinfo.Header{Method: sideinfo.Stereo, Version: version, RateHz: rateHz, Channels: 1, Params: params})
	if err != nil {
		t.Skip(err)
	}
	for _, b := range data {
		w.Coder().Raw(int(b), 8)
	}
	if err := w.Close(frames); err != nil {
		t.Fatal(err)
	}
	return side.Bytes()
}

type fataler interface{ Fatal(...any) }

func readFrames(t fataler, side []byte) (frames []*frame) {
	info, err := sideinfo.Describe(bytes.NewReader(side))
	if err != nil {
		t.Fatal(err)
	}
	carrier := audio.Format{RateHz: info.RateHz, Channels: info.Channels, Frames: info.Frames}
	r, err := sideinfo.NewReader(section(side), sideinfo.Expect{Method: sideinfo.Stereo, Version: version, Carrier: carrier})
	if err != nil {
		t.Fatal(err)
	}
	h, err := parseHeader(r.Header)
	if err != nil {
		t.Fatal(err)
	}
	s := newSyntax(h)
	for range framesFor(info.Frames) {
		frames = append(frames, newFrame(h))
		s.frame(r.Coder(), frames[len(frames)-1])
	}
	if err := r.Finish(info.Frames); err != nil {
		t.Fatal(err)
	}
	return frames
}

// The samples were made from scenes of one second, and must never change.
var frozen = []struct {
	name     string
	channels int
	o        Options
	checksum uint32 // of the frames, printed
}{
	{"v1-stereo.side", 2, defaults, 0x110bebd0},
	{"v1-no-phase.side", 2, Options{Bands: 10, Phase: PhaseOff, CarrierChannels: 1}, 0x65c4c51d},
	{"v1-surround.side", 6, Options{Bands: 34, Phase: IPDOPD, Coarse: true, CarrierChannels: 2}, 0xa5c9426a},
}

func TestVersion1StillDecodes(t *testing.T) {
	for _, sample := range frozen {
		side, err := os.ReadFile(filepath.Join("testdata", sample.name))
		if err != nil {
			t.Fatal(err)
		}
		sum := crc32.NewIEEE()
		for _, f := range readFrames(t, side) {
			fmt.Fprint(sum, f.schedule, f.switches, f.sets[:f.schedule.sets()])
		}
		if sum.Sum32() != sample.checksum {
			t.Errorf("%s has other cues: checksum %#x", sample.name, sum.Sum32())
		}
		x := scene(sample.channels, 1)
		y := coded{encode(t, x, sample.o).carrier, side}.decode(t, Adaptive)
		for c := range x {
			within(t, fmt.Sprint(sample.name, ", channel ", c), decibels(power(y[c])/power(x[c])), 0, 0.75)
		}
	}
}

func TestBandsHaveTheirBorders(t *testing.T) {
	for count, borders := range map[int][]float64{
		10: {0, 0.5, 1, 2, 3, 5, 7, 9, 14, 23, 64},
		20: {0, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 11, 14, 18, 23, 35, 64},
	} {
		for band, start := range bandings[count].starts[:count] {
			for _, hybrid := range kernel.HybridBands[start:bandings[count].starts[band+1]] {
				if hybrid.Centre < borders[band] || hybrid.Centre >= borders[band+1] {
					t.Errorf("band %d of %d has a hybrid band at %g", band, count, hybrid.Centre)
				}
			}
		}
	}
	for count, b := range bandings {
		if b.count() != count || b.starts[count] != kernel.HybridBandCount {
			t.Errorf("%d bands start at %v", count, b.starts)
		}
	}
}

func drawFrame(t *rapid.T, h *header, before []cues) *frame {
	f := newFrame(h)
	f.schedule = schedule(rapid.Uint8().Filter(func(s uint8) bool { return schedule(s).sets() <= maxSets }).Draw(t, "schedule"))
	f.switches = switches{rapid.Bool().Draw(t, "levels"), rapid.Bool().Draw(t, "phases")}
	index := func(n int) int { return rapid.IntRange(0, n-1).Draw(t, "index") }
	for _, set := range f.sets[:f.schedule.sets()] {
		for i := range set {
			q, phased := &before[i], i%h.count() < h.phasedBands()
			if q.ild, q.icc = index(len(ildLevelsDB)), index(len(iccLevels)); phased && q.icc != incoherentICC {
				q.ipd = index(h.phaseSteps)
			}
			if phased && h.phase == IPDOPD {
				q.opd = index(h.phaseSteps)
			}
		}
		copy(set, before)
	}
	return f
}

func TestAnyFramesComeBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		h := &header{
			banding: bandings[10], phase: rapid.SampledFrom(phaseModes).Draw(t, "phase"), smoothingSlots: 1,
			phaseSteps: stepsOf(rapid.Bool().Draw(t, "coarse")), sides: []side{left, middle, right},
		}
		h.tree = newTree(h.sides, 1)
		var stored bytes.Buffer
		w, err := sideinfo.NewWriter(&stored, sideinfo.Header{Method: sideinfo.Stereo, Version: version, RateHz: rateHz, Channels: 1, Params: h.marshal()})
		if err != nil {
			t.Fatal(err)
		}
		const samples = 2 * frameSamples
		var want []*frame
		s, before := newSyntax(h), make([]cues, h.tiles())
		for range framesFor(samples) {
			f := drawFrame(t, h, before)
			given := *f
			for i, set := range f.sets {
				given.sets[i] = append([]cues(nil), set...)
			}
			s.frame(w.Coder(), &given)
			want = append(want, f)
		}
		if err := w.Close(samples); err != nil {
			t.Fatal(err)
		}
		if got := readFrames(t, stored.Bytes()); !reflect.DeepEqual(got, want) {
			t.Fatal("other frames came back")
		}
	})
}

func FuzzDecode(f *testing.F) {
	f.Add(stereoHeader, bytes.Repeat([]byte{0}, 200))
	f.Add(stereoHeader, bytes.Repeat([]byte{0xA7, 0x31}, 200))
	f.Add([]byte{34, 2, 1, 1, 63, 6, 0, 1, 2, 2, 0, 1}, bytes.Repeat([]byte{0x11}, 900))
	f.Add([]byte{10, 0, 0, 9, 255, 7, 8, 2, 2, 2, 2, 2, 2, 2, 2}, bytes.Repeat([]byte{0}, 900))
	carrier := scene(1, 0.1)
	f.Fuzz(func(t *testing.T, params, data []byte) {
		y, err := tryDecode(source(carrier), forge(t, version, params, data, int64(carrier.Frames())), Adaptive, onCPU)
		if err != nil && !errors.Is(err, sideinfo.ErrDamaged) {
			t.Fatal(err)
		}
		if p := power(y...); math.IsNaN(p) || p > 100*power(carrier...) {
			t.Fatalf("an energy of %g", p)
		}
	})
}
