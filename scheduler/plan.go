package scheduler

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/chain"
	"github.com/phasemill/phasemill/internal/journal"
	"github.com/phasemill/phasemill/internal/plan"
	"github.com/phasemill/phasemill/internal/stage"
)

// plan finds the tracks and names all their outputs. It writes nothing.
func (r *run) plan(ctx context.Context, inputs []string) error {
	if check := r.options.Check; !(check >= 0 && check <= 1) {
		return fmt.Errorf("the share of tracks to check is %v; give a fraction from 0 to 1, such as 0.05", check)
	}
	r.recipe.Inputs = nil
	destinations, err := r.parseOutputs()
	if err != nil {
		return err
	}
	// For a large catalogue these take about as long as each other.
	var loading errgroup.Group
	loading.Go(func() error { return r.loadJournals(destinations) })
	if err := cmp.Or(r.findTracks(ctx, inputs, destinations), loading.Wait()); err != nil {
		return err
	}
	r.claims = plan.NewClaims()
	r.surveyTracks(ctx)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	r.chooseChecks()
	return r.claimNames()
}

func (r *run) parseOutputs() ([]plan.Destination, error) {
	destinations := make([]plan.Destination, len(r.recipe.Outputs))
	r.recipe.Outputs = slices.Clone(r.recipe.Outputs)
	for o, out := range r.recipe.Outputs {
		var err error
		if destinations[o], err = plan.ParseDestination(out.Path); err != nil {
			return nil, err
		}
		if destinations[o].Mirrors() {
			// A folder's name must not pick the format, even if it ends in .flac.
			r.recipe.Outputs[o].Path += string(os.PathSeparator)
		}
	}
	return destinations, r.recipe.Validate()
}

func (r *run) loadJournals(destinations []plan.Destination) (err error) {
	defer stage.Recover(&err)
	r.journals = map[string]*journal.Journal{}
	r.outputs = make([]output, len(destinations))
	for o := range r.outputs {
		out := &r.outputs[o]
		out.Destination = destinations[o]
		if out.IsStdout() {
			continue
		}
		if out.settings, err = settingsOf(r.recipe, o); err != nil {
			return err
		}
		if r.journals[out.RealDir] == nil {
			if r.journals[out.RealDir], err = journal.Load(out.Dir); err != nil {
				return err
			}
		}
		out.journal = r.journals[out.RealDir]
	}
	return nil
}

// settingsOf digests all that decides what output o is made of, but not where
// anything is kept: a file that the recipe names counts by its contents.
func settingsOf(recipe phasemill.Recipe, o int) (string, error) {
	only := recipe.Outputs[o]
	only.Path = ""
	recipe.Version = max(recipe.Version, 1)
	recipe.Outputs = []phasemill.Output{only}
	recipe, err := recipe.MapFiles(journal.HashFile)
	if err != nil {
		return "", err
	}
	text, err := json.Marshal(recipe)
	return journal.Digest(text), err
}

func (r *run) findTracks(ctx context.Context, inputs []string, destinations []plan.Destination) error {
	search := plan.Search{Args: inputs, WholeFolders: r.recipe.TakesFolders()}
	for _, out := range destinations {
		if out.Mirrors() {
			search.Outputs = append(search.Outputs, out.Dir)
		}
	}
	found, err := plan.Find(ctx, search)
	if err != nil {
		return err
	}
	readsStdin := slices.Contains(inputs, plan.Stdio)
	for _, out := range destinations {
		switch {
		case out.Mirrors() && readsStdin:
			return errors.New("standard input has no name to give its output; name a .wav, .flac or .aiff file as the output, or - for standard output")
		case !out.Mirrors() && !found.Single:
			return fmt.Errorf("%s: this output takes one input file, not a folder or several; name a folder as the output", out.Path(out.File))
		}
	}
	r.summary.PassedOver = found.PassedOver
	for _, text := range found.Notices {
		r.notice(text)
	}
	r.tracks = make([]track, len(found.Inputs))
	for i, in := range found.Inputs {
		r.tracks[i].Input = in
	}
	return nil
}

// surveyTracks stamps, protects and names every track, or sets its Err.
func (r *run) surveyTracks(ctx context.Context) {
	for _, path := range r.recipe.Files() {
		if info, err := os.Stat(path); err == nil {
			r.claims.Protect(path, info)
		}
	}
	var mu sync.Mutex
	forEach(ctx, len(r.tracks), func(i int) {
		t := &r.tracks[i]
		defer stage.Recover(&t.Err)
		if t.Err != nil {
			return
		}
		info, err := t.stat()
		if err == nil {
			mu.Lock()
			r.claims.Protect(t.Path, info)
			mu.Unlock()
		}
		if err == nil && !t.Stream {
			t.stamp, err = journal.StampOf(t.Path, info)
		}
		if err != nil {
			t.Err = plan.Explain(t.Path, err)
			return
		}
		t.targets, t.Err = r.nameTargets(t)
	})
}

// stat looks behind standard input too, which may be a file that an output names.
func (t *track) stat() (os.FileInfo, error) {
	if t.Path == plan.Stdio {
		return os.Stdin.Stat()
	}
	return os.Stat(t.Path)
}

// nameTargets opens the input only if neither the recipe nor a journal tells
// the format of each output.
func (r *run) nameTargets(t *track) ([]target, error) {
	stem, ownExt := plan.Stem(t.Name)
	if t.Folder {
		stem, ownExt = t.Name, ""
	}
	targets := make([]target, len(r.outputs))
	var exts []string
	for o, out := range r.outputs {
		if !out.Mirrors() {
			targets[o].name = out.File
			continue
		}
		ext, ok := out.recallExtension(t, stem, ownExt)
		if !ok {
			var err error
			if exts == nil {
				if exts, err = r.extensions(t); err != nil {
					return nil, err
				}
			}
			ext = exts[o]
			if r.recipe.Outputs[o].Format == "" && ext != "" && plan.FormatOf(ownExt) == plan.FormatOf(ext) {
				ext = ownExt // as it is spelt, like .AIF
			}
		}
		targets[o] = target{name: stem + ext, folder: ext == ""}
	}
	return targets, nil
}

func (r *run) extensions(t *track) ([]string, error) {
	recipe := r.recipe
	if t.Stream {
		// A look at a pipe's header would use it up.
		recipe.Outputs = slices.Clone(recipe.Outputs)
		for o := range recipe.Outputs {
			recipe.Outputs[o].Format = cmp.Or(recipe.Outputs[o].Format, plan.FormatOf(t.Name), "wav")
		}
	}
	return recipe.Extensions(t.Path)
}

// recallExtension returns the extension that the same settings gave this input before.
func (out output) recallExtension(t *track, stem, ownExt string) (string, bool) {
	for _, ext := range []string{ownExt, ".wav", ".flac", ".aiff", ""} {
		e := out.journal.Lookup(stem + ext)
		if e != nil && e.Settings == out.settings && !t.Stream && t.stamp.Matches(e.Source, t.Path) {
			return ext, true
		}
	}
	return "", false
}

func (r *run) claimNames() error {
	for i := range r.tracks {
		t := &r.tracks[i]
		for o, target := range t.targets {
			out, claim := r.outputs[o], r.claims.Claim
			if out.IsStdout() {
				continue
			}
			if e := out.journal.Lookup(target.name); e != nil && e.Source.ModifiedNS == t.stamp.ModifiedNS {
				claim = r.claims.Reclaim
			}
			for _, name := range r.knownFiles(o, target) {
				claim(t.Path, out.Path(name))
			}
		}
	}
	return r.claims.Settle()
}

// knownFiles returns the names that a target is known to take before it is made.
func (r *run) knownFiles(o int, t target) []string {
	if r.recipe.Outputs[o].Sidecar {
		return []string{t.name, t.name + chain.SidecarSuffix}
	}
	return []string{t.name}
}

// chooseChecks takes the tracks whose names hash lowest. So the choice is the
// same on every run, is spread over the catalogue, and is never empty.
func (r *run) chooseChecks() {
	if r.options.Check == 0 {
		return
	}
	type lot struct {
		hash  string
		track *track
	}
	var lots []lot
	for i := range r.tracks {
		if t := &r.tracks[i]; t.Err == nil {
			lots = append(lots, lot{journal.Digest([]byte(t.Name)), t})
		}
	}
	slices.SortFunc(lots, func(a, b lot) int { return cmp.Compare(a.hash, b.hash) })
	// The factor keeps 0.07 of 100, which is 7.000000000000001, from becoming 8.
	count := int(math.Ceil(r.options.Check * float64(len(lots)) * (1 - 1e-12)))
	for _, l := range lots[:count] {
		l.track.check = true
	}
}
