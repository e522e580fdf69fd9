package integration

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/google/go-cmp/cmp"

	"github.com/a2mount/a2mount/internal/testenv"
)

// ask runs the independent reader that suits an image.
func (h *host) ask(command, image string) []string {
	h.Helper()
	if image == twin {
		return h.askHalves(command)
	}
	reader := testenv.Apple
	if ext := path.Ext(image); ext == ".atr" || ext == ".xfd" {
		reader = testenv.Atari
	}
	return reader.Run(h, command, h.path(image))
}

// twin names a split Pascal disk, of which apple.py would see only the first volume.
const (
	twin     = "twin.po"
	twinArgs = " --fs pascal --size 800K --split 2"
)

func (h *host) askHalves(command string) (lines []string) {
	h.Helper()
	image := h.read(twin)
	for n, half := range [][]byte{image[:len(image)/2], image[len(image)/2:]} {
		h.write("half.po", half)
		for _, line := range h.ask(command, "half.po") {
			lines = append(lines, fmt.Sprint(n+1, "/", line))
		}
	}
	return lines
}

// isSound fails if the reader has a complaint that is not among the known.
func (h *host) isSound(image string, known ...string) {
	h.Helper()
	for _, line := range h.ask("check", image) {
		if path.Base(line) != "clean" && !slices.Contains(known, line) {
			h.Errorf("%s: %s", image, line)
		}
	}
}

// A row is a file as the reader finds it in the image.
type row struct {
	digest   string
	fileType string // such as 06/2000
	resource string // the fork's SHA-256, or -
}

// manifest lists files by path. Among several volumes a path starts with the volume's number.
func (h *host) manifest(image string) map[string]row {
	h.Helper()
	rows := map[string]row{}
	for _, line := range h.ask("manifest", image) {
		if f := strings.Split(line, "\t"); f[1] != "size" {
			rows[unescape(f[0])] = row{f[1] + " " + f[2], f[3] + "/" + f[4], f[5]}
		}
	}
	return rows
}

// lists fails unless the image holds just these files.
func (h *host) lists(image string, want map[string]row) {
	h.Helper()
	if diff := cmp.Diff(want, h.manifest(image), cmp.AllowUnexported(row{})); diff != "" {
		h.Errorf("%s (-want +got):\n%s", image, diff)
	}
}

// stores fails unless the image holds this file.
func (h *host) stores(image, name, fileType string, data []byte) {
	h.Helper()
	if got := h.manifest(image)[name]; got.digest != digest(data) || got.fileType != fileType {
		h.Errorf("%s in %s is %v, want %s %s", name, image, got, digest(data), fileType)
	}
}

var escape = regexp.MustCompile(`%[0-9A-F]{2}`)

func unescape(name string) string {
	return escape.ReplaceAllStringFunc(name, func(code string) string {
		n, _ := strconv.ParseUint(code[1:], 16, 8)
		return string([]byte{byte(n)})
	})
}

// agrees fails unless the reader finds just these files in a volume; 0 is the only one.
func (h *host) agrees(image string, volume int, files tree) {
	h.Helper()
	want, got := tree{}, tree{}
	for name, sum := range files {
		if sum != "" {
			want[unescape(name)] = sum
		}
	}
	for name, r := range h.manifest(image) {
		if rest, ok := strings.CutPrefix(name, fmt.Sprint(volume, "/")); volume == 0 {
			got[name] = r.digest
		} else if ok {
			got[rest] = r.digest
		}
	}
	h.same("what the reader finds in "+image, want, got)
}
