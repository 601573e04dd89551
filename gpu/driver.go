package gpu

// driver is the part of OpenGL that the back end uses. All calls come from the
// thread that opened it. Sizes and offsets count float32 elements. It is an
// interface so that only its one implementation needs cgo, and so that tests
// can make a device fail.
type driver interface {
	describe() description

	newBuffer(n int, use usage) (bufferID, error)
	deleteBuffer(id bufferID)
	fill(dst extent, value float32)
	copy(dst, src extent)
	// mapBuffer lends out a whole buffer for writing, from any thread, until unmap.
	mapBuffer(id bufferID, n int) ([]float32, error)
	unmap(id bufferID) error
	read(dst []float32, src bufferID)

	compile(source string) (program, error)
	// dispatch runs a program. Every later call sees what it wrote.
	dispatch(p program, bindings []extent, args []argument, groupsX, groupsY int)

	// fence marks the work so far, and sends it on its way.
	fence() fenceID
	// passed reports, without waiting, whether the work before a fence is done.
	// A fence that has passed is gone.
	passed(id fenceID) bool
	// check reports a lost context, or any error in an earlier call.
	check() error
	close()
}

type (
	bufferID uint32
	fenceID  uintptr
	// argument is one ivec4 of a shader's uniform array args.
	argument [4]int32
)

// program is a linked shader, with the location of its args.
type program struct {
	id   uint32
	args int32
}

// extent is n elements of a buffer.
type extent struct {
	id        bufferID
	offset, n int
}

// usage tells the driver where to keep a buffer.
type usage int

const (
	onDevice usage = iota
	forUpload
	forDownload
)

const elementBytes = 4

// description is what is read from a device once, when it is opened.
type description struct {
	name string // with the driver and its version
	limits
}

// limits are those that differ between devices and that we can use more of.
// The shaders keep within OpenGL 4.3's guarantee of 8 storage blocks, 1024
// invocations and 32 KiB of shared memory, on any device.
type limits struct {
	blockLen      int // the most elements in one binding
	alignment     int // of a binding's offset, in elements
	groupsPerAxis int
}
