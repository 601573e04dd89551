package chain

import (
	"fmt"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/layout"
)

// Layout returns the loudspeakers of a step's source, and warns if it had to
// assume them.
func (e Env) Layout(source audio.Format) (layout.Layout, error) {
	if source.Layout.Known() {
		return source.Layout, nil
	}
	if e.notSpeakers != "" && source.Mask == 0 && source.Channels > 2 {
		return layout.Layout{}, fmt.Errorf("its %d channels are %s, with no channel mask; if they are loudspeakers, say which with --from",
			source.Channels, e.notSpeakers)
	}
	l, warning, err := layout.Resolve(source.Mask, source.Channels)
	if warning != "" {
		e.Log.Warn(warning)
	}
	return l, err
}

// withLayout fills in the layout by which a meter weights the channels, and
// says what it had to assume.
func withLayout(format audio.Format) (_ audio.Format, doubt string) {
	if format.Layout.Known() || format.Channels <= 2 {
		return format, ""
	}
	var err error
	if format.Layout, doubt, err = layout.Resolve(format.Mask, format.Channels); err != nil {
		doubt = "its layout is not known, so every channel counts equally towards the loudness; give it with --from"
	}
	return format, doubt
}
