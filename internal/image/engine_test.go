package image

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sirupsen/logrus"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/devicetest"
	"github.com/a2mount/a2mount/internal/testenv"
)

// sameUnderFirmware demands that a write to the last volume leaves the same
// blocks as it does under the native engine.
func sameUnderFirmware(t *testing.T, name string, data []byte, opts Options) {
	t.Helper()
	var results [2][]byte
	for i, opts := range []Options{{}, opts} {
		img := open(t, testenv.TempFile(t, name, data), opts)
		check(t, put(img, len(img.Volumes())-1, "A", noise(2000)))
		if (img.Stats().Cycles > 0) != (i == 1) {
			t.Errorf("%+v took %d cycles", opts, img.Stats().Cycles)
		}
		results[i] = blocksIn(open(t, img.Path(), Options{ReadOnly: true}))
	}
	if !bytes.Equal(results[0], results[1]) {
		t.Error("the engines wrote different disks")
	}
}

func TestFirmwareWritesWhatGoDoes(t *testing.T) {
	for _, name := range []string{"a.do", "a.woz", "a.2mg", "a.atr"} {
		t.Run(name, func(t *testing.T) {
			sameUnderFirmware(t, name, madeBytes(t, name, NewOptions{}), Options{Engine: engineROM})
		})
	}
	for _, l := range layouts {
		if !l.large {
			t.Run(l.name, func(t *testing.T) { sameUnderFirmware(t, "a.po", l.build(t), Options{Engine: engineROM}) })
		}
	}
}

func TestNewAndRAMRunFirmwareToo(t *testing.T) {
	opts := Options{Engine: engineROM}
	for _, name := range []string{"a.nib", "a.2mg", "a.atr"} {
		if img := open(t, made(t, name, NewOptions{Options: opts}), Options{}); len(must(img.Check())) > 0 {
			t.Errorf("%s: %v", name, must(img.Check()))
		}
	}
	img := must(RAM(0, opts))
	if check(t, put(img, 0, "A", noise(2000))); img.Stats().Cycles == 0 {
		t.Error("the RAM disk took no cycles")
	}
}

func TestOffsetDriverIsFirmware(t *testing.T) {
	log, said := recorder()
	log.SetLevel(logrus.TraceLevel)
	inner := layouts[6].build(t) // DOS.MASTER, whose windows then lie within another
	img := open(t, testenv.TempFile(t, "a.hdv", apmOf([]int{800}, inner)), Options{Engine: engineROM, Log: log})
	said.Reset()
	check(t, put(img, 2, "A", nil))
	if !strings.Contains(said.String(), "entry $1000") || strings.Contains(said.String(), "entry $C") {
		t.Errorf("the calls were\n%s", said)
	}
	devicetest.Run(t, devicetest.Config{New: func(t testing.TB) blockdev.Device {
		d := open(t, made(t, "a.hdv", NewOptions{Size: 64 * kilo}), Options{Engine: engineROM}).disk
		return d.window(d.window(d.blocks, 10, 100), 20, 40)
	}})
}

func TestSystemDisksLendTheirDrivers(t *testing.T) {
	for _, system := range []string{"prodos/prodos-2.4.2.po", "dos33/system-master-1983.po", "nibble/iigs-system-35.woz"} {
		t.Run(system, func(t *testing.T) {
			sameUnderFirmware(t, "a.woz", madeBytes(t, "a.woz", NewOptions{}), Options{ROM: testenv.Shared(t, "corpus/"+system)})
		})
	}
}

func TestFirmwareThatDoesNotFitIsRefused(t *testing.T) {
	// Each has the ID bytes of its kind, and BRK for code.
	card := patched(patched(make([]byte, 256), 0, "\xA9\x20\xA9\x00\xA9\x03\xA9\x3C"), 0xFE, "\xD7\x0A")
	slinky := patched(patched(make([]byte, 4096), 0x500, "\xC9\x20\xC9\x00\xC9\x03\xC9\x00"), 0x5FB, "\x01\x00\x00\x4F\x4E")
	file := func(data []byte) string { return testenv.TempFile(t, "my.rom", data) }
	for _, c := range []struct{ image, rom, want string }{
		{"a.2mg", file(noise(256)), "my.rom: unknown ROM"},
		{"a.2mg", file(nil), "my.rom: not a ROM"},
		{"a.2mg", file(card), "firmware cannot read"},
		{"a.atr", file(card), "not Atari disks"},
		{"a.po", file(card), "not 5.25-inch"},
		{"a.hdv", file(slinky), "blocks"},
		{"a.po", made(t, "data.po", NewOptions{}), "data.po: not a system disk"},
		{"a.po", made(t, "data.do", NewOptions{}), "RWTS"},
		{"a.d13", "", "13"},
	} {
		_, err := Open(made(t, c.image, NewOptions{}), Options{Engine: engineROM, ROM: c.rom})
		wantError(t, err, c.want)
	}
	if _, err := Open(made(t, "a.po", NewOptions{}), Options{ROM: "missing.rom"}); !errors.Is(err, os.ErrNotExist) {
		t.Error(err)
	}
}

func TestARefusedFirmwareLeavesNoNewFile(t *testing.T) {
	dir := t.TempDir()
	wantError(t, New(filepath.Join(dir, "a.d13"), NewOptions{Options: Options{Engine: engineROM}}), "13")
	if left := must(os.ReadDir(dir)); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}

func TestRealDisksUnderFirmware(t *testing.T) {
	eachRealDisk(t, func(t *testing.T, path string, manifest []string) {
		// A2MOUNT_RUNS=2 adds the large disks and the floppies, which take seconds each.
		if testenv.Runs(t, 1) == 1 && !strings.Contains(path, "/multi/dm-") && !strings.Contains(path, "/multi/apm-") {
			t.Skip("only in a long run")
		}
		if must(Describe(path, Options{})).SectorsPerTrack == 13 {
			t.Skip("13-sector disks are native only")
		}
		sameFiles(t, open(t, path, Options{ReadOnly: true, Engine: engineROM}), manifest)
	})
}
