package verify

import (
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/internal/kernel"
)

// memoryOnly has no kernels but those of kernel.Memory. Calling another
// panics in a method of that name.
type memoryOnly struct {
	kernel.Memory
	missing
}

type missing struct{ kernel.Backend }

// A case under the wrong name would leave its kernel unchecked.
func TestCasesCallTheKernelThatTheyAreListedUnder(t *testing.T) {
	for _, k := range Kernels()[len(memoryKernels()):] {
		for _, c := range k.Cases() {
			run, err := c.Prepare(memoryOnly{Memory: reference})
			if err != nil {
				t.Fatal(err)
			}
			if stack := panicOf(run.Call); !strings.Contains(stack, "memoryOnly)."+k.Name+"(") {
				t.Errorf("%s (%s) does not call it:\n%s", k.Name, c.Name, stack)
			}
		}
	}
}

func panicOf(call func()) (stack string) {
	defer func() {
		if recover() != nil {
			stack = string(debug.Stack())
		}
	}()
	call()
	return ""
}

// spoil returns c with its destination changed after the call, on any back end
// but the reference.
func spoil(c Case, change func(v *view)) Case {
	setup := c.setup
	c.setup = func(f *fixture) func() {
		call := setup(f)
		return func() {
			if call(); f.k.Info().Name == "ref" || f.download() != nil {
				return
			}
			v := f.views[slices.IndexFunc(f.views, func(v *view) bool { return v.written })]
			change(v)
			f.k.Upload(v.whole, [][]float64{v.values})
		}
	}
	return c
}

// lastIndex returns where the last element of a view is in its buffer.
func lastIndex(v *view) int {
	i := len(v.values) - 1
	for !v.holds(i) {
		i--
	}
	return i
}

func TestEveryBrokenResultFails(t *testing.T) {
	faults := map[string]func(v *view){
		"a gain of 0.002 dB": func(v *view) {
			for i := range v.values {
				if v.holds(i) {
					v.values[i] *= 1.0002
				}
			}
		},
		"the last element unwritten": func(v *view) { v.values[lastIndex(v)] = guardValue },
		"a NaN":                      func(v *view) { v.values[lastIndex(v)] = math.NaN() },
		"a write past the end":       func(v *view) { v.values[lastIndex(v)+1] = 0 },
	}
	backend := kernel.Of(cpu.New())
	for _, k := range Kernels() {
		for name, fault := range faults {
			if k.Name == "Alloc" && strings.Contains(name, "gain") {
				continue // of zeros
			}
			result, err := k.CheckCase(backend, spoil(k.Typical(2048), fault))
			if err != nil || result.Passed() {
				t.Errorf("with %s: %v, %v", name, result, err)
			}
		}
	}
}

// offAtOneTile is wrong from one row on, in two places.
type offAtOneTile struct{ kernel.Backend }

func (b offAtOneTile) AnalyseQMF(dst kernel.Grid, src kernel.Signal) {
	b.Backend.AnalyseQMF(dst, src)
	for _, at := range []int{dst.At(9, 0, 3), dst.At(7, 5, 21)} {
		b.Upload(kernel.Signal{Buf: dst.Buf, Offset: at, Channels: 1, Len: 1}, [][]float64{{9}})
	}
}

func TestQuickNamesTheFirstPlaceThatDiffers(t *testing.T) {
	if err := Quick(cpu.New()); err != nil {
		t.Fatal(err)
	}
	err := Quick(kernel.NewHandle(offAtOneTile{kernel.Of(cpu.New())}))
	for _, want := range []string{"AnalyseQMF", "limit 100 dB", "channel 2, plane 5, row 7, band 21: 9 where"} {
		if !errors.Is(err, kernel.ErrDevice) || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q in it", err, want)
		}
	}
}
