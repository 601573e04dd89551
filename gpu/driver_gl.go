//go:build cgo && !nogl && (linux || windows)

package gpu

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"unsafe"

	"github.com/go-gl/gl/v4.3-core/gl"
)

// glDriver is a driver on the OpenGL context that is current on its thread.
type glDriver struct {
	release     func() // destroys the context
	resetStatus func() uint32
	// value is what fill hands to GL. A local would be allocated at each call.
	value *float32
}

// loadGL finds the entry points, which serve every context of the process.
var loadGL = sync.OnceValue(func() error { return gl.InitWithProcAddrFunc(procAddress) })

func openDriver(device Device) (driver, error) {
	release, err := openContext(device)
	if err != nil {
		return nil, err
	}
	if err := loadGL(); err != nil {
		release()
		return nil, fmt.Errorf("the driver lacks %w, which is part of OpenGL 4.3; update it", err)
	}
	return &glDriver{release: release, resetStatus: resetQuery(), value: new(float32)}, nil
}

// resetQuery returns the call that tells of a lost context. Without one, only
// the seal on each read-back does.
func resetQuery() func() uint32 {
	query := func() uint32 { return gl.NO_ERROR }
	for i := range integer(gl.NUM_EXTENSIONS) {
		switch gl.GoStr(gl.GetStringi(gl.EXTENSIONS, uint32(i))) {
		case "GL_KHR_robustness":
			return gl.GetGraphicsResetStatus
		case "GL_ARB_robustness":
			query = gl.GetGraphicsResetStatusARB
		}
	}
	return query
}

func integer(name uint32) int {
	var value int64
	gl.GetInteger64v(name, &value)
	return int(min(value, 1<<31-1))
}

func (*glDriver) describe() description {
	var groupsX, groupsY int32
	gl.GetIntegeri_v(gl.MAX_COMPUTE_WORK_GROUP_COUNT, 0, &groupsX)
	gl.GetIntegeri_v(gl.MAX_COMPUTE_WORK_GROUP_COUNT, 1, &groupsY)
	return description{
		name: gl.GoStr(gl.GetString(gl.RENDERER)) + ", OpenGL " + gl.GoStr(gl.GetString(gl.VERSION)),
		limits: limits{
			blockLen:      integer(gl.MAX_SHADER_STORAGE_BLOCK_SIZE) / elementBytes,
			alignment:     max(integer(gl.SHADER_STORAGE_BUFFER_OFFSET_ALIGNMENT)/elementBytes, 1),
			groupsPerAxis: int(min(uint32(groupsX), uint32(groupsY), 1<<31-1)),
		},
	}
}

var usageHints = [...]uint32{onDevice: gl.DYNAMIC_COPY, forUpload: gl.STREAM_DRAW, forDownload: gl.STREAM_READ}

func (d *glDriver) newBuffer(n int, use usage) (bufferID, error) {
	var id uint32
	gl.GenBuffers(1, &id)
	gl.BindBuffer(gl.COPY_WRITE_BUFFER, id)
	gl.BufferData(gl.COPY_WRITE_BUFFER, n*elementBytes, nil, usageHints[use])
	return bufferID(id), d.check()
}

func (*glDriver) deleteBuffer(id bufferID) { gl.DeleteBuffers(1, new(uint32(id))) }

func (d *glDriver) fill(dst extent, value float32) {
	*d.value = value
	gl.BindBuffer(gl.COPY_WRITE_BUFFER, uint32(dst.id))
	gl.ClearBufferSubData(gl.COPY_WRITE_BUFFER, gl.R32F, dst.offset*elementBytes, dst.n*elementBytes, gl.RED, gl.FLOAT, unsafe.Pointer(d.value))
}

func (*glDriver) copy(dst, src extent) {
	gl.BindBuffer(gl.COPY_READ_BUFFER, uint32(src.id))
	gl.BindBuffer(gl.COPY_WRITE_BUFFER, uint32(dst.id))
	gl.CopyBufferSubData(gl.COPY_READ_BUFFER, gl.COPY_WRITE_BUFFER, src.offset*elementBytes, dst.offset*elementBytes, dst.n*elementBytes)
}

func (d *glDriver) mapBuffer(id bufferID, n int) ([]float32, error) {
	// The caller has seen the fence after the buffer's last use pass.
	gl.BindBuffer(gl.COPY_WRITE_BUFFER, uint32(id))
	memory := gl.MapBufferRange(gl.COPY_WRITE_BUFFER, 0, n*elementBytes, gl.MAP_WRITE_BIT|gl.MAP_UNSYNCHRONIZED_BIT)
	if memory == nil {
		if err := d.check(); err != nil {
			return nil, err
		}
		return nil, errors.New("a buffer could not be mapped")
	}
	return unsafe.Slice((*float32)(memory), n), nil
}

func (*glDriver) unmap(id bufferID) error {
	gl.BindBuffer(gl.COPY_WRITE_BUFFER, uint32(id))
	if !gl.UnmapBuffer(gl.COPY_WRITE_BUFFER) {
		return errors.New("the driver lost the contents of a buffer")
	}
	return nil
}

func (*glDriver) read(dst []float32, src bufferID) {
	gl.BindBuffer(gl.COPY_READ_BUFFER, uint32(src))
	gl.GetBufferSubData(gl.COPY_READ_BUFFER, 0, len(dst)*elementBytes, unsafe.Pointer(&dst[0]))
}

func (*glDriver) compile(source string) (program, error) {
	text, free := gl.Strs(source + "\x00")
	defer free()
	id := gl.CreateShaderProgramv(gl.COMPUTE_SHADER, 1, text)
	var linked int32
	if gl.GetProgramiv(id, gl.LINK_STATUS, &linked); linked == gl.FALSE {
		var n int32
		log := make([]byte, 2048)
		gl.GetProgramInfoLog(id, int32(len(log)), &n, &log[0])
		return program{}, fmt.Errorf("the driver refused it: %s", strings.TrimSpace(string(log[:n])))
	}
	return program{id: id, args: gl.GetUniformLocation(id, gl.Str("args\x00"))}, nil
}

func (*glDriver) dispatch(p program, bindings []extent, args []argument, groupsX, groupsY int) {
	gl.UseProgram(p.id)
	for i, b := range bindings {
		gl.BindBufferRange(gl.SHADER_STORAGE_BUFFER, uint32(i), uint32(b.id), b.offset*elementBytes, b.n*elementBytes)
	}
	gl.Uniform4iv(p.args, int32(len(args)), &args[0][0])
	gl.DispatchCompute(uint32(groupsX), uint32(groupsY), 1)
	gl.MemoryBarrier(gl.SHADER_STORAGE_BARRIER_BIT | gl.BUFFER_UPDATE_BARRIER_BIT)
}

func (*glDriver) fence() fenceID {
	id := gl.FenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0)
	gl.Flush()
	return fenceID(id)
}

// A wait that fails counts as passed, and leaves its error for check.
func (*glDriver) passed(id fenceID) bool {
	if gl.ClientWaitSync(uintptr(id), 0, 0) == gl.TIMEOUT_EXPIRED {
		return false
	}
	gl.DeleteSync(uintptr(id))
	return true
}

func (d *glDriver) check() error {
	switch code := gl.GetError(); {
	case code == gl.CONTEXT_LOST || d.resetStatus() != gl.NO_ERROR:
		return errLost
	case code == gl.OUT_OF_MEMORY:
		return errNoMemory
	case code != gl.NO_ERROR:
		return fmt.Errorf("OpenGL error %#04x", code)
	}
	return nil
}

// Destroying the context frees its buffers and programs.
func (d *glDriver) close() { d.release() }
