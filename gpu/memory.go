package gpu

import (
	"fmt"

	"github.com/phasemill/phasemill/internal/kernel"
)

// buffer is n elements on the device.
type buffer struct {
	owner *backend
	n     int
	store store // the worker's to read and write
}

func (buf *buffer) Free() {
	buf.owner.submit(&command{op: opFree, dst: kernel.Signal{Buf: buf}})
}

// Alloc does not wait for the device. If it turns out to have no room, the
// next Download says so.
func (b *backend) Alloc(n int) (kernel.Buffer, error) {
	if err := b.err(); err != nil {
		return nil, err
	}
	return b.alloc(n), nil
}

func (b *backend) alloc(n int) *buffer {
	buf := &buffer{owner: b, n: n}
	b.submit(&command{op: opAlloc, dst: kernel.Signal{Buf: buf}})
	return buf
}

// lockScratch returns a grid with anything in it, which is the caller's until
// it has queued its dispatches and unlocked b.scratch.
func (b *backend) lockScratch(rows, planes, width int) kernel.Grid {
	b.scratch.Lock()
	if old, n := b.scratch.buf, rows*planes*width; old == nil || old.n < n {
		if old != nil {
			old.Free()
		}
		b.scratch.buf = b.alloc(sizeClass(n))
	}
	return kernel.Grid{Buf: b.scratch.buf, Rows: rows, Planes: planes, Width: width}
}

func (b *backend) Upload(dst kernel.Signal, src [][]float64) {
	// The staging buffers of a failed or closed device may no longer be mapped.
	if b.span(dst) == 0 || b.err() != nil {
		return
	}
	s := b.staging.take(forUpload, dst.Channels*dst.Len)
	if s.values == nil && b.await(&command{op: opMap, staging: s}) != nil {
		return
	}
	for c := range dst.Channels {
		to := s.values[c*dst.Len:][:dst.Len]
		for n, x := range src[c][:dst.Len] {
			to[n] = float32(x)
		}
	}
	b.submit(&command{op: opUpload, dst: dst, staging: s})
}

func (b *backend) Download(dst [][]float64, src kernel.Signal) error {
	if b.span(src) == 0 {
		return b.err()
	}
	s := b.staging.take(forDownload, src.Channels*src.Len+sealLen)
	if err := b.await(&command{op: opDownload, src: src, staging: s}); err != nil {
		return err
	}
	for c := range src.Channels {
		to := dst[c][:src.Len]
		for n, x := range s.values[c*src.Len:][:src.Len] {
			to[n] = float64(x)
		}
	}
	b.staging.give(s)
	return nil
}

// await queues a command, and returns when its staging buffer is ready.
func (b *backend) await(c *command) error {
	b.submit(c)
	select {
	case <-c.staging.ready:
	case <-b.stopped:
	}
	return b.err()
}

func (b *backend) Copy(dst, src kernel.Signal) {
	src.Channels, src.Len = dst.Channels, dst.Len
	if b.span(dst) > 0 && b.span(src) > 0 {
		b.submit(&command{op: opCopy, dst: dst, src: src})
	}
}

// span returns the number of elements from the first of a view to its last. A
// view that is not within a buffer of this device is the caller's mistake, and
// panics as it would on the CPU, before OpenGL sees it.
func (b *backend) span(s kernel.Signal) int {
	if s.Channels == 0 || s.Len == 0 {
		return 0
	}
	buf, end := s.Buf.(*buffer), s.At(s.Channels-1, s.Len)
	if buf.owner != b {
		panic("gpu: a buffer of another device")
	}
	if min(s.Offset, s.Stride, s.Channels, s.Len) < 0 || end > buf.n {
		panic(fmt.Sprintf("gpu: elements %d to %d of a buffer of %d", s.Offset, end, buf.n))
	}
	return end - s.Offset
}
