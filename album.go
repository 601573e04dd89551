package phasemill

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/phasemill/phasemill/internal/chain"
)

// Levels holds the loudness and peaks of one track, for Recipe.ForAlbum. It can
// be sent as JSON between programs of the same release.
type Levels struct{ outputs []chain.Level }

// MarshalJSON implements json.Marshaler.
func (l Levels) MarshalJSON() ([]byte, error) { return json.Marshal(l.outputs) }

// UnmarshalJSON implements json.Unmarshaler.
func (l *Levels) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &l.outputs) }

// MeasureLevels runs input through the recipe as far as the gain of each Output
// that has Album set. It writes nothing.
func MeasureLevels(ctx context.Context, input string, recipe Recipe, options Options) (Levels, error) {
	job, err := newJob(input, recipe, options)
	if err != nil {
		return Levels{}, err
	}
	outputs, err := job.MeasureLevels(ctx)
	return Levels{outputs}, err
}

// ForAlbum returns the recipe for the tracks of one album, all of which were
// measured with r. Each Output that has Album set gets, in place of its
// loudness, the one GainDB that brings the album as a whole to that loudness.
// If its Clip is "gain", that is no more than the highest peak allows.
func (r Recipe) ForAlbum(tracks []Levels) (Recipe, error) {
	if slices.ContainsFunc(tracks, func(l Levels) bool { return len(l.outputs) != len(r.Outputs) }) {
		return Recipe{}, errors.New("a track of the album was measured with another recipe")
	}
	r.Outputs = slices.Clone(r.Outputs)
	levels := make([]chain.Level, len(tracks))
	for i := range r.Outputs {
		if o := &r.Outputs[i]; o.Album {
			for t, track := range tracks {
				if levels[t] = track.outputs[i]; o.Clip == string(chain.ClipLimit) {
					levels[t].HeadroomDB = nil
				}
			}
			o.GainDB = chain.AlbumGainDB(levels, o.LoudnessLUFS, o.GainDB)
			o.LoudnessLUFS, o.Album = nil, false
		}
	}
	return r, nil
}
