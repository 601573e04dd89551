package main

import (
	"errors"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/plan"
)

// noFade is a back end whose Crossfade does nothing.
type noFade struct{ kernel.Backend }

func (noFade) Crossfade(_, _, _ kernel.Signal, _ int) {}

func TestVerifyFailsABrokenBackend(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.wav")
	if err := writeTone(path, 2, 4800, 0.25); err != nil {
		t.Fatal(err)
	}
	backends := []*phasemill.Backend{kernel.NewHandle(noFade{kernel.Of(cpu.New())})}
	for asJSON, want := range map[bool]string{
		false: `Crossfade +100 dB +FAIL \d`,
		true:  `"name":"Crossfade".*"passed":false,"snr_db":\d.*"limit_db":100,"mismatch":\{"channel":0,"sample":\d`,
	} {
		var out strings.Builder
		err := runVerify(t.Context(), newVerifyReport(&out, backends, asJSON), []plan.Input{{Path: path}})
		if !errors.Is(err, errReported) || !regexp.MustCompile(want).MatchString(out.String()) {
			t.Errorf("got %v and\n%s\nwant %s", err, &out, want)
		}
	}
}
