package smartport

import (
	"bytes"
	"encoding/binary"
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/cpu"
	"github.com/a2mount/a2mount/internal/drivers/devicetest"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/testenv"
)

func TestFirmwareMatchesSource(t *testing.T) {
	devicetest.Firmware(t, "firmware/smartport.s", firmware)
}

const (
	callerAt = 0x0AFB // so that stepping over the inline parameters crosses a page
	listAt   = 0x0CFE
	dataAt   = 0x4321
	dataLen  = 3 * blockSize
)

// A program calls our firmware as an Apple II program would, with no guard.
type program struct {
	rapid.TB
	*rom.Machine
	entry uint16 // for ProDOS
}

func newProgram(t rapid.TB, p *Port, slot int) *program {
	m := rom.NewApple(cpu.NMOS, rom.Config{})
	m.Plug(slot, ownCard(p))
	scan, err := m.ScanSlots()
	if err != nil {
		t.Fatal(err)
	}
	for i := range 0x100 {
		m.Mem[i] = byte(i) ^ 0xA5
	}
	return &program{t, m, scan.Slots[0].ProDOS}
}

// call does a JSR and returns A, and the word in X and Y.
func (p *program) call(entry uint16, inline ...byte) (byte, int) {
	const sed, jsr, rts = 0xF8, 0x20, 0x60
	p.Load(callerAt, slices.Concat([]byte{sed, jsr, byte(entry), byte(entry >> 8)}, inline, []byte{rts}))
	before := [0x100]byte(p.Mem[:])
	if err := p.Call(callerAt, rom.DefaultLimit); err != nil {
		p.Fatal(err)
	}
	if [0x100]byte(p.Mem[:]) != before {
		p.Error("page zero has changed")
	}
	if p.P&cpu.Carry != 0 != (p.A != 0) {
		p.Errorf("A = $%02X with status $%02X", p.A, p.P)
	}
	return p.A, int(p.X) | int(p.Y)<<8
}

// smartPort makes the call c, with a parameter count that is off by miscount.
func (p *program) smartPort(c Call, miscount byte) (byte, int) {
	le, command := binary.LittleEndian, c.Command&^Extended
	pointer := func(to []byte, addr uint16) []byte {
		if c.Command&Extended != 0 {
			return le.AppendUint32(to, uint32(addr))
		}
		return le.AppendUint16(to, addr)
	}
	list := pointer([]byte{3, byte(c.Unit)}, dataAt)
	switch command {
	case Status, Control:
		list = append(list, c.Code)
	case Format, Init:
		list[0] = 1
	case Read, Write:
		list[0], list = 4, le.AppendUint16(list, uint16(len(c.Data)))
	}
	list[0] += miscount
	list = le.AppendUint32(list, uint32(c.Block))
	if c.Command&Extended == 0 {
		list[len(list)-1] = 0xEE // not part of a standard list
	}
	p.Load(listAt, list)
	return p.call(p.entry+3, pointer([]byte{byte(c.Command)}, listAt)...)
}

func (p *program) proDOS(c Command, at Position, block uint16) (byte, int) {
	p.Load(0x42, []byte{byte(c), byte(at), dataAt & 0xFF, dataAt >> 8, byte(block), byte(block >> 8)})
	return p.call(p.entry)
}

func chain() (*Port, []*sparse) {
	disks := []*sparse{newSparse(1600), newSparse(1<<24 + 2), protected(300), newSparse(0x10001)}
	return New(disks[0], disks[1], disks[2], nil, disks[3]), disks
}

// Every call of both entries gives the same outcome from the firmware as from Go.
func TestFirmwareAgreesCallByCall(t *testing.T) {
	testenv.Seed(t, 400)
	blocks := rapid.SampledFrom([]int{0, 1, 0xFF, 298, 299, 300, 1599, 1600, 0xFFFF, 0x10000, 1<<24 - 1, 1<<24 + 1, 1<<32 - 1})
	rapid.Check(t, func(t *rapid.T) {
		port, disks := chain()
		twin, twinDisks := chain()
		p := newProgram(t, twin, slot)
		for step := range 40 {
			data := bytes.Repeat([]byte{byte(step), 1, 2, 3, 4, 5, 6}, dataLen)[:dataLen]
			p.Load(dataAt, data)
			var err error
			var got byte
			var gotN, wantN int
			switch entry := rapid.IntRange(0, 9).Draw(t, "entry"); entry {
			case 5:
				unit := rapid.SampledFrom([]int{1, 4}).Draw(t, "unit")
				if port.Insert(unit, newSparse(800)) != nil || twin.Insert(unit, newSparse(800)) != nil {
					t.Fatal("cannot insert a disk")
				}
			case 6, 7:
				command, block := Command(rapid.IntRange(0, 4).Draw(t, "command")), uint16(blocks.Draw(t, "block"))
				at := rapid.SampledFrom([]Position{0x50, 0xDB, 0x20, 0xA0, 0x60}).Draw(t, "position")
				var size uint16
				size, err = port.ProDOS(command, at, block, data[:blockSize])
				if got, gotN = p.proDOS(command, at, block); command == Status {
					wantN = int(size)
				} else {
					gotN = 0
				}
			default:
				c := Call{
					Command: Command(rapid.IntRange(0, 10).Draw(t, "command")),
					Unit:    rapid.IntRange(0, 6).Draw(t, "unit"),
					Code:    rapid.SampledFrom([]byte{0, 3, 4, 1}).Draw(t, "code"),
					Block:   blocks.Draw(t, "block"),
					Data:    data[:blockSize],
				}
				if c.Command >= Read {
					c.Data = data[:rapid.SampledFrom([]int{dataLen, 512, 1024, 0, 256, 513}).Draw(t, "count")]
				}
				if entry%2 == 0 {
					c.Command |= Extended
				} else {
					c.Block %= 1 << 24
				}
				wantN, err = port.Do(c)
				got, gotN = p.smartPort(c, 0)
			}
			if got != codeOf(err) || gotN != wantN || !bytes.Equal(p.Mem[dataAt:][:dataLen], data) {
				t.Fatalf("firmware: $%02X, %d, % X\nGo: %v, %d, % X", got, gotN, p.Mem[dataAt:][:32], err, wantN, data[:32])
			}
		}
		for i := range disks {
			if !maps.EqualFunc(disks[i].written, twinDisks[i].written, bytes.Equal) {
				t.Fatalf("disk %d differs", i)
			}
		}
	})
}

func TestFirmwareChecksTheList(t *testing.T) {
	port, disks := chain()
	p := newProgram(t, port, slot)
	for _, command := range []Command{Status, ReadBlock, WriteBlock, Format, Control, Init, Read, Write | Extended} {
		for _, miscount := range []byte{1, 0xFF} {
			if got, _ := p.smartPort(Call{Command: command, Unit: 1}, miscount); got != byte(blockdev.ErrBadParamCount) {
				t.Errorf("command $%02X with a wrong count gives $%02X", command, got)
			}
		}
	}
	if got, _ := p.call(p.entry+3, byte(Status|Extended), 0, 0x20, 0xE1, 0); got != byte(blockdev.ErrBadParameter) {
		t.Errorf("a list in bank $E1 gives $%02X", got)
	}
	if disks[0].calls != 0 {
		t.Error("a refused call reached the disk")
	}
}

func TestFirmwareBootsFromAnySlot(t *testing.T) {
	for slot := 1; slot <= 7; slot++ {
		disk := newSparse(280)
		disk.written[0] = []byte{1, 0x86, 0x10, 0x60} // STX $10, RTS
		p := newProgram(t, New(disk), slot)
		if err := p.Call(p.entry&0xFF00, rom.DefaultLimit); err != nil || p.Mem[0x10] != byte(slot<<4) {
			t.Errorf("slot %d: the boot block found X = $%02X: %v", slot, p.Mem[0x10], err)
		}
	}
}

func TestScanMirrorsUnits(t *testing.T) {
	dev, err := Emulate(New(slices.Repeat([]media.Medium{newSparse(280)}, 5)...), 5, rom.Config{})
	if err != nil {
		t.Fatal(err)
	}
	want := []string{
		"slot 5: SmartPort, characteristics $BF, ProDOS entry $C50A, SmartPort entry $C50D, type $80, units 5",
		"unit $50: slot 5, drive 1, driver at $C50A",
		"unit $D0: slot 5, drive 2, driver at $C50A",
		"unit $20: slot 2, drive 1, driver at $C50A",
		"unit $A0: slot 2, drive 2, driver at $C50A",
	}
	if got := dev.Scan().Lines(); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
