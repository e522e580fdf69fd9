package integration

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/a2mount/a2mount/internal/testenv"
)

// ask runs the independent reader that suits an image.
func (h *host) ask(command, image string) []string {
	h.Helper()
	reader := testenv.Apple
	if ext := path.Ext(image); ext == ".atr" || ext == ".xfd" {
		reader = testenv.Atari
	}
	return reader.Run(h, command, h.path(image))
}

// isSound fails if the reader has a complaint that is not among the known.
func (h *host) isSound(image string, known ...string) {
	h.Helper()
	for _, line := range h.ask("check", image) {
		if line != "clean" && !slices.Contains(known, line) {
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
	for _, line := range h.ask("manifest", image)[1:] {
		f := strings.Split(line, "\t")
		rows[unescape(f[0])] = row{f[1] + " " + f[2], f[3] + "/" + f[4], f[5]}
	}
	return rows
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
