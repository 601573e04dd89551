package meta

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/stage"
)

// Change says what processing did between an input and an output.
type Change struct {
	Old, New audio.Format
	// SamplesChanged is set if any sample may differ, be it only by dither.
	SamplesChanged bool
	// GainChanged is set if the level may differ: after a gain, a limiter that
	// acted, or any method. A change in the number of channels implies it.
	GainChanged bool
	// Loudness is the output's, or nil if it was not measured.
	Loudness *Loudness
}

// Loudness is a measurement by ITU-R BS.1770. A value that is NaN or infinite
// counts as not measured.
type Loudness struct {
	IntegratedLUFS, RangeLU, TruePeakDBTP float64
	MaxMomentaryLUFS, MaxShortTermLUFS    float64
}

// Correct returns the input's metadata m as it should be in the output:
// positions follow a new rate, and what has become false is updated, or dropped
// with a note. It is always applied to the input's metadata, never to its own result.
func (m Metadata) Correct(c Change, log *stage.Log) Metadata {
	k := corrector{c, log}
	if !k.samplesChanged() && c.Old.Encoding == c.New.Encoding {
		return m
	}
	out := m
	out.chunks = nil
	if m.side != nil && k.samplesChanged() {
		k.dropped("the side information", samplesReason)
		out.side = nil
	}
	for _, chunk := range m.chunks {
		if reason := k.outdated(chunk); reason != "" {
			k.dropped(chunk.String(), reason)
			continue
		}
		chunk.Data = k.correct(chunk)
		out.chunks = append(out.chunks, chunk)
	}
	return out
}

const (
	samplesReason = "the samples have changed"
	levelReason   = "the level has changed"
	rateReason    = "the sample rate has changed"
	layoutReason  = "the channels have changed"
)

type corrector struct {
	Change
	log *stage.Log
}

func (k corrector) rateChanged() bool {
	return k.Old.RateHz != k.New.RateHz && k.Old.RateHz > 0 && k.New.RateHz > 0
}

// layoutChanged does not count giving a name to channels that had none.
func (k corrector) layoutChanged() bool {
	differ := k.Old.Mask != k.New.Mask && k.Old.Mask != 0 && k.New.Mask != 0
	return k.Old.Channels != k.New.Channels || differ && k.SamplesChanged
}

func (k corrector) levelChanged() bool { return k.GainChanged || k.layoutChanged() }
func (k corrector) samplesChanged() bool {
	return k.SamplesChanged || k.levelChanged() || k.rateChanged()
}

func (k corrector) dropped(what, reason string) {
	k.log.Note(fmt.Sprintf("dropped %s, because %s", what, reason))
}

// Chunks that cannot be corrected, by what makes them false.
var (
	waveformChunks = []string{"PEAK", "levl", "ovwf", "LGWV", "DGDA"} // peaks and overviews
	checksumChunks = []string{"MD5 ", "hash"}                         // of the stored bytes
	channelChunks  = []string{"chna", "axml", "bxml", "sxml"}         // the Audio Definition Model
	positionChunks = []string{"regn", "elm1", "elmo", "r64m"}         // in forms that we do not parse
)

// outdated returns the reason to drop a chunk, or "".
func (k corrector) outdated(c Chunk) string {
	switch {
	case slices.Contains(checksumChunks, c.ID), k.samplesChanged() && slices.Contains(waveformChunks, c.ID):
		return samplesReason
	case k.layoutChanged() && slices.Contains(channelChunks, c.ID) && (c.ID != "axml" || describesChannels(c.Data)):
		return layoutReason
	case k.levelChanged() && c.ID == "dbmd": // Dolby's dialogue level and downmix gains
		return levelReason
	case k.rateChanged() && slices.Contains(positionChunks, c.ID):
		return rateReason
	}
	return ""
}

func (k corrector) correct(c Chunk) []byte {
	switch {
	case c.isBlock(BlockComments):
		return editComments(c.Data, k.tag)
	case c.isID3():
		return k.id3(c)
	case c.ID == "bext":
		return k.bext(bytes.Clone(c.Data))
	case c.ID == "iXML":
		return k.iXML(c.Data)
	case c.ID == "axml":
		return k.adm(c.Data)
	case k.rateChanged():
		c.Data = bytes.Clone(c.Data)
		k.scalePositions(c)
	}
	return c.Data
}

func (k corrector) id3(c Chunk) []byte {
	tag, whole := parseID3(c)
	if !tag.edit(k.tag) {
		return c.Data
	}
	if !whole {
		k.log.Warn(id3Loss)
	}
	return tag.bytes()
}

// Tags that state a level, besides ReplayGain's and R128's; and a count of frames.
var (
	levelKeys    = []string{"ITUNNORM", "RVA2", "RVAD", "RGAD", "MP3GAIN_MINMAX", "MP3GAIN_ALBUM_MINMAX", "MP3GAIN_UNDO"}
	positionKeys = []string{timeReferenceKey, "LOOPSTART", "LOOPEND", "LOOPLENGTH", "LOOP_START", "LOOP_END"}
)

// tag is a tagEdit.
func (k corrector) tag(t Tag) (value string, keep bool) {
	replayGain := strings.HasPrefix(t.Key, "REPLAYGAIN_")
	switch {
	case k.levelChanged() && (replayGain || strings.HasPrefix(t.Key, "R128_") || slices.Contains(levelKeys, t.Key)):
		k.dropped("ReplayGain and other tags that state a level", levelReason)
		return "", false
	case k.rateChanged() && (replayGain && strings.HasSuffix(t.Key, "_PEAK") || t.Key == "ITUNSMPB"):
		k.dropped("the tag "+t.Key, rateReason)
		return "", false
	case k.layoutChanged() && t.Key == "DESCRIPTION": // a copy of bext's
		return strings.TrimSpace(trackNames().ReplaceAllString(t.Value, "")), true
	case k.rateChanged() && slices.Contains(positionKeys, t.Key):
		if frames, err := strconv.ParseUint(t.Value, 10, 64); err == nil {
			return strconv.FormatUint(k.scale(frames), 10), true
		}
	}
	return t.Value, true
}
