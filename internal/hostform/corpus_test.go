package hostform_test

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/a2mount/a2mount/internal/cpu"
	"github.com/a2mount/a2mount/internal/hostform"
	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
)

type realFile struct {
	volume.Entry
	info  volume.Info
	image string
	data  []byte
}

func (f realFile) String() string { return f.image + ": " + volume.Escape(f.Name) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// realFiles returns the files of the corpus's images that match a pattern.
func realFiles(t *testing.T, pattern string) (files []realFile) {
	manifests, err := filepath.Glob(filepath.Join(testenv.Shared(t, "corpus"), pattern+".tsv"))
	must(t, err)
	for _, manifest := range manifests {
		name := strings.TrimSuffix(filepath.Base(manifest), ".tsv")
		if strings.HasPrefix(name, "boot-") {
			continue // no file system
		}
		data, err := os.ReadFile(strings.TrimSuffix(manifest, ".tsv"))
		must(t, err)
		img, err := image.OpenBytes(name, data, image.Options{})
		must(t, err)
		for _, vol := range img.Volumes() {
			if vol.FS == "" {
				continue
			}
			v, err := vol.Open()
			must(t, err)
			for queue := v.Root().List(); len(queue) > 0; queue = queue[1:] {
				if f := queue[0]; f.Entry().Dir {
					queue = append(queue, f.List()...)
				} else {
					data, err := f.Read(volume.Data)
					must(t, err)
					files = append(files, realFile{f.Entry(), v.Info(), name, data})
				}
			}
		}
		must(t, img.Close())
	}
	return files
}

// kind names the sort of file that must convert or have a reason not to.
func (f realFile) kind() string {
	switch {
	case f.info.Text == volume.ATASCIIText && strings.HasSuffix(f.Name, ".BAS") && bytes.HasPrefix(f.data, []byte{0, 0}):
		return "Atari BASIC"
	case f.info.Text == volume.ATASCIIText:
		return ""
	case f.Type == volume.TypeText && f.info.Text == volume.HighText:
		return "DOS text"
	}
	return map[byte]string{
		volume.TypeText: "ProDOS text", volume.TypePascalText: "Pascal text",
		volume.TypeApplesoft: "Applesoft", volume.TypeInteger: "Integer BASIC",
	}[f.Type]
}

// TestCorpusRoundTrip prints, with -v, the counts in docs/conversions.md.
func TestCorpusRoundTrip(t *testing.T) {
	counts := map[string]int{}
	for _, f := range realFiles(t, "*/*") {
		kind, outcome := f.kind(), ""
		for _, form := range hostform.For(f.info, f.Entry) {
			if host, ok := form.Decode(f.data); ok && form.Suffix != ".png" && outcome == "" {
				if outcome = "listed"; !form.Beside {
					outcome = roundTrip(t, f, form, host)
				}
				if kind == "" {
					kind = map[bool]string{false: "ATASCII", true: "Atari BASIC"}[form.Beside]
				}
			}
		}
		if kind == "" {
			continue
		} else if outcome == "" {
			outcome = "as it is: " + whyUnclean(t, f)
		}
		counts[kind+": "+outcome]++
	}
	for _, key := range slices.Sorted(maps.Keys(counts)) {
		t.Logf("%4d %s", counts[key], key)
	}
	if counts["Applesoft: identical"] == 0 || counts["ATASCII: identical"] == 0 {
		t.Error("the corpus was not read")
	}
}

// roundTrip insists that saving in place changes nothing, and says what saving
// as a new file changes.
func roundTrip(t *testing.T, f realFile, form *hostform.Form, host []byte) string {
	if again, err := form.Encode(host, f.data); err != nil || !bytes.Equal(again, f.data) {
		t.Errorf("%v changes when it is saved unchanged: %v", f, err)
	}
	fresh, err := form.Encode(host, nil)
	if err != nil {
		t.Errorf("%v: %v", f, err)
		return "refused"
	}
	if shown, _ := form.Decode(fresh); !bytes.Equal(shown, host) {
		t.Errorf("%v reads differently as a new file", f)
	}
	switch kind := f.kind(); {
	case bytes.Equal(fresh, f.data):
		return "identical"
	case kind == "Applesoft" && bytes.HasPrefix(f.data, fresh) && len(f.data) <= len(fresh)+2:
		return "stray bytes after the end"
	case kind == "Applesoft" && bytes.Equal(unlinked(fresh), unlinked(f.data)):
		return "links for another address"
	case kind == "Pascal text":
		return "editor's header, indents and padding"
	case strings.HasSuffix(kind, "DOS text") && bytes.Equal(low(fresh), low(f.data)):
		return "high bit"
	}
	t.Errorf("%v changes as a new file, for no listed reason", f)
	return "changed"
}

func low(p []byte) []byte {
	p = bytes.Clone(p)
	for i := range p {
		p[i] &= 0x7F
	}
	return p
}

// unlinked returns the lines of an Applesoft program without their links.
func unlinked(p []byte) (lines []byte) {
	for len(p) > 4 && p[1] != 0 {
		end := 5 + bytes.IndexByte(p[4:], 0)
		lines, p = append(lines, p[2:end]...), p[end:]
	}
	return lines
}

func whyUnclean(t *testing.T, f realFile) string {
	body := f.data
	if f.kind() == "Pascal text" {
		body = bytes.ReplaceAll(bytes.ReplaceAll(body[1024:], []byte{0x10}, nil), []byte{0}, nil)
	}
	switch {
	case !strings.HasSuffix(f.kind(), "text"):
	case bytes.IndexByte(body, 0) >= 0:
		return "zero bytes"
	case bytes.ContainsFunc(low(body), func(c rune) bool { return c < ' ' && !strings.ContainsRune("\r\t\f", c) || c == 0x7F }):
		return "control characters"
	case !bytes.Equal(low(body), body):
		return "characters outside ASCII"
	}
	t.Errorf("%v does not convert, for no listed reason", f)
	return "unexplained"
}

// The System Master holds a copy of Applesoft, whose own tokeniser is the judge.
func TestTokeniserAgreesWithApplesoft(t *testing.T) {
	const parse, buffer, textPointer, done = 0xD559, 0x200, 0xB8, 0x300
	files := realFiles(t, "dos33/system-master-1983.po")
	interpreter := files[slices.IndexFunc(files, func(f realFile) bool { return f.Name == "FPBASIC" })]
	c := cpu.New(cpu.NMOS)
	copy(c.Mem[interpreter.Aux:], interpreter.data)
	c.Break(done, true)

	// Its table of keywords marks the last letter of each with the high bit.
	pieces := strings.Split(`A|T|N|O|AT|TO| | |"|:|?|,|1|$|(|DATA|REM`, "|")
	keywords, word := []string{}, ""
	for at := 0xD0D0; c.Mem[at] != 0; at++ {
		if word += string(c.Mem[at] & 0x7F); c.Mem[at] >= 0x80 {
			keywords, word = append(keywords, word), ""
		}
	}
	form, _, _ := hostform.ForNew(volume.Info{}, "a.bas", volume.Attr{}, false)
	agree := func(text string) error {
		copy(c.Mem[buffer:], text+"\x00")
		c.SetWord(textPointer, buffer)
		c.Call(parse, done)
		if err := c.Run(c.Cycles + 1e7); err != nil || c.PC != done {
			t.Fatalf("Applesoft stops at $%04X: %v", c.PC, err)
		}
		want, _, _ := bytes.Cut(c.Mem[buffer:], []byte{0})
		if got, err := form.Encode([]byte("1 "+text), nil); err != nil || !bytes.Equal(got[4:len(got)-3], want) {
			return fmt.Errorf("%q gives % X (%w); Applesoft gives % X", text, got, err, want)
		}
		return nil
	}
	for _, word := range keywords {
		must(t, agree(word))
	}
	testenv.Seed(t, 1000)
	rapid.Check(t, func(t *rapid.T) {
		parts := rapid.SliceOfN(rapid.OneOf(rapid.SampledFrom(pieces), rapid.SampledFrom(keywords)), 1, 20).Draw(t, "parts")
		if err := agree(":" + strings.Join(parts, "")); err != nil {
			t.Fatal(err)
		}
	})
}
