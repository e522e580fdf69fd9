package image

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sirupsen/logrus"

	"github.com/a2mount/a2mount/internal/testenv"
)

// noise is the same for each size, and differs from sector to sector.
func noise(size int) []byte {
	data := make([]byte, size)
	for i := range data {
		data[i] = byte(uint32(i) * 2654435761 >> 13)
	}
	return data
}

func converted(t testing.TB, in, name string, o ConvertOptions) string {
	t.Helper()
	out := filepath.Join(t.TempDir(), name)
	check(t, Convert(in, out, o))
	return out
}

func TestConvertKeepsEveryByteOfADiskWithNoFileSystem(t *testing.T) {
	for chain, size := range map[string]int{
		".po .do .woz .nib .2mg .nb2 .dsk .po": 140 * kilo,
		".do .woz .po .nib .do":                160 * kilo,
		".d13 .woz .nib .d13":                  35 * 13 * 256,
		".po .dc .2mg .hdv .po":                800 * kilo,
		".po .woz .dc .po":                     400 * kilo,
		".xfd .atr .xfd":                       130 * kilo,
	} {
		extensions := strings.Fields(chain)
		path := testenv.TempFile(t, "a"+extensions[0], noise(size))
		for _, ext := range extensions[1:] {
			path = converted(t, path, "a"+ext, ConvertOptions{})
		}
		if !bytes.Equal(must(os.ReadFile(path)), noise(size)) {
			t.Errorf("%s changed the disk", chain)
		}
	}
}

func TestConvertRealDisks(t *testing.T) {
	for from, to := range map[string]string{
		"nibble/dos33master-woz1.woz": "a.do", "nibble/iigs-system-35.woz": "a.2mg",
		"dos33/dos321-master.d13": "a.nib", "atari/mydos-dd.dcm": "a.atr",
	} {
		t.Run(from, func(t *testing.T) {
			t.Parallel()
			in, reader := testenv.Shared(t, "corpus/"+from), testenv.Apple
			if strings.HasPrefix(from, "atari") {
				reader = testenv.Atari
			}
			want := manifestOf(in)
			if got := reader.Run(t, "manifest", converted(t, in, to, ConvertOptions{})); !slices.Equal(got, want) {
				t.Errorf("%s finds\n%q, want\n%q", reader, got, want)
			}
		})
	}
}

func TestConvertKeepsTheVolumeNumber(t *testing.T) {
	for fs, chain := range map[string]string{"prodos": ".2mg .nib .woz", "dos33": ".do .woz"} {
		path := made(t, "a.woz", NewOptions{FS: fs, VolumeNumber: 42})
		for ext := range strings.FieldsSeq(chain) {
			path = converted(t, path, "a"+ext, ConvertOptions{})
			if got := must(Describe(path, Options{})).VolumeNumber; got != 42 {
				t.Errorf("%s as %s has volume number %d", fs, ext, got)
			}
		}
	}
	log, said := recorder()
	converted(t, made(t, "a.woz", NewOptions{FS: "prodos", VolumeNumber: 42}), "a.po", ConvertOptions{Options: Options{Log: log}})
	if !strings.Contains(said.String(), "volume number 42") {
		t.Errorf("losing the number was logged as %q", said)
	}
}

func recorder() (*logrus.Logger, *strings.Builder) {
	log, said := logrus.New(), new(strings.Builder)
	log.SetOutput(said)
	return log, said
}

func TestConvertNamesWhatItWouldLose(t *testing.T) {
	nib := must(os.ReadFile(converted(t, testenv.TempFile(t, "a.do", noise(140*kilo)), "a.nib", ConvertOptions{})))
	const track5 = 5 * 6656
	field := track5 + bytes.Index(nib[track5:], []byte{0xD5, 0xAA, 0xAD})
	in, out := testenv.TempFile(t, "bad.nib", patched(nib, field+50, "\x00\x00")), filepath.Join(t.TempDir(), "a.do")

	wantError(t, Convert(in, out, ConvertOptions{}), "1 sector", "T5 S0", "--force")
	if left := must(os.ReadDir(filepath.Dir(out))); len(left) > 0 {
		t.Errorf("the refusal left %v", left)
	}
	if bad := must(Describe(in, Options{Device: true})).BadSectors; !slices.Equal(bad, []string{"T5 S0"}) {
		t.Errorf("info lists %v", bad)
	}
	log, said := recorder()
	check(t, Convert(in, out, ConvertOptions{Force: true, Options: Options{Log: log}}))
	want := noise(140 * kilo)
	clear(want[5*4096:][:256])
	if !bytes.Equal(must(os.ReadFile(out)), want) || !strings.Contains(said.String(), "T5 S0") {
		t.Errorf("forced, it lost more than that sector or said only %q", said)
	}
}

func TestConvertRefusals(t *testing.T) {
	po, dir := made(t, "a.po", NewOptions{Size: 800 * kilo}), t.TempDir()
	badSum := testenv.TempFile(t, "a.woz", patched(madeBytes(t, "a.woz", NewOptions{}), 8, "oops"))
	wantError(t, Convert(po, po, ConvertOptions{Force: true}), "is the input")
	wantError(t, Convert(po, filepath.Join(dir, "a.atr"), ConvertOptions{}), "a.atr: ", "only Atari")
	wantError(t, Convert(po, filepath.Join(dir, "a.nib"), ConvertOptions{}), "5.25")
	wantError(t, Convert(badSum, filepath.Join(dir, "a.po"), ConvertOptions{}), "CRC", "--force")
}

func TestConvertTakesOutOneVolume(t *testing.T) {
	for _, l := range layouts {
		if l.name != "DOS.MASTER" && l.name != "OzDOS" && l.name != "MicroDrive" {
			continue
		}
		img := open(t, testenv.TempFile(t, "a.po", l.build(t)), Options{})
		last := len(img.Volumes())
		check(t, put(img, last-1, "MINE", nil))
		out := open(t, converted(t, img.Path(), "one.po", ConvertOptions{Options: Options{Volume: last}}), Options{})
		if len(out.Volumes()) != 1 || names(out, 0) != "MINE" {
			t.Errorf("%s gave %s with %q", l.name, summary(out), names(out, 0))
		}
	}
}

func TestRAMIsSaved(t *testing.T) {
	for size, free := range map[int64]int64{0: 119, 8 * kilo: 14, 140 * kilo: 273} {
		img, path := must(RAM(size, Options{})), filepath.Join(t.TempDir(), "ram.po")
		if got := must(img.Volumes()[0].Open()).Info().Free; got != free*blockSize {
			t.Errorf("a RAM disk of %d bytes has %d free", size, got)
		}
		check(t, img.CanSave(path, false))
		if left := must(os.ReadDir(filepath.Dir(path))); len(left) > 0 {
			t.Errorf("CanSave left %v", left)
		}
		check(t, put(img, 0, "A", []byte("a")))
		check(t, img.Save(path, false))
		if got := names(open(t, path, Options{}), 0); got != "A" {
			t.Errorf("the saved disk holds %q", got)
		}
		wantError(t, img.CanSave(path, false), "exists")
		wantError(t, img.CanSave(filepath.Join(path+".d", "ram.po"), false), "no such file")
		wantError(t, img.CanSave(path+".atr", false), "only Atari")
	}
}

func BenchmarkConvertWOZ(b *testing.B) {
	in := converted(b, testenv.TempFile(b, "a.do", noise(140*kilo)), "a.woz", ConvertOptions{})
	for b.Loop() {
		check(b, Convert(in, in+".do", ConvertOptions{Force: true}))
	}
}
