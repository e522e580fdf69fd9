package image

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
)

// eachRealDisk runs test on every image of the corpus that has a manifest.
func eachRealDisk(t *testing.T, test func(t *testing.T, path string, manifest []string)) {
	root := testenv.Shared(t, "corpus")
	manifests := must(filepath.Glob(filepath.Join(root, "*", "*.tsv")))
	if len(manifests) == 0 {
		t.Fatal("the corpus has no manifests")
	}
	for _, manifest := range manifests {
		path := strings.TrimSuffix(manifest, ".tsv")
		t.Run(must(filepath.Rel(root, path)), func(t *testing.T) {
			test(t, path, manifestOf(path))
		})
	}
}

// manifestOf returns the rows of the manifest beside an image of the corpus.
func manifestOf(path string) []string {
	return strings.Split(strings.TrimSpace(string(must(os.ReadFile(path+".tsv")))), "\n")
}

// sameFiles compares the paths, sizes and contents in img with a manifest.
func sameFiles(t *testing.T, img *Image, manifest []string) {
	t.Helper()
	var want, got []string
	for _, row := range manifest[1:] {
		column := strings.Split(row, "\t")
		want = append(want, fmt.Sprintf("%q %s %s", volume.Unescape(column[0]), column[1], column[2]))
	}
	var walk func(prefix string, dir volume.File)
	walk = func(prefix string, dir volume.File) {
		seen := map[string]int{}
		for _, f := range dir.List() {
			name := f.Entry().Name
			if seen[name]++; seen[name] > 1 {
				name += fmt.Sprint("~", seen[name])
			}
			if f.Entry().Dir {
				walk(prefix+name+"/", f)
				continue
			}
			data, err := f.Read(volume.Data)
			if err != nil {
				t.Errorf("%q: %v", prefix+name, err)
			}
			got = append(got, fmt.Sprintf("%q %d %x", prefix+name, len(data), sha256.Sum256(data)))
		}
	}
	for _, v := range img.Volumes() {
		switch {
		case v.FS == "":
		case len(img.Volumes()) > 1:
			walk(fmt.Sprint(v.Number, "/"), must(v.Open()).Root())
		default:
			walk("", must(v.Open()).Root())
		}
	}
	slices.Sort(want)
	slices.Sort(got)
	if !slices.Equal(want, got) {
		t.Errorf("files differ (-want +got):\n%s", cmp.Diff(want, got))
	}
}

func TestRealDisksMatchTheirManifests(t *testing.T) {
	eachRealDisk(t, func(t *testing.T, path string, manifest []string) {
		data := must(os.ReadFile(path))
		path = testenv.TempFile(t, path, data)
		img := open(t, path, Options{})
		sameFiles(t, img, manifest)
		check(t, img.Close())
		if !bytes.Equal(must(os.ReadFile(path)), data) {
			t.Error("reading changed the image")
		}
	})
}

func TestContentDecidesWhateverTheExtension(t *testing.T) {
	eachRealDisk(t, func(t *testing.T, path string, _ []string) {
		data := must(os.ReadFile(path))
		if len(data) > 2*mega || strings.Contains(path, "120mb") {
			return // Unpacking these again and again would take seconds.
		}
		describe := func(name string) Description {
			img, err := OpenBytes(name, data, Options{})
			check(t, err)
			desc := must(img.describe())
			desc.Image = ""
			return desc
		}
		want := describe(path)
		for _, name := range []string{"disk", "disk.po", "disk.do", "disk.atr"} {
			if diff := cmp.Diff(want, describe(name)); diff != "" {
				t.Errorf("as %s (-want +got):\n%s", name, diff)
			}
		}
	})
}
