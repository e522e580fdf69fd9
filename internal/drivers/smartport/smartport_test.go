package smartport

import (
	"bytes"
	"errors"
	"io"
	"syscall"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/devicetest"
	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/media/apple"
	"github.com/a2mount/a2mount/internal/testenv"
)

// sparse is a Flat of any size that keeps only the blocks written to it.
type sparse struct {
	blocks    int
	protected bool
	written   map[int64][]byte
	calls     int
	err       error
}

func newSparse(blocks int) *sparse { return &sparse{blocks: blocks, written: map[int64][]byte{}} }

func protected(blocks int) *sparse {
	s := newSparse(blocks)
	s.protected = true
	return s
}

func (s *sparse) Flush() error       { return nil }
func (s *sparse) Order() media.Order { return media.ProDOSOrder }

func (s *sparse) Info() media.Info {
	return media.Info{Shape: media.Shape{Drive: media.SmartPort, SectorSize: blockSize, Sectors: s.blocks}, WriteProtected: s.protected}
}

func (s *sparse) ReadAt(p []byte, off int64) (int, error) {
	if s.calls++; s.err != nil {
		return 0, s.err
	}
	clear(p)
	for at := 0; at < len(p); at += blockSize {
		copy(p[at:], s.written[off+int64(at)])
	}
	return len(p), nil
}

func (s *sparse) WriteAt(p []byte, off int64) (int, error) {
	if s.calls++; s.err != nil {
		return 0, s.err
	}
	for at := 0; at < len(p); at += blockSize {
		s.written[off+int64(at)] = bytes.Clone(p[at:][:blockSize])
	}
	return len(p), nil
}

// recording returns a formatted 3.5-inch WOZ disk.
func recording(t testing.TB) media.Medium {
	m, err := apple.WOZ.Create(&media.Memory{}, ".woz", media.Shape{Drive: media.SmartPort, SectorSize: blockSize, Sectors: 800})
	if err == nil {
		err = New(m).Device(1).Format()
	}
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// An engine gives the device for a medium.
type engine func(testing.TB, media.Medium) blockdev.Device

func native(_ testing.TB, m media.Medium) blockdev.Device { return New(m).Device(1) }

func (e engine) maker(blocks int) devicetest.Maker {
	return func(t testing.TB) blockdev.Device { return e(t, newSparse(blocks)) }
}

func (e engine) recording(t testing.TB) blockdev.Device { return e(t, recording(t)) }

// conform runs the suite on a floppy, a recording and a disk of the largest size.
func (e engine) conform(t *testing.T, largest int) {
	t.Run("floppy", func(t *testing.T) {
		devicetest.Run(t, devicetest.Config{
			New:       e.maker(1600),
			Protected: func(t testing.TB) blockdev.Device { return e(t, protected(1600)) },
		})
	})
	t.Run("recording", func(t *testing.T) { devicetest.Run(t, devicetest.Config{New: e.recording}) })
	t.Run("largest", func(t *testing.T) { devicetest.Run(t, devicetest.Config{New: e.maker(largest)}) })
	t.Run("cause", func(t *testing.T) {
		m, block := newSparse(1600), make([]byte, blockSize)
		dev := e(t, m)
		m.err = syscall.ENOSPC
		for _, err := range []error{dev.WriteBlocks(9, block), dev.ReadBlocks(9, block)} {
			if !errors.Is(err, syscall.ENOSPC) || !errors.Is(err, blockdev.ErrIO) {
				t.Errorf("got %v, want an I/O error caused by ENOSPC", err)
			}
		}
	})
}

func TestConformance(t *testing.T) { engine(native).conform(t, 1<<24+100) }

func TestRunsAreOneCallAndFormatIsNone(t *testing.T) {
	m := newSparse(1 << 22)
	dev, run := New(m).Device(1), make([]byte, 1000*blockSize)
	if err := errors.Join(dev.Format(), dev.WriteBlocks(7, run), dev.ReadBlocks(7, run)); err != nil || m.calls != 2 {
		t.Errorf("%d calls to the medium, want 2: %v", m.calls, err)
	}
}

func TestShortImageIsAnError(t *testing.T) {
	m := newSparse(1600)
	m.err = io.EOF
	if err := New(m).Device(1).ReadBlocks(0, make([]byte, blockSize)); !errors.Is(err, blockdev.ErrIO) {
		t.Errorf("got %v", err)
	}
}

func TestRealRecording(t *testing.T) {
	m, err := apple.WOZ.Open(&media.Memory{Bytes: testenv.Corpus(t, "nibble/iigs-system-35.woz")}, ".woz")
	if err != nil {
		t.Fatal(err)
	}
	for _, dev := range []blockdev.Device{native(t, m), emulated(nil)(t, m)} {
		status, _ := dev.Status()
		all := make([]byte, status.Bytes())
		if err := dev.ReadBlocks(0, all); err != nil || !status.Flawed || status.Blocks != 1600 {
			t.Fatalf("%+v: %v", status, err)
		}
		if header := all[2*blockSize:]; header[4]>>4 != 0xF || !bytes.Equal(header[0x29:0x2B], []byte{0x40, 0x06}) {
			t.Errorf("block 2 is not the directory of an 800K volume: % X", header[:0x2B])
		}
	}
}

func TestStatusLists(t *testing.T) {
	p := New(protected(1600), newSparse(0x1234567), nil)
	for _, test := range []struct {
		call Call
		want string
	}{
		{Call{Unit: 0}, "\x03\x40\x02\x00\x00\x00\x00\x00"},
		{Call{Unit: 1}, "\xFC\x40\x06\x00"},
		{Call{Unit: 2}, "\xF8\xFF\xFF\xFF"},
		{Call{Unit: 3}, "\xE8\x00\x00\x00"},
		{Call{Unit: 1, Code: StatusDIB}, "\xFC\x40\x06\x00\x08DISK 3.5        \x01\xC0\x00\x01"},
		{Call{Unit: 2, Code: StatusDIB, Command: Extended}, "\xF8\x67\x45\x23\x01\x09HARD DISK       \x02\xA0\x00\x01"},
	} {
		test.call.Data = make([]byte, 32)
		if n, err := p.Do(test.call); err != nil || string(test.call.Data[:n]) != test.want {
			t.Errorf("unit %d, code %d: % X, %v; want % X", test.call.Unit, test.call.Code, test.call.Data[:n], err, test.want)
		}
	}
	d, err := p.DIB(1)
	if want := `"DISK 3.5", 3.5-inch drive, 1600 blocks, status $FC, subtype $C0, version $0100`; err != nil || d.String() != want {
		t.Errorf("DIB: %v, %v", d, err)
	}
}

func TestErrorCodes(t *testing.T) {
	p, block := New(protected(1600), newSparse(1<<25), nil), make([]byte, blockSize)
	for i, test := range []struct {
		call Call
		want blockdev.Code
	}{
		{Call{Command: 6, Unit: 1}, 0x01},
		{Call{Command: 0x80, Unit: 1}, 0x01},
		{Call{Command: Status, Unit: 4}, 0x11},
		{Call{Command: ReadBlock, Unit: 0, Data: block}, 0x11},
		{Call{Command: Init, Unit: 1}, 0x11},
		{Call{Command: Status, Unit: 1, Code: 2, Data: block}, 0x21},
		{Call{Command: Status, Unit: 0, Code: StatusDIB, Data: block}, 0x21},
		{Call{Command: Control, Unit: 2, Code: ControlEject}, 0x21},
		{Call{Command: WriteBlock, Unit: 1, Data: block}, 0x2B},
		{Call{Command: Format, Unit: 1}, 0x2B},
		{Call{Command: Read, Unit: 1, Data: block[:100]}, 0x2C},
		{Call{Command: Status, Unit: 1, Data: block[:3]}, 0x2C},
		{Call{Command: ReadBlock, Unit: 1, Block: 1600, Data: block}, 0x2D},
		{Call{Command: ReadBlock, Unit: 2, Block: 1 << 24, Data: block}, 0x2D},
		{Call{Command: ReadBlock, Unit: 3, Data: block}, 0x2F},
	} {
		if _, err := p.Do(test.call); !errors.Is(err, test.want) {
			t.Errorf("call %d: got %v, want %v", i, err, test.want)
		}
	}
}

func TestDiskSwitched(t *testing.T) {
	p, block := New(newSparse(1600), newSparse(9999)), make([]byte, blockSize)
	do := func(c Command, code byte, want error) {
		t.Helper()
		if _, err := p.Do(Call{Command: c, Unit: 1, Code: code, Data: block}); !errors.Is(err, want) {
			t.Fatalf("command $%02X: got %v, want %v", c, err, want)
		}
	}
	insert := func() {
		if err := p.Insert(1, newSparse(800)); err != nil {
			t.Fatal(err)
		}
	}
	do(Control, ControlEject, nil)
	do(ReadBlock, 0, blockdev.ErrOffline)
	insert()
	do(ReadBlock, 0, nil)
	do(WriteBlock|Extended, 0, blockdev.ErrDiskSwitched)
	do(WriteBlock|Extended, 0, nil)
	insert()
	for _, want := range []State{Switched, 0} {
		if do(Status, StatusDevice, nil); State(block[0])&Switched != want {
			t.Errorf("status $%02X, want the switched bit to be %d", block[0], want)
		}
	}
	if err := p.Insert(2, newSparse(800)); !errors.Is(err, blockdev.ErrBadRequest) {
		t.Errorf("inserting into a hard disk: %v", err)
	}
}

func TestProDOSFindsFourUnits(t *testing.T) {
	p := New(newSparse(100), protected(200), newSparse(1<<20), nil, newSparse(500))
	for unit, want := range map[int]struct {
		slot, drive int
		blocks      uint16
		err         error
	}{
		1: {5, 1, 100, nil},
		2: {5, 2, 200, blockdev.ErrWriteProtected},
		3: {2, 1, 0xFFFF, nil},
		4: {2, 2, 0, blockdev.ErrOffline},
	} {
		at, _ := p.Position(unit)
		blocks, err := p.ProDOS(Status, at|0x0B, 0, nil) // the low nibble means nothing
		if at.Slot() != want.slot || at.Drive() != want.drive || blocks != want.blocks || !errors.Is(err, want.err) {
			t.Errorf("unit %d: slot %d, drive %d, %d blocks, %v; want %v", unit, at.Slot(), at.Drive(), blocks, err, want)
		}
	}
	if _, ok := p.Position(5); ok {
		t.Error("ProDOS finds a fifth unit")
	}
	if _, err := p.ProDOS(Status, 0x60, 0, nil); !errors.Is(err, blockdev.ErrNoDevice) {
		t.Errorf("slot 6: %v", err)
	}
}
