package testkit

import (
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
)

// Fed returns k with other wishes about how it is fed, such as its block size.
func Fed(k kernel.Backend, change func(*kernel.Info)) kernel.Backend {
	info := k.Info()
	change(&info)
	return fed{k, info}
}

type fed struct {
	kernel.Backend
	info kernel.Info
}

func (f fed) Info() kernel.Info { return f.info }

// Piped returns src as a pipe would give it, with no length.
func Piped(src audio.Source) audio.Source { return piped{src} }

type piped struct{ audio.Source }

func (p piped) Format() audio.Format {
	f := p.Source.Format()
	f.Frames = audio.UnknownLength
	return f
}
