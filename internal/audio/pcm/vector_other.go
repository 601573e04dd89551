//go:build !amd64 || noasm

package pcm

import "github.com/phasemill/phasemill/internal/audio"

func (Codec) unpackVector(audio.Block, int, int, []byte) (frames int, finite bool) { return 0, true }

func (Codec) packVector([]byte, audio.Block, int, int) (frames int) { return 0 }
