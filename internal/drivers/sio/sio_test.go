package sio

import (
	"bytes"
	"errors"
	"slices"
	"syscall"
	"testing"

	"pgregory.net/rapid"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/media/atari"
	"github.com/a2mount/a2mount/internal/testenv"
)

// A testDisk is an ATR in memory that can be given faults.
type testDisk struct {
	media.Sectored
	store     *media.Memory
	protected bool
	bad       []int // sectors that cannot be read
	writeErr  error
}

var errScratched = errors.New("scratched")

func newDisk(t testing.TB, sectorSize, sectors int) *testDisk {
	t.Helper()
	store := &media.Memory{}
	m, err := atari.ATR.Create(store, ".atr", media.Shape{Drive: media.SIO, SectorSize: sectorSize, Sectors: sectors})
	if err != nil {
		t.Fatal(err)
	}
	return &testDisk{Sectored: m.(media.Sectored), store: store}
}

func (d *testDisk) Info() media.Info {
	info := d.Sectored.Info()
	info.WriteProtected = d.protected
	return info
}

func (d *testDisk) ReadSector(n int, p []byte) error {
	if slices.Contains(d.bad, n) {
		return errScratched
	}
	return d.Sectored.ReadSector(n, p)
}

func (d *testDisk) WriteSector(n int, p []byte) error {
	if d.writeErr != nil {
		return d.writeErr
	}
	return d.Sectored.WriteSector(n, p)
}

// file returns the bytes of the image.
func (d *testDisk) file(t testing.TB) []byte {
	t.Helper()
	if err := d.Flush(); err != nil {
		t.Fatal(err)
	}
	return bytes.Clone(d.store.Bytes)
}

// An engine puts disks in the drives of a handler.
type engine func(t testing.TB, disks ...media.Sectored) *Handler

func native(_ testing.TB, disks ...media.Sectored) *Handler { return New(disks...) }

// firmware is the engine of a ROM file, or of our own handler, with no guard.
func firmware(file []byte) engine {
	return func(t testing.TB, disks ...media.Sectored) *Handler {
		h := New(disks...)
		if _, err := newComputer(h, rom.Config{File: file}); err != nil {
			t.Fatal(err)
		}
		return h
	}
}

func bothEngines(t *testing.T, test func(*testing.T, engine)) {
	t.Run("native", func(t *testing.T) { test(t, native) })
	t.Run("rom", func(t *testing.T) { test(t, firmware(nil)) })
}

// call makes a call that must end with this status and an error that is cause.
func call(t *testing.T, h *Handler, dcb DCB, status Status, cause error) DCB {
	t.Helper()
	if err := h.Call(&dcb); dcb.Status != status || !errors.Is(err, cause) {
		t.Fatalf("%v: status %v, error %v; want %v, %v", &dcb, dcb.Status, err, status, cause)
	}
	return dcb
}

func filled(b byte, n int) []byte { return bytes.Repeat([]byte{b}, n) }

func expectBytes(t *testing.T, what string, got, want []byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		t.Errorf("%s:\n% .40X\nwant\n% .40X", what, got, want)
	}
}

func expectStatus(t *testing.T, h *Handler, want ...byte) {
	t.Helper()
	dcb := call(t, h, DCB{Unit: 1, Command: GetStatus, Buffer: make([]byte, 4)}, Success, nil)
	expectBytes(t, "status", dcb.Buffer, want)
}

func TestChecksumCarriesAround(t *testing.T) {
	testenv.Seed(t, 500)
	rapid.Check(t, func(t *rapid.T) {
		p := rapid.SliceOfN(rapid.SampledFrom([]byte{0, 1, 0x7F, 0x80, 0xFE, 0xFF}), 0, 512).Draw(t, "frame")
		want := 0
		for _, b := range p {
			want += int(b)
			want = want&0xFF + want>>8
		}
		if got := checksum(p); int(got) != want {
			t.Fatalf("got $%02X, want $%02X", got, want)
		}
	})
}

func TestFourDrives(t *testing.T) {
	bothEngines(t, func(t *testing.T, e engine) {
		disks := []*testDisk{newDisk(t, 128, 720), newDisk(t, 128, 720), newDisk(t, 128, 720), newDisk(t, 128, 720)}
		h := e(t, disks[0], disks[1], disks[2], disks[3])
		for i, put := range []Command{PutSector, PutVerify, PutSector, PutVerify} {
			unit := byte(i + 1)
			call(t, h, DCB{Unit: unit, Command: put, Sector: 0x102, Buffer: filled(unit, 128)}, Success, nil)
		}
		for i, disk := range disks {
			want := filled(byte(i+1), 128)
			dcb := call(t, h, DCB{Unit: want[0], Command: GetSector, Sector: 0x102, Buffer: make([]byte, 128)}, Success, nil)
			expectBytes(t, "sector", dcb.Buffer[:dcb.Bytes], want)
			expectBytes(t, "file", disk.file(t)[16+0x101*128:][:128], want)
		}
	})
}

func TestStatusAndConfiguration(t *testing.T) {
	bothEngines(t, func(t *testing.T, e engine) {
		for _, c := range []struct {
			size, sectors int
			status        byte
			config        []byte
		}{
			{128, 720, 0x10, []byte{40, 1, 0, 18, 0, 0, 0, 128, 0xFF, 0, 0, 0}},
			{128, 1040, 0x90, []byte{40, 1, 0, 26, 0, 4, 0, 128, 0xFF, 0, 0, 0}},
			{256, 1440, 0x30, []byte{40, 1, 0, 18, 1, 4, 1, 0, 0xFF, 0, 0, 0}},
			{512, 300, 0x30, []byte{1, 1, 1, 44, 0, 4, 2, 0, 0xFF, 0, 0, 0}},
		} {
			h := e(t, newDisk(t, c.size, c.sectors))
			expectStatus(t, h, c.status, 0xFF, 0xE0, 0)
			dcb := call(t, h, DCB{Unit: 1, Command: GetConfig, Buffer: make([]byte, 12)}, Success, nil)
			expectBytes(t, "configuration", dcb.Buffer, c.config)
			dcb.Command = PutConfig
			call(t, h, dcb, Success, nil)
			dcb.Buffer[3]++
			call(t, h, dcb, DeviceError, blockdev.ErrBadParameter)
		}
	})
}

func TestRefusals(t *testing.T) {
	bothEngines(t, func(t *testing.T, e engine) {
		for _, c := range []struct {
			unit           byte
			command        Command
			sector, length int
			status         Status
			cause          error
			flags, fdc     byte
		}{
			{0, GetSector, 9, 256, Timeout, blockdev.ErrNoDevice, 0x30, 0xFF},
			{2, PutSector, 9, 256, Timeout, blockdev.ErrNoDevice, 0x30, 0xFF},
			{5, GetStatus, 0, 4, Timeout, blockdev.ErrNoDevice, 0x30, 0xFF},
			{1, 0x3F, 0, 1, NAK, blockdev.ErrBadCommand, 0x31, 0xFF},
			{1, GetSector, 0, 128, NAK, blockdev.ErrBadBlock, 0x31, 0xFF},
			{1, PutSector, 721, 256, NAK, blockdev.ErrBadBlock, 0x31, 0xFF},
			{1, GetSector, 3, 256, Timeout, blockdev.ErrIO, 0x30, 0xFF},
			{1, GetSector, 4, 128, BadChecksum, blockdev.ErrIO, 0x30, 0xFF},
			{1, PutSector, 4, 128, Timeout, blockdev.ErrIO, 0x30, 0xFF},
			{1, PutSector, 3, 256, Timeout, blockdev.ErrIO, 0x32, 0xFF},
			{1, GetSector, 13, 256, DeviceError, errScratched, 0x30, 0xF7},
			{1, FormatEnhanced, 0, 256, DeviceError, blockdev.ErrBadParameter, 0x34, 0xFF},
		} {
			disk := newDisk(t, 256, 720)
			disk.bad = []int{13}
			h := e(t, disk)
			call(t, h, DCB{Unit: 1, Command: PutSector, Sector: 4, Buffer: filled(7, 256)}, Success, nil)
			before := disk.file(t)
			call(t, h, DCB{Unit: c.unit, Command: c.command, Sector: uint16(c.sector), Buffer: filled(9, c.length)}, c.status, c.cause)
			expectStatus(t, h, c.flags, c.fdc, 0xE0, 0)
			expectBytes(t, "file", disk.file(t), before)
		}
	})
}

func TestPutFails(t *testing.T) {
	bothEngines(t, func(t *testing.T, e engine) {
		put := DCB{Unit: 1, Command: PutSector, Sector: 13, Buffer: filled(1, 128)}
		disk := newDisk(t, 128, 720)
		disk.bad = []int{13}
		call(t, e(t, disk), put, Success, nil)
		put.Command = PutVerify
		call(t, e(t, disk), put, DeviceError, errScratched)

		disk.writeErr = syscall.ENOSPC
		call(t, e(t, disk), put, DeviceError, syscall.ENOSPC)

		disk.protected = true
		h := e(t, disk)
		call(t, h, put, DeviceError, blockdev.ErrWriteProtected)
		expectStatus(t, h, 0x1C, 0xBF, 0xE0, 0)
	})
}

func TestFormatListsBadSectors(t *testing.T) {
	bothEngines(t, func(t *testing.T, e engine) {
		disk := newDisk(t, 128, 1040)
		blank, h := disk.file(t), e(t, disk)
		call(t, h, DCB{Unit: 1, Command: PutSector, Sector: 1040, Buffer: filled(1, 128)}, Success, nil)
		dcb := call(t, h, DCB{Unit: 1, Command: FormatEnhanced, Buffer: make([]byte, 128)}, Success, nil)
		expectBytes(t, "list", dcb.Buffer[:dcb.Bytes+2], []byte{0xFF, 0xFF})
		expectBytes(t, "file", disk.file(t), blank)

		dcb.Command, disk.bad = Format, []int{0xFF, 0x203}
		dcb = call(t, h, dcb, DeviceError, errScratched)
		expectBytes(t, "list", dcb.Buffer[:dcb.Bytes+2], []byte{0xFF, 0, 3, 2, 0xFF, 0xFF})

		for n := range 100 {
			disk.bad = append(disk.bad, n+1)
		}
		dcb = call(t, h, dcb, DeviceError, blockdev.ErrIO)
		expectBytes(t, "end of a full list", dcb.Buffer[dcb.Bytes-2:], []byte{63, 0, 0xFF, 0xFF})
	})
}

func TestGarbledFrames(t *testing.T) {
	b := &New(newDisk(t, 128, 720)).bus
	frame := newCommandFrame(0x31, PutSector, 0x2D0)
	expectBytes(t, "frame", frame[:], []byte{0x31, 0x50, 0xD0, 0x02, 0x54})
	if d := b.addressee(&frame); d.accept(&frame) != 'A' || d.receive(filled(1, 128), 0x7F) != 'N' {
		t.Error("want ACK for the command, and NAK for data with the wrong checksum")
	}
	frame[2]++
	if b.addressee(&frame) != nil {
		t.Error("a drive answers a frame with the wrong checksum")
	}
}
