package chain

import (
	"context"
	"math"

	"github.com/phasemill/phasemill/internal/master"
)

// Level is what one track has to say about the gain of its album, in one output.
type Level struct {
	// Gating holds the track's windows of 400 ms.
	Gating master.Histogram `json:"gating"`
	// HeadroomDB is the most gain that the track can take, if clipping is to be
	// avoided by gain and the track is not silent.
	HeadroomDB *float64 `json:"headroom_db,omitempty"`
}

// MeasureLevels returns a Level for each output. It is zero for one that is not
// part of an album.
func (j Job) MeasureLevels(ctx context.Context) ([]Level, error) {
	levels := make([]Level, len(j.Outputs))
	err := j.execute(ctx, true, func(r *run) error {
		return r.walk(func(i int, s *stream) (err error) {
			if j.Outputs[i].Album {
				levels[i], err = r.measureLevel(i, s)
			}
			return err
		})
	})
	return levels, err
}

func (r *run) measureLevel(output int, s *stream) (Level, error) {
	f, err := r.planFinish(r.Outputs[output], s)
	if err != nil {
		return Level{}, err
	}
	summary, err := r.measure(f, s, r.progress.begin(output, 1))
	level := Level{Gating: summary.Momentary}
	if f.ceiling != nil && f.Clip == ClipGain {
		if headroomDB := f.headroomDB(summary); !math.IsInf(headroomDB, 0) {
			level.HeadroomDB = &headroomDB
		}
	}
	return level, err
}

// AlbumGainDB returns the gain that takes the tracks, played one after another,
// to a loudness, or as near as their headroom allows. Without a loudness, or if
// they have none, it starts from gainDB.
func AlbumGainDB(tracks []Level, loudnessLUFS *float64, gainDB float64) float64 {
	var album master.Summary
	headroomDB := math.Inf(1)
	for _, track := range tracks {
		album.Merge(master.Summary{Momentary: track.Gating})
		if track.HeadroomDB != nil {
			headroomDB = min(headroomDB, *track.HeadroomDB)
		}
	}
	if lufs, ok := album.IntegratedLUFS(); ok && loudnessLUFS != nil {
		gainDB = *loudnessLUFS - lufs
	}
	return min(gainDB, headroomDB)
}
