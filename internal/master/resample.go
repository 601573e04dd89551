package master

import (
	"errors"
	"io"
	"sync"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/stage"
)

const (
	// chunkSamples, over all channels, is enough work to be worth a goroutine
	// and little enough to stay in the second-level cache.
	chunkSamples = 1 << 15
	// maxChunks bounds memory on machines with many cores.
	maxChunks = 16
)

// Resample returns src at another rate, through a linear-phase filter. The
// result has round(N·out/in) frames and no delay, and does not depend on
// threads, the number of cores that it may use. At the same rate it is src itself.
func Resample(src audio.Source, rateHz, threads int) (audio.Source, error) {
	format := src.Format()
	if rateHz == format.RateHz {
		return src, nil
	}
	for _, rate := range []int{format.RateHz, rateHz} {
		if err := checkRate("resampling", rate); err != nil {
			return nil, err
		}
	}
	p := polyphaseFor(newRatio(format.RateHz, rateHz))
	frames := max(1, int(int64(chunkSamples/format.Channels)*int64(p.up)/int64(max(p.up, p.down))))
	format.RateHz = rateHz
	if format.Frames != audio.UnknownLength {
		format.Frames = p.outputFrames(format.Frames)
		frames = int(min(int64(frames), max(format.Frames, 1)))
	}
	chunks := 1
	if threads > 1 {
		chunks = min(2*threads, maxChunks)
	}
	return &resampler{
		src: padded{src: src}, format: format, filter: p,
		chunkFrames: ceilDiv(frames, p.batch) * p.batch,
		chunks:      make([]*chunk, chunks),
	}, nil
}

// resampler cuts the output into chunks that can be filtered independently.
// The source is only ever read by the caller of Read.
type resampler struct {
	src         padded
	format      audio.Format
	filter      *polyphase
	chunkFrames int

	chunks  []*chunk // a ring: chunk i is at i % len(chunks)
	started int64    // chunks
	next    int64    // the output frame that Read returns next
	view    audio.Block
}

// chunk is a stretch of output, with all the input that it depends on.
type chunk struct {
	in, out  audio.Block
	first    int64 // output frame
	from, to int64 // input frames

	filter func() // made once, so that starting it does not allocate
	busy   sync.WaitGroup
	err    error
}

func (r *resampler) Format() audio.Format { return r.format }

func (r *resampler) Close() error {
	for _, c := range r.chunks {
		if c != nil {
			c.busy.Wait()
		}
	}
	return r.src.src.Close()
}

func (r *resampler) Read(dst audio.Block) (int, error) {
	n := 0
	for n < dst.Frames() {
		c, err := r.current()
		if errors.Is(err, io.EOF) && n > 0 {
			break
		}
		if err != nil {
			return 0, err
		}
		from := int(r.next - c.first)
		count := int(min(int64(dst.Frames()-n), int64(r.chunkFrames-from), r.known()-r.next))
		for ch := range dst {
			copy(dst[ch][n:], c.out[ch][from:from+count])
		}
		n += count
		r.next += int64(count)
	}
	return n, nil
}

// known returns the length of the output if the input were to end here.
func (r *resampler) known() int64 { return r.filter.outputFrames(r.src.frames) }

// current keeps the ring full, and returns the finished chunk that holds the next frame.
func (r *resampler) current() (*chunk, error) {
	size, ring := int64(r.chunkFrames), int64(len(r.chunks))
	index := r.next / size
	for r.started < index+ring && (!r.src.ended || r.started*size < r.known()) {
		if err := r.start(); err != nil {
			return nil, err
		}
	}
	if r.next >= r.known() {
		return nil, io.EOF
	}
	c := r.chunks[index%ring]
	c.busy.Wait()
	return c, c.err
}

// start reads the input of one more chunk and sets it going.
func (r *resampler) start() error {
	ring := int64(len(r.chunks))
	if r.chunks[r.started%ring] == nil {
		r.chunks[r.started%ring] = r.newChunk()
	}
	c := r.chunks[r.started%ring]
	first := r.started * int64(r.chunkFrames)
	from, to := r.filter.window(first, r.chunkFrames)
	have := int(-from) // the silence before the track
	if r.started > 0 {
		before := r.chunks[(r.started-1)%ring]
		for ch := range c.in {
			have = copy(c.in[ch], before.in[ch][from-before.from:before.to-before.from])
		}
	}
	r.view = c.in.Slice(r.view, have, int(to-from))
	if err := r.src.fill(r.view); err != nil {
		return err
	}
	c.first, c.from, c.to = first, from, to
	r.started++
	c.busy.Add(1)
	if ring == 1 {
		c.filter()
	} else {
		go c.filter()
	}
	return nil
}

func (r *resampler) newChunk() *chunk {
	from, to := r.filter.window(0, r.chunkFrames)
	c := &chunk{
		// At another phase the window can be one frame longer.
		in:  audio.NewBlock(r.format.Channels, int(to-from)+1),
		out: audio.NewBlock(r.format.Channels, r.chunkFrames),
	}
	scratch := make([]float64, 2*r.filter.reach)
	c.filter = func() {
		defer c.busy.Done()
		defer stage.Recover(&c.err)
		r.filter.apply(c.out, c.in, c.first, scratch)
	}
	return c
}
