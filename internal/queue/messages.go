package queue

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/job"
	"github.com/phasemill/phasemill/internal/pathtext"
	"github.com/phasemill/phasemill/internal/receipt"
)

// Version is the format of every message.
const Version = 1

// ErrNewer is wrapped by the error for a message that a later release wrote.
var ErrNewer = errors.New("upgrade Phasemill")

// Pass is one of a run's trips through its tracks.
type Pass string

// The passes, in their order.
const (
	Measuring Pass = "measuring" // only for albums
	Making    Pass = "making"
)

// Ticket names a job. It is the end of the subjects of the job and its result,
// so even a job that cannot be read can be answered.
type Ticket struct {
	Run  string `json:"run"`
	Pass Pass   `json:"pass"`
	Key  string `json:"key"`
}

func (t Ticket) String() string { return t.Run + "." + string(t.Pass) + "." + t.Key }

func parseTicket(text string) Ticket {
	run, rest, _ := strings.Cut(text, ".")
	pass, key, _ := strings.Cut(rest, ".")
	return Ticket{run, Pass(pass), key}
}

// order is the message of a job.
type order struct {
	Version int `json:"v"`
	job.Job
}

// EncodeJob returns the message for a job, with refer applied to all its paths.
func EncodeJob(j job.Job, refer func(string) (string, error)) ([]byte, error) {
	j, err := mapPaths(j, refer, func(path string) (string, error) {
		ref, err := refer(path)
		text, _ := pathtext.Path(ref).MarshalText()
		return string(text), err
	})
	if err != nil {
		return nil, err
	}
	return json.Marshal(order{Version, j})
}

// DecodeJob is the inverse of EncodeJob.
func DecodeJob(data []byte, resolve func(string) (string, error)) (job.Job, error) {
	var o order
	if err := decode("job", data, &o); err != nil {
		return job.Job{}, err
	}
	// To pass over a setting that we do not know would make the wrong audio.
	strict := json.NewDecoder(bytes.NewReader(data))
	strict.DisallowUnknownFields()
	if err := strict.Decode(new(order)); err != nil {
		return job.Job{}, fmt.Errorf("the job has a setting that the worker does not know (%w); %w there", err, ErrNewer)
	}
	if n := len(o.Outputs); n == 0 || len(o.Recipe.Outputs) != n || len(o.Keys) != n || o.Stream || o.Samples < 1 {
		return job.Job{}, errors.New("the job is damaged: its fields do not agree")
	}
	return mapPaths(o.Job, resolve, func(text string) (string, error) {
		var ref pathtext.Path
		if err := ref.UnmarshalText([]byte(text)); err != nil {
			return "", err
		}
		return resolve(string(ref))
	})
}

// mapPaths returns a copy of j with other paths. The recipe's are plain strings,
// which lose bytes in JSON unless they are escaped, so they have their own mapping.
func mapPaths(j job.Job, mapPath, mapSetting func(string) (string, error)) (job.Job, error) {
	paths := slices.Concat([]pathtext.Path{j.Input}, j.Outputs, j.Replaces)
	for i, path := range paths {
		mapped, err := mapPath(string(path))
		if err != nil {
			return j, err
		}
		paths[i] = pathtext.Path(mapped)
	}
	n := 1 + len(j.Outputs)
	j.Input, j.Outputs, j.Replaces = paths[0], paths[1:n:n], paths[n:]
	var err error
	j.Recipe, err = j.Recipe.MapFiles(mapSetting)
	j.Recipe.Inputs = nil
	for i := range j.Recipe.Outputs {
		j.Recipe.Outputs[i].Path = ""
	}
	return j, err
}

// decode reads a message of this version, which may have fields that were added since.
func decode[M any](kind string, data []byte, message *M) error {
	var header struct {
		Version int `json:"v"`
	}
	err := json.Unmarshal(data, &header)
	switch {
	case header.Version > Version:
		return fmt.Errorf("the %s is of format %d, and its reader knows up to format %d; %w", kind, header.Version, Version, ErrNewer)
	case err == nil && header.Version != Version:
		err = errors.New("it has no version")
	case err == nil:
		err = json.Unmarshal(data, message)
	}
	if err != nil {
		return fmt.Errorf("the %s is damaged: %w", kind, err)
	}
	return nil
}

// Result is how a job ended.
type Result struct {
	Version  int               `json:"v"`
	Worker   string            `json:"worker"`
	Backend  string            `json:"backend"`
	Made     []receipt.Made    `json:"made,omitempty"`
	Levels   *phasemill.Levels `json:"levels,omitempty"`
	Warnings []string          `json:"warnings,omitempty"`
	// Error is escaped like a path, since it quotes some.
	Error pathtext.Path `json:"error,omitempty"`
	// Paths are the job's as the worker spells them, and so as its messages do.
	Paths []pathtext.Path `json:"paths,omitempty"`
}

// pathsOf returns Result.Paths.
func pathsOf(j job.Job) []pathtext.Path {
	if j.Input == "" {
		return nil
	}
	paths := append([]pathtext.Path{j.Input}, j.Outputs...)
	for _, path := range j.Recipe.Files() {
		paths = append(paths, pathtext.Path(path))
	}
	return paths
}

// NewResult returns the message for an outcome. The job is the zero value if it
// could not be read.
func NewResult(worker string, j job.Job, outcome job.Outcome) Result {
	r := Result{Version: Version, Worker: worker, Backend: outcome.Backend, Warnings: outcome.Warnings, Paths: pathsOf(j)}
	err := outcome.Err
	for i := 0; i < len(outcome.Results) && err == nil; i++ {
		var made receipt.Made
		made, err = receipt.Describe(string(j.Outputs[i]), outcome.Results[i])
		r.Made = append(r.Made, made)
	}
	if err != nil {
		r.Made, r.Error = nil, pathtext.Path(err.Error())
	} else {
		r.Levels = outcome.Levels
	}
	return r
}

// Outcome returns the result as if j had run on this machine.
func (r Result) Outcome(j job.Job) job.Outcome {
	outcome := job.Outcome{Backend: r.Backend, Levels: r.Levels, Warnings: r.Warnings}
	var pairs []string
	if ours := pathsOf(j); len(ours) == len(r.Paths) {
		for i, theirs := range r.Paths {
			pairs = append(pairs, string(theirs), string(ours[i]))
		}
	}
	respell := strings.NewReplacer(pairs...)
	switch {
	case r.Error != "":
		outcome.Err = errors.New(respell.Replace(string(r.Error)))
	case j.LevelsOnly && r.Levels != nil:
	case j.LevelsOnly || len(r.Made) != len(j.Outputs) || slices.ContainsFunc(r.Made, func(m receipt.Made) bool { return !m.Valid() }):
		outcome.Err = fmt.Errorf("%s: the result from %s does not fit the job; run the same command again", j.Input, r.Worker)
	default:
		for i, made := range r.Made {
			result := made.At(string(j.Outputs[i]))
			result.Warnings, result.Notes = replaceAll(respell, result.Warnings), replaceAll(respell, result.Notes)
			outcome.Results = append(outcome.Results, result)
		}
	}
	return outcome
}

func replaceAll(r *strings.Replacer, texts []string) []string {
	var replaced []string
	for _, text := range texts {
		replaced = append(replaced, r.Replace(text))
	}
	return replaced
}

// Failure is a job that failed, for whoever asks about the farm.
type Failure struct {
	Version int           `json:"v"`
	Worker  string        `json:"worker"`
	Error   pathtext.Path `json:"error"`
}

// State is where a run stands.
type State string

// These are all the values of a State.
const (
	Running   State = "running"
	Finished  State = "finished"
	Cancelled State = "cancelled"
)

// Run is the record of a run.
type Run struct {
	Version int `json:"v"`
	// ID is a digest of the command's inputs and outputs, "-", and a random part.
	ID       string          `json:"id"`
	State    State           `json:"state"`
	Outputs  []pathtext.Path `json:"outputs"`
	Settings string          `json:"settings"`
	Started  time.Time       `json:"started"`
	Ended    time.Time       `json:"ended,omitzero"`
	// Total counts the jobs of the pass.
	Pass  Pass `json:"pass"`
	Total int  `json:"total"`
	// These are stored only once the run has ended. Failures are the first few.
	Done     int       `json:"done"`
	Failed   int       `json:"failed"`
	Failures []Failure `json:"failures,omitempty"`

	sequence uint64 // of the stored record
}

// Pulse is what a worker says about itself, every PulseEvery. It is not stored.
type Pulse struct {
	Version int      `json:"v"`
	Name    string   `json:"name"`
	Roots   []string `json:"roots"`
	Devices []string `json:"devices"`
	Slots   int      `json:"slots"`
	Done    int      `json:"done"`
	Failed  int      `json:"failed"`
	// The rates are over the last minute. RealTime is seconds of audio a second.
	JobsPerSecond float64    `json:"jobs_per_second"`
	RealTime      float64    `json:"real_time"`
	Running       []Activity `json:"running"`
}

// Activity is a job that a worker is at.
type Activity struct {
	Ticket
	Backend  string  `json:"backend"`
	Fraction float64 `json:"fraction"`
}
