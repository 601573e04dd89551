//go:build unix

package phasemill_test

import (
	"io/fs"
	"os"
	"syscall"
	"testing"

	"github.com/phasemill/phasemill"
)

func TestANamedPipeIsWrittenAndNotReplaced(t *testing.T) {
	s := newStudio(t)
	in := s.save("in.wav", noise(int16s, 2, 50000, 0.25))
	s.must(syscall.Mkfifo("pipe", 0o666))
	sent := make(chan error, 1)
	go func() {
		_, err := phasemill.Process(t.Context(), "in.wav", recipeOf(phasemill.Output{Path: "pipe"}), phasemill.Options{})
		sent <- err
	}()
	_, out := s.convert("pipe", phasemill.Output{Path: "out.wav", Bits: "24", TruePeakDBTP: new(0.0)})
	s.must(<-sent)
	if info, err := os.Stat("pipe"); err != nil || info.Mode()&fs.ModeNamedPipe == 0 || !out.equal(in) {
		t.Errorf("the pipe is now %v (%v); same samples: %v", info, err, out.equal(in))
	}
}
