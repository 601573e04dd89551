//go:build !cgo || nogl || !(linux || windows)

package gpu

import (
	"errors"
	"runtime"
)

func listDevices() ([]Device, error) { return nil, unsupported() }

func openDriver(Device) (driver, error) { return nil, unsupported() }

func unsupported() error {
	switch runtime.GOOS {
	case "linux":
		return errors.New("this is a CPU-only build; for GPUs, install gcc, pkg-config and libgl-dev, " +
			"and build again with CGO_ENABLED=1 and without the nogl tag")
	case "windows":
		return errors.New("this is a CPU-only build; for GPUs, install MinGW-w64, " +
			"and build again with CGO_ENABLED=1 and without the nogl tag")
	case "darwin":
		return errors.New("macOS stops at OpenGL 4.1, which has no compute shaders; use the CPU")
	}
	return errors.New("GPUs are supported on Linux and Windows only; use the CPU")
}
