package verify

import (
	"fmt"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
)

func memoryKernels() []Kernel {
	return []Kernel{
		memoryKernel("Upload", func(f *fixture, channels, length int) func() {
			dst, src := f.outSignal(channels, length), audio.NewBlock(channels, length+3)
			for _, samples := range src {
				for n := range samples {
					samples[n] = float64(float32(signed(f.random)))
				}
			}
			return func() { f.k.Upload(dst, src) }
		}),
		// The samples go up again, to be seen.
		memoryKernel("Download", func(f *fixture, channels, length int) func() {
			dst, src, host := f.outSignal(channels, length), f.signal(channels, length, noise), audio.NewBlock(channels, length)
			return func() {
				f.fail(f.k.Download(host, src))
				f.k.Upload(dst, host)
			}
		}),
		memoryKernel("Copy", func(f *fixture, channels, length int) func() {
			dst, src := f.outSignal(channels, length), f.signal(channels, length, noise)
			return func() { f.k.Copy(dst, src) }
		}),
		// The second buffer is likely to be the first again, and must not show it.
		memoryKernel("Alloc", func(f *fixture, channels, length int) func() {
			dst, dirt := f.outSignal(channels, length), f.signal(channels, length, noise)
			return func() {
				for range 2 {
					buf, err := f.k.Alloc(channels * length)
					if f.fail(err); err != nil {
						return
					}
					fresh := kernel.Signal{Buf: buf, Stride: length, Channels: channels, Len: length}
					f.k.Copy(dst, fresh)
					f.k.Copy(fresh, dirt)
					buf.Free()
				}
			}
		}),
	}
}

func memoryKernel(name string, setup func(f *fixture, channels, length int) func()) Kernel {
	build := func(channels, length int) Case {
		return newCase(fmt.Sprintf("%d channels of %d", channels, length), length, func(f *fixture) func() {
			return setup(f, channels, length)
		})
	}
	return Kernel{
		Name: name, LimitDB: ExactDB,
		Typical: func(frames int) Case { return build(6, frames) },
		Edges:   []Case{build(1, 1), build(3, 0), build(2, 7), build(64, 33), build(1, 70001)},
	}
}
