package integration

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
)

// TestCorpus mounts every real disk and compares it with its manifest.
// check-corpus reads extended attributes in a way that only Linux has.
func TestCorpus(t *testing.T) {
	t.Parallel()
	for _, engine := range []string{"native", "rom"} {
		for _, folder := range []string{"prodos", "pascal", "dos33", "nibble", "multi", "atari"} {
			t.Run(engine+"/"+folder, func(t *testing.T) {
				t.Parallel()
				h := newHost(t)
				manifests, err := filepath.Glob(testenv.Shared(t, "corpus/"+folder) + "/*.tsv")
				h.must(err)
				var images []string
				for _, manifest := range manifests {
					if image := strings.TrimSuffix(manifest, ".tsv"); engine == "native" || !slices.Contains(thirteenSectors, folder+"/"+filepath.Base(image)) {
						images = append(images, "'"+image+"'")
					}
				}
				h.prints(fmt.Sprintf("%s '%s' --flags='--engine %s' %s",
					testenv.Program(t, "python3"), testenv.Shared(t, "tools/check-corpus"), engine, strings.Join(images, " ")),
					fmt.Sprint(len(images), " passed, 0 failed"))
			})
		}
	}
}

var thirteenSectors = []string{"dos33/dos321-master.d13", "nibble/dos32-bigfiles.woz", "nibble/dos32-nib-disk.2mg", "nibble/dos32.nib"}

func TestThirteenSectorDisksAreNativeOnly(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	for _, name := range thirteenSectors {
		h.refuses("a2mount --engine rom "+h.corpus(name)+" mnt", "13-sector")
	}
}
