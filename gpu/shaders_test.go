package gpu

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/phasemill/phasemill/internal/testkit"
	"github.com/phasemill/phasemill/internal/verify"
	"github.com/phasemill/phasemill/shaders"
)

// allShaders returns every variant of every shader, by its source.
func allShaders(t *testing.T) map[string]shader {
	files, err := fs.Glob(shaders.Files, "*.comp")
	if err != nil || len(files) == 0 {
		t.Fatalf("no shaders: %v", err)
	}
	all := map[string]shader{}
	for _, file := range files {
		text, err := shaders.Files.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		_, first, last, _ := parseVariants(regexp.MustCompile(`(?m)^#pragma variants.*`).FindString(string(text)))
		for variant := first; variant <= last; variant++ {
			s := shader{strings.TrimSuffix(file, ".comp"), variant}
			source, err := s.source()
			if err != nil {
				t.Fatal(err)
			}
			all[source] = s
		}
	}
	return all
}

// Mesa accepts GLSL that other drivers refuse, and offers more than OpenGL
// guarantees.
func TestEveryVariantIsValidGLSL(t *testing.T) {
	cmd, dir := exec.Command(testkit.Tool(t, "glslangValidator")), t.TempDir()
	undefined := regexp.MustCompile(`\b(a?sin|a?cos|a?tan)\s*\(|[^\x00-\x7f]`)
	for source, s := range allShaders(t) {
		if found := undefined.FindString(source); found != "" {
			t.Errorf("%s has %q, which drivers differ on", s.name, found)
		}
		path := filepath.Join(dir, fmt.Sprintf("%s_%d.comp", s.name, s.variant))
		if err := os.WriteFile(path, []byte(source+guarantees(t, s, source)), 0o666); err != nil {
			t.Fatal(err)
		}
		cmd.Args = append(cmd.Args, path)
	}
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v:\n%s", err, out)
	}
}

// guarantees returns declarations that compile only if a shader keeps within
// 1024 invocations and 32 KiB of shared memory.
func guarantees(t *testing.T, s shader, source string) string {
	bytes := map[string]int{"float": 4, "int": 4, "uint": 4, "vec2": 8, "vec3": 16, "vec4": 16}
	found, total := regexp.MustCompile(`(?m)^shared (\w+) (\w+)(\[[^\]]*\])?;`).FindAllStringSubmatch(source, -1), "0"
	if len(found) != strings.Count(source, "shared ") {
		t.Errorf("%s: declare each shared variable on a line of its own, with one dimension", s.name)
	}
	for _, match := range found {
		if bytes[match[1]] == 0 {
			t.Errorf("%s: the size of %s is not known", s.name, match[1])
		}
		if total += fmt.Sprintf(" + %d", bytes[match[1]]); match[3] != "" {
			total += " * " + match[2] + ".length()"
		}
	}
	return "float sharedBytesLeft[1 + 32768 - (" + total + ")];\n" +
		"float invocationsLeft[1 + 1024 - int(gl_WorkGroupSize.x * gl_WorkGroupSize.y * gl_WorkGroupSize.z)];\n"
}

// edited is a driver that changes each shader before compiling it.
type edited struct {
	driver
	edit func(source string) string
}

func (d edited) compile(source string) (program, error) { return d.driver.compile(d.edit(source)) }

// use is a case that runs a shader.
type use struct {
	kernel verify.Kernel
	call   verify.Case
}

// firstUses returns the first case that runs each shader.
func firstUses(t *testing.T, all map[string]shader) map[shader]use {
	var (
		mu      sync.Mutex
		current use
		uses    = map[shader]use{}
	)
	b := open(t, func(d driver) driver {
		return edited{d, func(source string) string {
			mu.Lock()
			defer mu.Unlock()
			uses[all[source]] = current
			return source
		}}
	})
	for _, k := range verify.Kernels() {
		for _, c := range k.Cases() {
			mu.Lock()
			current = use{k, c}
			mu.Unlock()
			run, err := c.Prepare(b)
			if err != nil {
				t.Fatal(err)
			}
			run.Call()
			if err := run.Wait(); err != nil {
				t.Fatal(err)
			}
			run.Close()
		}
	}
	return uses
}

func TestEveryBrokenShaderFails(t *testing.T) {
	all := allShaders(t)
	uses := firstUses(t, all)
	for source, s := range all {
		u, ok := uses[s]
		if !ok {
			t.Errorf("no case in package verify runs %v", s)
		}
		if _, hasEarlier := uses[shader{s.name, s.variant - 1}]; !ok || hasEarlier {
			continue // the first variant stands for the rest
		}
		b := open(t, func(d driver) driver {
			return edited{d, func(text string) string {
				if text == source { // every store is in common.glsl
					text = strings.ReplaceAll(text, "] = value;", "] = 1.001 * value;")
				}
				return text
			}}
		})
		if result, err := u.kernel.CheckCase(b, u.call); err != nil || result.Passed() {
			t.Errorf("with %s off by 0.01 dB: %v, %v", s.name, result, err)
		}
		b.Close()
	}
}
