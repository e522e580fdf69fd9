package sio

import (
	"bytes"
	"errors"
	"fmt"
	"syscall"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/devicetest"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/media/atari"
	"github.com/a2mount/a2mount/internal/testenv"
)

type geometry struct{ size, sectors int }

var geometries = []geometry{{128, 720}, {128, 1040}, {256, 720}, {512, 300}}

func (g geometry) String() string { return fmt.Sprintf("%dx%d", g.sectors, g.size) }

func (g geometry) kept(block int) int {
	if g.size == 256 && block < 3 {
		return 128
	}
	return g.size
}

// A driver presents a disk as blocks.
type driver func(testing.TB, media.Sectored) blockdev.Device

func nativeDriver(_ testing.TB, disk media.Sectored) blockdev.Device { return New(disk).Device(1) }

func emulatedDriver(config rom.Config) driver {
	return func(t testing.TB, disk media.Sectored) blockdev.Device {
		dev, err := Emulate(New(nil, disk), 2, config)
		if err != nil {
			t.Fatal(err)
		}
		return dev
	}
}

var drivers = map[string]driver{"native": nativeDriver, "rom": emulatedDriver(rom.Config{})}

func bothDrivers(t *testing.T, test func(*testing.T, driver)) {
	for name, d := range drivers {
		t.Run(name, func(t *testing.T) { test(t, d) })
	}
}

func (g geometry) maker(d driver, protected bool) devicetest.Maker {
	return func(t testing.TB) blockdev.Device {
		disk := newDisk(t, g.size, g.sectors)
		disk.protected = protected
		return padded{d(t, disk), g}
	}
}

// A padded device writes zeros where a boot sector has no room, since the
// suite fills whole blocks and the driver refuses to lose bytes.
type padded struct {
	blockdev.Device
	geometry
}

func (d padded) WriteBlocks(first int, p []byte) error {
	p = bytes.Clone(p)
	for i := 0; (i+1)*d.size <= len(p) && first < 3; i++ {
		clear(p[i*d.size:][d.kept(first+i):d.size])
	}
	return d.Device.WriteBlocks(first, p)
}

func conform(t *testing.T, d driver) {
	for _, g := range geometries {
		t.Run(g.String(), func(t *testing.T) {
			devicetest.Run(t, devicetest.Config{New: g.maker(d, false), Protected: g.maker(d, true), Kept: g.kept})
		})
	}
}

func TestConformance(t *testing.T) { bothDrivers(t, conform) }

func TestBootSectorLosesNoBytes(t *testing.T) {
	bothDrivers(t, func(t *testing.T, d driver) {
		disk := newDisk(t, 256, 720)
		before := disk.file(t)
		if err := d(t, disk).WriteBlocks(2, filled(1, 256)); !errors.Is(err, blockdev.ErrBadCount) {
			t.Errorf("256 bytes for sector 3: %v", err)
		}
		expectBytes(t, "file", disk.file(t), before)
	})
}

func TestErrorsKeepTheirCause(t *testing.T) {
	bothDrivers(t, func(t *testing.T, d driver) {
		disk := newDisk(t, 128, 720)
		disk.bad, disk.writeErr = []int{13}, syscall.ENOSPC
		dev := d(t, disk)
		for _, c := range []struct{ err, cause error }{
			{dev.ReadBlocks(12, filled(1, 128)), errScratched},
			{dev.WriteBlocks(9, filled(1, 128)), syscall.ENOSPC},
			{dev.Format(), syscall.ENOSPC},
		} {
			if !errors.Is(c.err, c.cause) || !errors.Is(c.err, blockdev.ErrIO) {
				t.Errorf("got %v, want an I/O error from %v", c.err, c.cause)
			}
		}
	})
}

func TestLastSectorOfTheLargestDisk(t *testing.T) {
	bothDrivers(t, func(t *testing.T, d driver) {
		disk := newDisk(t, 128, 65535)
		if err := d(t, disk).WriteBlocks(65534, filled(1, 128)); err != nil {
			t.Fatal(err)
		}
		expectBytes(t, "end of the file", disk.file(t)[16+65534*128:], filled(1, 128))
	})
}

func TestNoSuchDrive(t *testing.T) {
	h := New(newDisk(t, 128, 720), nil)
	for _, unit := range []int{0, 2, 5, 257} {
		if _, err := h.Device(unit).Status(); !errors.Is(err, blockdev.ErrNoDevice) {
			t.Errorf("drive %d: %v", unit, err)
		}
	}
}

func TestReadOnlyContainerIsProtectedAndFlawed(t *testing.T) {
	file := testenv.Corpus(t, "atari/dos1-protected.atx")
	m, err := atari.ATX.Open(&media.Memory{Bytes: file[:len(file)-100]}, ".atx")
	if err != nil {
		t.Fatal(err)
	}
	dev := New(m.(media.Sectored)).Device(1)
	if err := dev.WriteBlocks(0, filled(1, 128)); !errors.Is(err, blockdev.ErrWriteProtected) {
		t.Errorf("writing: %v", err)
	}
	if flaws, err := blockdev.Flaws(dev); err != nil || len(flaws) != 18 || !errors.Is(flaws[0].Err, blockdev.ErrIO) {
		t.Errorf("want the last track flawed, got %v, %v", flaws, err)
	}
}

func TestSectorsAllocateNothing(t *testing.T) {
	dev, p := New(newDisk(t, 256, 720)).Device(1), filled(1, 600*256)
	allocs := testing.AllocsPerRun(10, func() {
		if err := errors.Join(dev.WriteBlocks(3, p), dev.ReadBlocks(3, p)); err != nil {
			t.Fatal(err)
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func BenchmarkTransfer(b *testing.B) {
	for name, d := range drivers {
		dev, p := d(b, newDisk(b, 256, 720)), filled(1, 600*256)
		for verb, transfer := range map[string]func(int, []byte) error{"read": dev.ReadBlocks, "write": dev.WriteBlocks} {
			b.Run(name+"/"+verb, func(b *testing.B) {
				b.SetBytes(int64(len(p)))
				for b.Loop() {
					if err := transfer(3, p); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
