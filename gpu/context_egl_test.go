//go:build cgo && !nogl && linux && !glfw

package gpu

import (
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestTheProgramStartsWithoutOpenGL(t *testing.T) {
	program, err := elf.Open("/proc/self/exe")
	if err != nil {
		t.Fatal(err)
	}
	defer program.Close()
	if needed, err := program.ImportedLibraries(); err != nil || strings.Contains(strings.Join(needed, " "), "GL") {
		t.Errorf("it needs %v, %v", needed, err)
	}
}

// inNewProcess runs the test again in a process that has loaded nothing, and
// reports whether this is that process.
func inNewProcess(t *testing.T, env ...string) bool {
	const marker = "PHASEMILL_TEST_CHILD"
	if os.Getenv(marker) != "" {
		return true
	}
	cmd := exec.Command("/proc/self/exe", "-test.run=^"+t.Name()+"$")
	cmd.Env = append(append(os.Environ(), marker+"=1"), env...)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v:\n%s", err, out)
	}
	return false
}

func TestListingLoadsNoDriverWhereThereIsNoGPU(t *testing.T) {
	if firstDevice(t); hasDeviceNodes() {
		t.Skip("there is a hardware GPU")
	}
	if !inNewProcess(t) {
		return
	}
	maps, err := os.ReadFile("/proc/self/maps")
	if found := regexp.MustCompile(`libLLVM|libEGL_|libgallium|_dri\.so`).Find(maps); err != nil || found != nil {
		t.Errorf("%s is loaded, %v", found, err)
	}
}

func TestErrorsSayWhatToInstall(t *testing.T) {
	broken := t.TempDir()
	if err := os.WriteFile(filepath.Join(broken, "libEGL.so.1"), nil, 0o666); err != nil {
		t.Fatal(err)
	}
	for name, env := range map[string]string{
		"NoEGL":    "LD_LIBRARY_PATH=" + broken,
		"NoDriver": "__EGL_VENDOR_LIBRARY_FILENAMES=" + filepath.Join(broken, "none.json"),
	} {
		t.Run(name, func(t *testing.T) {
			if !inNewProcess(t, env) {
				return
			}
			devices, err := Devices()
			if err == nil {
				_, err = New(devices[0])
			}
			if err == nil || !strings.Contains(err.Error(), "install libegl1") {
				t.Errorf("got %v", err)
			}
		})
	}
}
