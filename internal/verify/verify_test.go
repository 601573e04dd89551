package verify

import (
	"reflect"
	"slices"
	"testing"

	"github.com/phasemill/phasemill/internal/kernel"
)

func TestEveryKernelHasAnEntry(t *testing.T) {
	for method := range reflect.TypeFor[kernel.Backend]().Methods() {
		listed := slices.ContainsFunc(Kernels(), func(k Kernel) bool { return k.Name == method.Name })
		if !listed && method.Name != "Info" && method.Name != "Close" {
			t.Errorf("Backend.%s has no entry in Kernels", method.Name)
		}
	}
}

func TestCasesAreRepeatable(t *testing.T) {
	for _, k := range Kernels() {
		if result, err := k.Check(reference); err != nil || result.SNRDB != ExactDB {
			t.Errorf("the reference against itself: %v, %v", result, err)
		}
	}
}
