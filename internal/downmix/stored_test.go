package downmix_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/downmix"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/sideinfo"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/testkit"
)

var freeze = flag.Bool("freeze", false, "write the samples of the current side information format that are missing")

// analysed returns the side information for o: its phases, or else covariances.
func analysed(t testing.TB, in audio.Block, o downmix.Options, phases bool, env stage.Env) []byte {
	t.Helper()
	if !phases {
		o = downmix.Options{Method: o.Method}
	}
	var side bytes.Buffer
	carrier := must(drain(downmix.Analyse(source(in, rate), &side, o, env)))(t)
	if !math.IsInf(testkit.SNRDB(in, carrier), 1) {
		t.Fatal("the analysis changed its carrier")
	}
	return side.Bytes()
}

func withStored(side []byte, in audio.Block, o downmix.Options) (_ downmix.Options, err error) {
	o.Stored, err = downmix.OpenStored(bytes.NewReader(side), source(in, rate).Format())
	if err == nil {
		o.Method = o.Stored.Method()
	}
	return o, err
}

func mixStored(side []byte, in audio.Block, o downmix.Options) (audio.Block, error) {
	o, err := withStored(side, in, o)
	if err != nil {
		return nil, err
	}
	return drain(downmix.New(source(in, rate), o, onCPU))
}

func eachForm(t *testing.T, test func(t *testing.T, method downmix.Method, phases bool)) {
	for _, method := range aligned {
		for name, phases := range map[string]bool{"phases": true, "covariances": false} {
			t.Run(fmt.Sprint(method, "-", name), func(t *testing.T) { test(t, method, phases) })
		}
	}
}

func TestAStoredAnalysisSoundsLikeANewOne(t *testing.T) {
	in := programme(6, 2*rate)
	eachForm(t, func(t *testing.T, method downmix.Method, phases bool) {
		o := options(t, method, "5.1", "stereo")
		side := analysed(t, in, o, phases, onCPU)
		plain, direct := colourationDB(t, source(in, rate), o)
		if _, stored := colourationDB(t, source(in, rate), must(withStored(side, in, o))(t)); stored > direct+0.15 {
			t.Errorf("colouration is %.2f dB, against %.2f dB directly and %.2f dB plain", stored, direct, plain)
		}
		small := testkit.Fed(onCPU.Backend, func(info *kernel.Info) { info.BlockFrames = 1 })
		if !bytes.Equal(side, analysed(t, in, o, phases, stage.Env{Backend: small, Threads: 3})) {
			t.Error("the side information depends on blocks or threads")
		}
	})
}

func TestCovariancesSuitAnyLayoutAndPhasesOnlyTheirOwn(t *testing.T) {
	in, stereo, mono := programme(6, rate/2), options(t, downmix.Fine, "5.1", "stereo"), options(t, downmix.Fine, "5.1", "mono")
	for _, to := range []string{"mono", "quad", "7.1"} {
		o := options(t, downmix.Fine, "5.1", to)
		got := must(mixStored(analysed(t, in, stereo, false, onCPU), in, o))(t)
		if snr := testkit.SNRDB(mix(t, in, o, onCPU), got); snr < 12 {
			t.Errorf("to %s: %.1f dB from a direct downmix", to, snr)
		}
	}
	if _, err := mixStored(analysed(t, in, stereo, true, onCPU), in, mono); err == nil || !strings.Contains(err.Error(), `"stereo"`) {
		t.Errorf("phases for stereo, used for mono: %v", err)
	}
}

func TestWrongSideInformationIsRefused(t *testing.T) {
	in, o := programme(2, rate), options(t, downmix.Fine, "stereo", "mono")
	side := analysed(t, in, o, true, onCPU)
	if _, err := mixStored(side, programme(2, rate+1), o); !errors.Is(err, sideinfo.ErrOtherFile) {
		t.Errorf("another file: %v", err)
	}
	side[len(side)/2] ^= 1
	if _, err := mixStored(side, in, o); !errors.Is(err, sideinfo.ErrDamaged) {
		t.Errorf("a flipped bit: %v", err)
	}
}

// frozenCarrier is a chord and a later copy. Without alignment its lowest note cancels.
func frozenCarrier() audio.Block {
	in := audio.NewBlock(2, rate/2)
	for n := range in.Frames() {
		for _, hz := range []float64{1000, 2500, 7200} {
			in[0][n] += 0.2 * math.Sin(math.Pi*float64(n)/float64(in.Frames())) * math.Sin(2*math.Pi*hz*float64(n)/rate)
		}
	}
	in[1] = testkit.Delayed(in[0], 24, 1)
	return in
}

func TestFrozenSideInformationOpens(t *testing.T) {
	eachForm(t, func(t *testing.T, method downmix.Method, phases bool) {
		in, o := frozenCarrier(), options(t, method, "stereo", "mono")
		path := filepath.Join("testdata", "v1-"+filepath.Base(t.Name())+".side")
		if _, err := os.Stat(path); err != nil && *freeze {
			must(0, os.WriteFile(path, analysed(t, in, o, phases, onCPU), 0o644))(t)
		}
		got := must(mixStored(must(os.ReadFile(path))(t), in, o))(t)
		if snr := testkit.SNRDB(mix(t, in, o, onCPU), got); snr < 17 {
			t.Errorf("%.1f dB from a direct downmix", snr)
		}
	})
}

// FuzzStored wraps its bytes in a sound container, so that they reach the
// header's parser and the two forms' decoders.
func FuzzStored(f *testing.F) {
	in, o := programme(3, 3000), options(f, downmix.QMF, "3.0", "stereo")
	for _, phases := range []bool{false, true} {
		info := must(sideinfo.Describe(bytes.NewReader(analysed(f, in, o, phases, onCPU))))(f)
		f.Add(info.Params, bytes.Repeat([]byte("phasemill"), 200))
	}
	f.Fuzz(func(t *testing.T, params, data []byte) {
		var side bytes.Buffer
		w, err := sideinfo.NewWriter(&side, sideinfo.Header{Method: sideinfo.Downmix, Version: 1, RateHz: rate, Channels: len(in), Params: params})
		if err != nil {
			return
		}
		for _, b := range data {
			w.Coder().Raw(int(b), 8)
		}
		must(0, w.Close(int64(in.Frames())))(t)
		out, err := mixStored(side.Bytes(), in, o)
		if err != nil && strings.Contains(err.Error(), "internal error") {
			t.Fatal(err)
		}
		if err == nil && math.IsInf(testkit.SNRDB(plain(in, o.Conversion.Matrix), out), -1) {
			t.Fatal("the output is not finite, or has the wrong length")
		}
	})
}
