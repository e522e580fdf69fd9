package ram

import (
	"bytes"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/devicetest"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/testenv"
)

func newDisk(t testing.TB, blocks int) *Disk {
	d, err := New(blocks)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func emulate(t testing.TB, d *Disk, file []byte) blockdev.Device {
	dev, err := Emulate(d, rom.Config{File: file})
	if err != nil {
		t.Fatal(err)
	}
	return dev
}

func native(blocks int) devicetest.Maker {
	return func(t testing.TB) blockdev.Device { return newDisk(t, blocks) }
}

func emulated(blocks int, file []byte) devicetest.Maker {
	return func(t testing.TB) blockdev.Device { return emulate(t, newDisk(t, blocks), file) }
}

func config(blocks int, maker devicetest.Maker) devicetest.Config {
	absent, ok := map[int][]int{RAM: {0, 1, 4, 5, 6, 7}, RAM8: {0, 1}}[blocks]
	if !ok {
		return devicetest.Config{New: maker}
	}
	return devicetest.Config{New: maker, OutOfRange: blockdev.ErrIO, Kept: func(n int) int {
		if slices.Contains(absent, n) {
			return 0
		}
		return blockSize
	}}
}

func TestConformance(t *testing.T) {
	for _, blocks := range []int{RAM, RAM8, 16, 256 + RAM, maxBlocks} {
		t.Run(fmt.Sprint("native/", blocks), func(t *testing.T) { devicetest.Run(t, config(blocks, native(blocks))) })
		t.Run(fmt.Sprint("rom/", blocks), func(t *testing.T) { devicetest.Run(t, config(blocks, emulated(blocks, nil))) })
	}
}

func TestEnginesAgree(t *testing.T) {
	for _, blocks := range []int{RAM, RAM8, 600} {
		devicetest.Agree(t, 60, native(blocks), emulated(blocks, nil))
	}
}

// TestGenuineROMs needs the folder that A2MOUNT_ROMS names; see docs/firmware.md.
func TestGenuineROMs(t *testing.T) {
	for _, name := range []string{"MemoryExpansionCard-341-0344a.bin", "ramfactor_rom_14.bin"} {
		for _, blocks := range []int{RAM, 2048} {
			t.Run(fmt.Sprint(name, "/", blocks), func(t *testing.T) {
				devicetest.Run(t, config(blocks, emulated(blocks, devicetest.ROM(t, name))))
			})
		}
	}
}

func TestHardDiskROMIsRefused(t *testing.T) {
	file := append([]byte{0, 0x20, 0, 0, 0, 3}, make([]byte, 250)...)
	file[0xFF] = 0x0A
	if _, err := Emulate(newDisk(t, RAM), rom.Config{File: file}); err == nil || !strings.Contains(err.Error(), "memory card") {
		t.Errorf("got %v", err)
	}
}

func TestFirmwareMatchesSource(t *testing.T) { devicetest.Firmware(t, "firmware/ram.s", firmware) }

func TestEnginesFormatAlike(t *testing.T) {
	for _, blocks := range []int{16, RAM8, RAM, 128, 256 + RAM8, 4096, 4097, maxBlocks} {
		a, b := newDisk(t, blocks), newDisk(t, blocks)
		used := bytes.Repeat([]byte{0xAA}, min(blocks, 30)*blockSize)
		if err := errors.Join(a.WriteBlocks(0, used), b.WriteBlocks(0, used), a.Format(), emulate(t, b, nil).Format()); err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(a.memory.Bytes, b.memory.Bytes) {
			t.Errorf("%d blocks: the firmware formats differently", blocks)
		}
	}
}

func TestEmptyVolumes(t *testing.T) {
	for _, test := range []struct {
		blocks, free int
		name, bitmap string
	}{
		{RAM, 119, "\xF3RAM", "\x00" + strings.Repeat("\xFF", 14) + "\xFE\x00"},
		{RAM8, 14, "\xF4RAM8", "\x0F\xFF\xC0\x00"},
		{2048, 2041, "\xF4RAM5", "\x01\xFF"},
		{maxBlocks, 65513, "\xF4RAM5", "\x00\x00\x03\xFF"},
	} {
		d := newDisk(t, test.blocks)
		key := d.block(2)
		bitmap, free := d.memory.Bytes[int(key[0x27])*blockSize:], 0
		for _, b := range bitmap {
			free += bits.OnesCount8(b)
		}
		if !bytes.HasPrefix(key[4:], []byte(test.name)) || !bytes.HasPrefix(bitmap, []byte(test.bitmap)) || free != test.free {
			t.Errorf("%d blocks: header % X, bitmap % X, %d free", test.blocks, key[:0x2B], bitmap[:17], free)
		}
		if oneBlock := key[2] == 0; oneBlock != (test.blocks <= RAM) {
			t.Errorf("%d blocks: the directory goes on at block %d", test.blocks, key[2])
		}
	}
}

func TestAnotherReaderAcceptsTheVolumes(t *testing.T) {
	for _, blocks := range []int{RAM, RAM8, 5000} {
		path := testenv.TempFile(t, "ram.po", newDisk(t, blocks).memory.Bytes)
		for _, line := range testenv.Apple.Run(t, "check", path) {
			// The classic disks earn notes for their short directory and reserved blocks.
			if line != "clean" && (blocks > RAM || !strings.HasPrefix(line, "note:")) {
				t.Errorf("%d blocks: %s", blocks, line)
			}
		}
	}
}

func TestBlocks(t *testing.T) {
	for size, want := range map[int64]int{
		0: RAM, 64 << 10: RAM, 8 << 10: RAM8, 140 << 10: 280, 32 << 20: 65535,
		-512: 0, 4 << 10: 0, 10000: 0, 32<<20 + 512: 0,
	} {
		if got, err := Blocks(size); got != want || (err != nil) != (want == 0) {
			t.Errorf("Blocks(%d) = %d, %v; want %d", size, got, err, want)
		}
	}
	for _, blocks := range []int{-1, 15, 65536} {
		if _, err := New(blocks); err == nil {
			t.Errorf("New(%d) succeeds", blocks)
		}
	}
}
