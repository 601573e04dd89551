package gpu

import (
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/downmix"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/verify/jobs"
)

// countdown says when a fault comes.
type countdown struct{ left int }

// due counts an event, and reports whether the fault has come.
func (c *countdown) due() bool {
	c.left--
	return c.left < 0
}

// losing is a context that is lost at some dispatch. From then on calls do
// nothing, and buffers keep what they had.
type losing struct {
	driver
	countdown
	notifies bool
}

func (d *losing) dispatch(p program, bindings []extent, args []argument, groupsX, groupsY int) {
	if !d.due() {
		d.driver.dispatch(p, bindings, args, groupsX, groupsY)
	}
}

// A context that notifies goes on writing seals, so that only check can tell.
func (d *losing) fill(dst extent, value float32) {
	if d.left >= 0 || d.notifies {
		d.driver.fill(dst, value)
	}
}

func (d *losing) copy(dst, src extent) {
	if d.left >= 0 {
		d.driver.copy(dst, src)
	}
}

func (d *losing) check() error {
	if d.left < 0 && d.notifies {
		return errLost
	}
	return d.driver.check()
}

// filling is a device that runs out of memory at some buffer.
type filling struct {
	driver
	countdown
}

func (d *filling) newBuffer(n int, use usage) (bufferID, error) {
	if d.due() {
		return 0, errNoMemory
	}
	return d.driver.newBuffer(n, use)
}

// crashing is a driver whose binding panics at some copy.
type crashing struct {
	driver
	countdown
}

func (d *crashing) copy(dst, src extent) {
	if d.due() {
		panic("injected")
	}
	d.driver.copy(dst, src)
}

// output returns the samples that a downmix gives before it ends or fails.
func output(b kernel.Backend) (samples []float64, _ error) {
	src, err := jobs.Signal("stereo", 48000, 0.7).Open()
	if err != nil {
		return nil, err
	}
	out, err := jobs.Downmix(downmix.Fine).New(src, stage.Env{Backend: withBlocks(b, 4096, 0, 2)})
	if err != nil {
		return nil, err
	}
	defer out.Close()
	for block := audio.NewBlock(1, 512); ; {
		n, err := out.Read(block)
		if samples = append(samples, block[0][:n]...); errors.Is(err, io.EOF) {
			return samples, nil
		} else if err != nil {
			return samples, err
		}
	}
}

func TestFaultsNeverYieldWrongOutput(t *testing.T) {
	want, err := output(open(t, asItIs))
	if err != nil {
		t.Fatal(err)
	}
	for name, fault := range map[string]struct {
		wrap  func(d driver, at countdown) driver
		times []int
	}{
		"a lost context":           {func(d driver, at countdown) driver { return &losing{d, at, true} }, []int{0, 5, 31, 70}},
		"a context lost in secret": {func(d driver, at countdown) driver { return &losing{d, at, false} }, []int{0, 5, 31, 70}},
		"a failed allocation":      {func(d driver, at countdown) driver { return &filling{d, at} }, []int{0, 1, 2, 20, 38, 40, 42}},
		"a panic":                  {func(d driver, at countdown) driver { return &crashing{d, at} }, []int{0, 60}},
	} {
		for _, at := range fault.times {
			b := open(t, func(d driver) driver { return fault.wrap(d, countdown{at}) })
			got, err := output(b)
			if !errors.Is(err, kernel.ErrDevice) || !slices.Equal(got, want[:len(got)]) {
				t.Errorf("%s at %d: %v after %d samples, which are right: %t", name, at, err, len(got), slices.Equal(got, want[:len(got)]))
			}
			if _, err := b.Alloc(8); !errors.Is(err, kernel.ErrDevice) {
				t.Errorf("%s at %d: the device is not marked: %v", name, at, err)
			}
			b.Close()
		}
	}
}

// This error is the driver's own, and not injected.
func TestAnOpenGLErrorFailsTheNextDownload(t *testing.T) {
	b := open(t, asItIs)
	s := kernel.Signal{Buf: b.alloc(8), Channels: 1, Len: 8}
	b.Copy(s, s) // the two may not overlap
	if err := b.Download([][]float64{make([]float64, 8)}, s); !errors.Is(err, kernel.ErrDevice) {
		t.Errorf("got %v", err)
	}
}
