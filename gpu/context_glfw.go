//go:build cgo && !nogl && (windows || (linux && glfw))

package gpu

import (
	"fmt"
	"runtime"
	"sync"
	"unsafe"

	"github.com/go-gl/glfw/v3.3/glfw"
)

// GLFW offers one device, that of the display, and only a context can say what
// it is.
var listDevices = sync.OnceValues(func() ([]Device, error) {
	b, err := start(func() (driver, error) { return openDriver(Device{}) })
	if err != nil {
		return nil, err
	}
	defer b.Close()
	return []Device{{Name: b.about.name, Software: isSoftware(b.about.name)}}, nil
})

// windowThread runs what it is sent on one thread, as GLFW asks of everything
// to do with windows. On Windows and X11 that need not be the main thread.
var windowThread = sync.OnceValue(func() chan<- func() {
	work := make(chan func())
	go func() {
		runtime.LockOSThread()
		for do := range work {
			do()
		}
	}()
	return work
})

func onWindowThread(do func()) {
	done := make(chan struct{})
	windowThread() <- func() {
		do()
		close(done)
	}
	<-done
}

// openContext makes the context of a hidden window current on this thread.
func openContext(Device) (release func(), err error) {
	var window *glfw.Window
	onWindowThread(func() { window, err = hiddenWindow() })
	if err != nil {
		return nil, fmt.Errorf("GLFW gives no OpenGL 4.3 context (%w); it needs a display, and your GPU's own driver", err)
	}
	window.MakeContextCurrent()
	return func() {
		glfw.DetachCurrentContext()
		onWindowThread(window.Destroy)
	}, nil
}

func hiddenWindow() (_ *glfw.Window, err error) {
	// With no display, Init only logs, and the next call panics.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	if err := glfw.Init(); err != nil {
		return nil, err
	}
	glfw.WindowHint(glfw.Visible, glfw.False)
	glfw.WindowHint(glfw.ContextVersionMajor, 4)
	glfw.WindowHint(glfw.ContextVersionMinor, 3)
	glfw.WindowHint(glfw.OpenGLProfile, glfw.OpenGLCoreProfile)
	glfw.WindowHint(glfw.ContextRobustness, glfw.LoseContextOnReset)
	return glfw.CreateWindow(1, 1, "Phasemill", nil, nil)
}

func procAddress(name string) unsafe.Pointer { return glfw.GetProcAddress(name) }
