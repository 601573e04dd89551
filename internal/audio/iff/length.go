package iff

import (
	"fmt"
	"math"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/audio/pcm"
)

// placeholders are the sizes that programs write when they cannot go back to
// fill in the true one: sox for AIFF and for WAV, arecord, and ffmpeg.
var placeholders = []int64{0x7F000000, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF}

// measure settles how long the audio is, with the input at its first sample.
func (r *Reader) measure(declared int64) error {
	frameBytes := int64(r.stream.frameBytes())
	if r.isPlaceholder(declared) {
		return r.measureToEnd()
	}
	if r.in.File() != nil {
		left := r.in.Left()
		if left < declared {
			return pcm.Truncated(left/frameBytes, declared/frameBytes)
		}
		if wraps := (left - declared) >> 32; wraps > 0 && declared <= math.MaxUint32 {
			r.options.Log.Note("the audio is past 4 GiB and its size in the header has wrapped round, so the size was taken from the file")
			declared += wraps << 32
		}
	}
	r.audioBytes, r.frames = declared, declared/frameBytes
	stated := r.stream.Frames
	switch {
	case stated > r.frames:
		return pcm.Truncated(r.frames, stated)
	case stated > 0 && stated*frameBytes%2 == 1 && stated*frameBytes+1 == declared:
		r.frames = stated // the size counts the padding
	case stated >= 0 && stated < r.frames:
		r.options.Log.Warn(fmt.Sprintf("the header says %d frames but there are %d; all were read", stated, r.frames))
	case declared%frameBytes != 0:
		r.options.Log.Note(fmt.Sprintf("the audio ends with %d bytes that are not a whole frame, and were left out", declared%frameBytes))
	}
	return nil
}

func (r *Reader) isPlaceholder(declared int64) bool {
	if declared == 0 {
		h, ok := r.peekHeader(0)
		// In a pipe, samples could pass for a chunk unless the form says that one follows.
		credible := r.in.File() != nil || r.in.Pos() < r.formEnd || h.id == meta.OwnID
		empty := len(r.in.Peek(1)) == 0 || ok && credible && r.belongs(h, 0)
		return !empty
	}
	if declared >= math.MaxInt64/2 {
		return true
	}
	for _, p := range placeholders {
		// Some round it down to whole frames, or count a header in it.
		if declared <= p && p-declared <= max(int64(r.stream.frameBytes()), 44) {
			return r.in.File() == nil || !r.endsAtChunk(declared)
		}
	}
	return false
}

// endsAtChunk reports whether size bytes on there is a chunk or the file's end.
func (r *Reader) endsAtChunk(size int64) bool {
	if size > r.in.Left() {
		return false
	}
	defer r.in.MoveTo(r.in.Pos())
	r.in.MoveTo(r.in.Pos() + size + size%2)
	h, ok := r.peekHeader(0)
	return r.in.Left() <= 0 || ok && r.belongs(h, 0)
}

func (r *Reader) measureToEnd() (err error) {
	r.options.Log.Note("the header does not give the length, so the audio was read to the end")
	r.audioBytes, r.frames = audio.UnknownLength, audio.UnknownLength
	if r.in.File() != nil {
		r.audioBytes = r.in.Left()
		r.frames, err = pcm.WholeFrames(r.audioBytes, r.stream.frameBytes())
	}
	return err
}
