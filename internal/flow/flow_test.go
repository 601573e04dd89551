package flow

import (
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
)

// ramp returns a block in which no two samples are equal.
func ramp(channels, frames int) audio.Block {
	b := audio.NewBlock(channels, frames)
	for c := range b {
		for n := range b[c] {
			b[c][n] = float64(n) + float64(c)/256
		}
	}
	return b
}

func play(b audio.Block) audio.Source { return audio.FromBlock(audio.Format{RateHz: 48000}, b) }

// expect reads src in pieces of random length, holding it to the contract of
// audio.Source and to want.
func expect(t *testing.T, src audio.Source, want audio.Block, seed uint64) {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 1))
	for at := 0; ; {
		dst := audio.NewBlock(len(want), 1+random.IntN(3*BlockFrames(len(want))))
		n, err := src.Read(dst)
		if at == want.Frames() {
			if n != 0 || !errors.Is(err, io.EOF) {
				t.Errorf("at the end, Read = %d, %v", n, err)
			}
			return
		}
		if err != nil || n != min(dst.Frames(), want.Frames()-at) {
			t.Errorf("at frame %d, Read of %d = %d, %v", at, dst.Frames(), n, err)
			return
		}
		for c := range dst {
			if !slices.Equal(dst[c][:n], want[c][at:at+n]) {
				t.Errorf("channel %d differs after frame %d", c, at)
				return
			}
		}
		at += n
	}
}

var shapes = []struct{ channels, frames int }{{1, 0}, {2, 1}, {6, 4096}, {6, 50001}, {MaxChannels, 3000}}

func TestTeePlaysTheStreamToEveryReader(t *testing.T) {
	for _, shape := range shapes {
		want := ramp(shape.channels, shape.frames)
		taps := Tee(play(want), 4)
		var readers sync.WaitGroup
		for i, tap := range taps[:2] {
			readers.Go(func() { expect(t, tap, want, uint64(i)) })
		}
		taps[2].Close() // a reader that leaves holds nobody up
		got := make(audio.Block, shape.channels)
		err := Drain(taps[3], func(b audio.Block) error {
			for c := range b {
				got[c] = append(got[c], b[c]...)
			}
			return nil
		})
		readers.Wait()
		if err != nil || !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("%v: Drain gave other samples, error %v", shape, err)
		}
		for _, tap := range taps {
			tap.Close()
		}
	}
}

func TestTeeKeepsCloseToItsSlowestReader(t *testing.T) {
	blocks := 0
	src := Watch(play(ramp(8, 20*BlockFrames(8))), func(audio.Block) error { blocks++; return nil })
	taps := Tee(src, 2)
	if _, err := taps[0].Read(audio.NewBlock(8, ringBlocks*BlockFrames(8))); err != nil {
		t.Fatal(err)
	}
	taps[0].Close()
	taps[1].Close()
	if blocks > ringBlocks+1 {
		t.Errorf("%d blocks were read while one reader stood still", blocks)
	}
}

func TestAheadPassesOnErrorsAndPanics(t *testing.T) {
	for want, fault := range map[string]func(audio.Block) error{
		"cut short":      func(audio.Block) error { return errors.New("cut short") },
		"internal error": func(audio.Block) error { panic("oops") },
	} {
		src := Ahead(Watch(play(ramp(2, 10)), fault))
		if err := Drain(src, func(audio.Block) error { return nil }); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		src.Close()
	}
}

func TestSpoolingStartsAgainFromAnyPoint(t *testing.T) {
	dir := t.TempDir()
	for _, shape := range shapes {
		want := ramp(shape.channels, shape.frames)
		for _, first := range []int{0, shape.frames / 3, shape.frames, shape.frames + 1} {
			replay, err := Spooling(play(want), dir)
			if err != nil {
				t.Fatal(err)
			}
			for _, n := range []int{first / 2, first - first/2} {
				if _, err := audio.Fill(audio.NewBlock(shape.channels, n), replay); err != nil {
					t.Fatal(err)
				}
			}
			if err := replay.Rewind(); err != nil {
				t.Fatal(err)
			}
			expect(t, replay, want, uint64(first))
			replay.Close()
		}
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}
