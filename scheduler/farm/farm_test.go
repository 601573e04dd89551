package farm

import (
	"bufio"
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"io"
	"log/slog"
	"math/big"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/internal/broker"
	"github.com/phasemill/phasemill/internal/queue"
	"github.com/phasemill/phasemill/internal/roots"
	"github.com/phasemill/phasemill/internal/worker"
	"github.com/phasemill/phasemill/scheduler"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// background runs a service until the test ends.
func background(t *testing.T, run func(context.Context) error) {
	var running sync.WaitGroup
	running.Go(func() {
		if err := run(t.Context()); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(running.Wait)
}

// serve starts a server, with the storage in the working folder, and returns its URL.
func serve(t *testing.T, config broker.Config) string {
	const silence = "RIFF\x28\x00\x00\x00WAVEfmt \x10\x00\x00\x00\x01\x00\x01\x00\x80\xbb\x00\x00\x00\x77\x01\x00\x02\x00\x10\x00data\x04\x00\x00\x00\x00\x00\x00\x00"
	must(t, os.WriteFile("in.wav", []byte(silence), 0o666))
	config.Listen, config.Store, config.AckWait = "127.0.0.1:0", t.TempDir(), time.Second
	server, err := broker.New(config)
	must(t, err)
	log, logged := io.Pipe()
	background(t, func(ctx context.Context) error {
		defer logged.Close()
		return server.Run(ctx, slog.New(slog.NewJSONHandler(logged, nil)))
	})
	var line struct{ URL string }
	for lines := bufio.NewScanner(log); line.URL == "" && lines.Scan(); {
		must(t, json.Unmarshal(lines.Bytes(), &line))
	}
	go io.Copy(io.Discard, log) //nolint:errcheck // the rest is of no interest
	return line.URL
}

func connect(t *testing.T, access queue.Access) *queue.Queue {
	q, err := queue.Connect(t.Context(), access, func(string) {})
	must(t, err)
	t.Cleanup(q.Close)
	return q
}

func work(t *testing.T, q *queue.Queue) *worker.Worker {
	here, err := roots.Parse([]string{"."})
	must(t, err)
	w := worker.New(worker.Config{
		Name: "test", Queue: q, Roots: here, Cores: 1, Backends: []*phasemill.Backend{cpu.New()}, Log: slog.New(slog.DiscardHandler),
	})
	background(t, w.Run)
	return w
}

// submit starts to convert in.wav, and returns what waits for its record.
func submit(t *testing.T, options Options) func() scheduler.Track {
	options.Roots = []string{"."}
	workers, release, err := Connect(t.Context(), options)
	must(t, err)
	var track scheduler.Track
	ended := make(chan error, 1)
	go func() {
		defer release()
		_, err := scheduler.Run(t.Context(), []string{"in.wav"}, phasemill.Recipe{Outputs: []phasemill.Output{{Path: "out"}}},
			scheduler.Options{Workers: workers, OnTrack: func(got scheduler.Track) { track = got }})
		ended <- err
	}()
	return func() scheduler.Track {
		must(t, <-ended)
		return track
	}
}

func take(t *testing.T, q *queue.Queue) *queue.Delivery {
	for {
		d, err := q.Take()
		if must(t, err); d != nil {
			return d
		}
	}
}

func TestAJobThatTheQueueLostIsSentAgain(t *testing.T) {
	t.Chdir(t.TempDir())
	url := serve(t, broker.Config{})
	q, wait := connect(t, queue.Access{URL: url}), submit(t, Options{URL: url})
	take(t, q).Drop(t.Context())
	work(t, q)
	if track := wait(); track.Status != scheduler.Done {
		t.Errorf("%+v", track)
	}
}

func TestAWorkerRefusesJobsThatItMustNotDo(t *testing.T) {
	t.Chdir(t.TempDir())
	url := serve(t, broker.Config{})
	submit(t, Options{URL: url, Detach: true})()
	q := connect(t, queue.Access{URL: url})
	genuine := take(t, q)
	genuine.Drop(t.Context())
	run, err := q.FindRun(t.Context(), genuine.Run)
	must(t, err)
	answers, _, err := q.Follow(t.Context(), run)
	must(t, err)
	cases := map[string]struct{ old, new, want string }{
		"newer":    {`"v":1`, `"v":2`, "upgrade Phasemill"},
		"dots":     {`main/out/in.wav`, `main/../in.wav`, "not a path below a root"},
		"absolute": {`main/in.wav`, t.TempDir() + "/in.wav", "not a path below a root"},
		"recipe":   {`"recipe":{`, `"recipe":{"from":"main/../room.toml",`, "not a path below a root"},
		"root":     {`main/in.wav`, `tapes/in.wav`, "no root called tapes"},
	}
	must(t, q.Enqueue(t.Context(), func(yield func(queue.Ticket, []byte) bool) {
		for key, c := range cases {
			changed := strings.ReplaceAll(c.new, `\`, "/")
			yield(queue.Ticket{Run: run.ID, Pass: run.Pass, Key: key}, bytes.Replace(genuine.Data, []byte(c.old), []byte(changed), 1))
		}
	}))
	work(t, q)
	for range cases {
		if a := <-answers; a.Error == "" || !strings.Contains(string(a.Error), cases[a.Key].want) {
			t.Errorf("%s: %q", a.Key, a.Error)
		}
	}
}

// selfSign writes cert.pem and key.pem for 127.0.0.1.
func selfSign(t *testing.T) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	must(t, err)
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	must(t, os.WriteFile("cert.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), 0o600))
	must(t, os.WriteFile("key.pem", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
}

func TestTLSAndTokens(t *testing.T) {
	t.Chdir(t.TempDir())
	selfSign(t)
	url := serve(t, broker.Config{Token: "secret", CertFile: "cert.pem", KeyFile: "key.pem"})
	_, _, err := Connect(t.Context(), Options{URL: url, Token: "secret", Roots: []string{"."}})
	if err == nil || !strings.Contains(err.Error(), "PHASEMILL_FARM_CA") {
		t.Errorf("without the authority: %v", err)
	}
	w := work(t, connect(t, queue.Access{URL: url, Token: "secret", CA: "cert.pem"}))
	if track := submit(t, Options{URL: url, Token: "secret", CAFile: "cert.pem"})(); track.Status != scheduler.Done {
		t.Errorf("%+v", track)
	}
	for token, want := range map[string]int{"metrics": http.StatusOK, "secret": http.StatusUnauthorized} {
		request, response := httptest.NewRequest(http.MethodGet, "/metrics", nil), httptest.NewRecorder()
		request.Header.Set("Authorization", "Bearer "+token)
		if w.Metrics("metrics").ServeHTTP(response, request); response.Code != want {
			t.Errorf("metrics with the token %s: %d", token, response.Code)
		}
	}
}
