// Package gpu is the back end that runs every kernel as an OpenGL 4.3 compute
// shader. It needs cgo, on Linux or Windows; other builds have no devices.
package gpu

import (
	"fmt"
	"strings"

	"github.com/phasemill/phasemill/internal/kernel"
)

// Device is a GPU, or a renderer that stands in for one.
type Device struct {
	Name string
	// Software says that the shaders would run on the CPU, far more slowly than
	// package cpu does the same work.
	Software bool

	index int // among the platform's hardware devices
}

// Devices lists the devices, hardware first. It is cheap enough to call at
// every start. If there are none, the error says what is missing.
func Devices() ([]Device, error) { return listDevices() }

// New opens one of Devices as a back end, which any number of tracks can share.
// Once the device has failed, every track on it fails; close it and open a new
// one.
func New(device Device) (*kernel.Handle, error) {
	b, err := start(func() (driver, error) { return openDriver(device) })
	if err != nil {
		return nil, fmt.Errorf("%w: %s: %w", kernel.ErrDevice, device.Name, err)
	}
	if !device.Software && isSoftware(b.about.name) {
		b.Close()
		return nil, fmt.Errorf("%w: %s has no working driver, and OpenGL fell back to %s; install the vendor's driver",
			kernel.ErrDevice, device.Name, b.about.name)
	}
	return kernel.NewHandle(b), nil
}

// isSoftware reports whether a GL_RENDERER string names a software renderer.
func isSoftware(renderer string) bool {
	for _, name := range []string{"llvmpipe", "softpipe", "SwiftShader", "Basic Render Driver", "GDI Generic"} {
		if strings.Contains(renderer, name) {
			return true
		}
	}
	return false
}
