package image

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
)

func TestRepairMendsWhatItCanAndLeavesDamage(t *testing.T) {
	sound := bare("prodos", "A", 200)
	mendable := patched(sound, 6*blockSize, "\xFF") // the directory is marked free
	damaged := patched(mendable, 3*blockSize+2, "\x02")
	card := func(parts ...[]byte) []byte { return apmOf([]int{200, 200, 200}, parts...) }
	img := open(t, testenv.TempFile(t, "card.hdv", card(mendable, damaged, mendable)), Options{})
	volumesWith := func(level volume.Level, findings []Finding) (numbers []int) {
		for _, f := range findings {
			if f.Level == level {
				numbers = append(numbers, f.Volume)
			}
		}
		return slices.Compact(numbers)
	}
	if got := volumesWith(volume.Mendable, must(img.Repair())); !slices.Equal(got, []int{1, 3}) {
		t.Errorf("volumes %v were mended", got)
	}
	if got := volumesWith(volume.Damage, must(img.Check())); !slices.Equal(got, []int{2}) {
		t.Errorf("volumes %v are damaged", got)
	}
	if !bytes.Equal(must(os.ReadFile(img.Path())), card(sound, damaged, sound)) {
		t.Error("the card is not as it was before the faults")
	}
}

func TestAShortAtariImageSaysIfFilesWereCut(t *testing.T) {
	for _, fs := range []string{"dos2", "sparta"} {
		img := open(t, made(t, "a.atr", NewOptions{FS: fs, Size: 90 * kilo}), Options{})
		check(t, put(img, 0, "BIG", noise(70000)))
		whole := must(os.ReadFile(img.Path()))
		for sectors, cut := range map[int]bool{500: true, 700: false} {
			short := open(t, testenv.TempFile(t, "a.atr", whole[:16+sectors*128]), Options{})
			told := strings.Contains(strings.Join(short.Notes(), ""), "cut short after sector 500")
			if findings := must(short.Check()); told != cut || Sound(findings) == cut {
				t.Errorf("%s of %d sectors: notes %q, findings %v", fs, sectors, short.Notes(), findings)
			}
		}
	}
}
