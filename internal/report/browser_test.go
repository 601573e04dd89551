//go:build unix

package report

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/phasemill/phasemill/internal/testkit"
)

// browser drives a tab of headless Chromium with the DevTools protocol, over pipes.
type browser struct {
	t       *testing.T
	to      *os.File
	from    *bufio.Reader
	id      int
	session string

	loaded bool
	// problems are errors in the console, and requests for anything but the page.
	problems []string
}

type params map[string]any

type message struct {
	ID            int
	Method        string
	Params, Error json.RawMessage
	Result        json.RawMessage
}

func pipe(t *testing.T) (r, w *os.File) {
	r, w, err := os.Pipe()
	check(t, err)
	t.Cleanup(func() { r.Close(); w.Close() })
	return r, w
}

func newBrowser(t *testing.T) *browser {
	cmd := exec.Command(testkit.Tool(t, "chromium"), "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
		"--disable-background-networking", "--disable-component-update", "--disable-sync", "--hide-scrollbars",
		"--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe", "--user-data-dir="+t.TempDir())
	if os.Geteuid() == 0 {
		cmd.Args = append(cmd.Args, "--no-sandbox")
	}
	commands, to := pipe(t)
	from, answers := pipe(t)
	cmd.ExtraFiles, cmd.SysProcAttr = []*os.File{commands, answers}, &syscall.SysProcAttr{Setpgid: true}
	check(t, cmd.Start())
	answers.Close()
	t.Cleanup(func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
		_ = cmd.Wait()
	})
	check(t, from.SetDeadline(time.Now().Add(5*time.Minute)))

	b := &browser{t: t, to: to, from: bufio.NewReader(from)}
	var tab struct{ TargetID, SessionID string }
	b.call("Target.createTarget", params{"url": "about:blank"}, &tab)
	b.call("Target.attachToTarget", params{"targetId": tab.TargetID, "flatten": true}, &tab)
	b.session = tab.SessionID
	for _, domain := range []string{"Page", "Runtime", "Network", "Log"} {
		b.call(domain+".enable", params{}, nil)
	}
	b.call("Emulation.setFocusEmulationEnabled", params{"enabled": true}, nil)
	return b
}

// in returns the browser for a subtest, which fails if its pages have problems.
func (b *browser) in(t *testing.T) *browser {
	b.t, b.problems = t, nil
	t.Cleanup(func() {
		if b.problems != nil {
			t.Errorf("the page had problems: %s", b.problems)
		}
	})
	b.screen(1280, 900, "light")
	return b
}

func (b *browser) receive() (m message) {
	text, err := b.from.ReadBytes(0)
	if err == nil {
		err = json.Unmarshal(text[:len(text)-1], &m)
	}
	if err != nil {
		b.t.Fatal("Chromium: ", err)
	}
	switch m.Method {
	case "Page.loadEventFired":
		b.loaded = true
	case "Runtime.exceptionThrown", "Log.entryAdded", "Page.javascriptDialogOpening":
		b.problems = append(b.problems, string(m.Params))
	case "Network.requestWillBeSent":
		var event struct {
			DocumentURL string
			Request     struct{ URL string }
		}
		if err := json.Unmarshal(m.Params, &event); err != nil || event.Request.URL != event.DocumentURL && !strings.HasPrefix(event.Request.URL, "data:") {
			b.problems = append(b.problems, string(m.Params))
		}
	}
	return m
}

func (b *browser) call(method string, p params, result any) {
	b.t.Helper()
	b.id++
	request := params{"id": b.id, "method": method, "params": p}
	if b.session != "" {
		request["sessionId"] = b.session
	}
	must(b.to.Write(append(must(json.Marshal(request)), 0)))
	m := b.receive()
	for m.ID != b.id {
		m = b.receive()
	}
	if m.Error != nil || result != nil && json.Unmarshal(m.Result, result) != nil {
		b.t.Fatalf("%s: %s%s", method, m.Error, m.Result)
	}
}

func (b *browser) screen(width, height int, scheme string) {
	b.call("Emulation.setDeviceMetricsOverride", params{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false}, nil)
	b.call("Emulation.setEmulatedMedia", params{"features": []params{{"name": "prefers-color-scheme", "value": scheme}}}, nil)
}

func (b *browser) open(path string) {
	b.loaded = false
	b.call("Page.navigate", params{"url": (&url.URL{Scheme: "file", Path: path}).String()}, nil)
	for !b.loaded {
		b.receive()
	}
}

// eval returns the value of an expression as text, once the page has been
// drawn. The expression has $, $$ and texts, which all take a selector.
func (b *browser) eval(expression string) string {
	b.t.Helper()
	var answer struct {
		Result           struct{ Value string }
		ExceptionDetails json.RawMessage
	}
	b.call("Runtime.evaluate", params{"awaitPromise": true, "expression": `new Promise(requestAnimationFrame).then(() => {
		const $ = s => document.querySelector(s), $$ = s => [...document.querySelectorAll(s)];
		const texts = s => $$(s).map(e => e.textContent).join("|");
		return String(` + expression + `)})`}, &answer)
	if answer.ExceptionDetails != nil {
		b.t.Fatalf("%s: %s", expression, answer.ExceptionDetails)
	}
	return answer.Result.Value
}

func (b *browser) want(expression, want string) {
	b.t.Helper()
	if got := b.eval(expression); got != want {
		b.t.Errorf("%s\n got %q\nwant %q", expression, got, want)
	}
}

func (b *browser) click(selector string) { b.eval(fmt.Sprintf("$(%q).click()", selector)) }

func (b *browser) search(text string) {
	b.eval(`$("#search").focus(), $("#search").select()`)
	b.call("Input.insertText", params{"text": text}, nil)
}

func (b *browser) press(keys ...string) {
	codes := map[string]int{"Tab": 9, "Enter": 13, "Escape": 27, "End": 35, "ArrowUp": 38, "ArrowDown": 40}
	for _, key := range keys {
		event := params{"type": "keyDown", "key": key, "windowsVirtualKeyCode": codes[key]}
		if key == "Enter" {
			event["text"] = "\r"
		}
		b.call("Input.dispatchKeyEvent", event, nil)
		event["type"] = "keyUp"
		b.call("Input.dispatchKeyEvent", event, nil)
	}
}

// shoot returns a PNG of an element.
func (b *browser) shoot(selector string) []byte {
	box := b.eval(fmt.Sprintf(`(r => JSON.stringify({x: r.x + scrollX, y: r.y + scrollY, width: r.width, height: r.height, scale: 1}))($(%q).getBoundingClientRect())`, selector))
	var shot struct{ Data []byte }
	b.call("Page.captureScreenshot", params{"clip": json.RawMessage(box), "captureBeyondViewport": true}, &shot)
	return shot.Data
}
