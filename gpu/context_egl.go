//go:build cgo && !nogl && linux && !glfw

package gpu

/*
#cgo LDFLAGS: -Wl,--as-needed -ldl
#include <stdlib.h>
#include "context_egl.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"unsafe"
)

const driverAdvice = "install libegl1 and your GPU's driver, or libgl1-mesa-dri for a software renderer " +
	"(in an NVIDIA container, add graphics to NVIDIA_DRIVER_CAPABILITIES)"

// The names of eglQueryDeviceStringEXT.
const (
	eglExtensions = 0x3055
	eglRenderer   = 0x335F
	eglDRMFile    = 0x3233
)

// loadEGL opens libEGL, which loads no driver until it is asked something.
var loadEGL = sync.OnceValue(func() error {
	if C.phasemillLoadEGL() == 0 {
		return errors.New("libEGL.so.1 could not be loaded; " + driverAdvice)
	}
	return nil
})

var softwareDevice = Device{Name: "Mesa software renderer", Software: true}

func listDevices() ([]Device, error) {
	if err := loadEGL(); err != nil {
		return nil, err
	}
	// Asking EGL loads every driver, and with recent Mesa that includes LLVM.
	if !hasDeviceNodes() {
		return []Device{softwareDevice}, nil
	}
	var devices []Device
	hardware, software := eglDevices()
	for i, handle := range hardware {
		devices = append(devices, Device{Name: deviceName(handle, i), index: i})
	}
	if len(software) > 0 {
		devices = append(devices, softwareDevice)
	}
	if len(devices) == 0 {
		return nil, errors.New("EGL finds no device; " + driverAdvice)
	}
	return devices, nil
}

// hasDeviceNodes reports whether the kernel offers any GPU to this process.
func hasDeviceNodes() bool {
	return slices.ContainsFunc([]string{"/dev/dri/renderD*", "/dev/nvidia*", "/dev/nvhost-gpu"}, func(pattern string) bool {
		nodes, _ := filepath.Glob(pattern)
		return len(nodes) > 0
	})
}

// eglDevices returns each card once. Mesa also lists cards that another vendor's
// library drives, after that library, and cannot open them.
func eglDevices() (hardware, software []unsafe.Pointer) {
	var handles [64]unsafe.Pointer
	seen := map[string]bool{}
	for _, handle := range handles[:C.phasemillDevices(&handles[0], C.int(len(handles)))] {
		if strings.Contains(deviceString(handle, eglExtensions), "EGL_MESA_device_software") {
			software = append(software, handle)
		} else if file := deviceString(handle, eglDRMFile); file == "" || !seen[file] {
			hardware, seen[file] = append(hardware, handle), true
		}
	}
	return hardware, software
}

func deviceString(handle unsafe.Pointer, name C.int) string {
	return C.GoString(C.phasemillDeviceString(handle, name))
}

func deviceName(handle unsafe.Pointer, index int) string {
	if name := deviceString(handle, eglRenderer); name != "" {
		return name
	}
	if file := deviceString(handle, eglDRMFile); file != "" {
		return "GPU at " + file
	}
	return fmt.Sprintf("GPU %d", index)
}

// openContext makes a context with no window current on this thread.
func openContext(device Device) (release func(), err error) {
	if err := loadEGL(); err != nil {
		return nil, err
	}
	handles, software := eglDevices()
	if device.Software {
		handles = software
	}
	if device.index >= len(handles) {
		return nil, errors.New("EGL does not find it; " + driverAdvice)
	}
	var context C.phasemillContext
	if code := C.phasemillOpen(handles[device.index], &context); code != 0 {
		return nil, fmt.Errorf("it gives no OpenGL 4.3 context (EGL error %#04x); check that you may open its file under /dev, or %s",
			int(code), driverAdvice)
	}
	return func() { C.phasemillClose(&context) }, nil
}

func procAddress(name string) unsafe.Pointer {
	text := C.CString(name)
	defer C.free(unsafe.Pointer(text))
	return C.phasemillProcAddress(text)
}
