package smartport

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/devicetest"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/media"
)

func emulated(file []byte) engine {
	return func(t testing.TB, m media.Medium) blockdev.Device {
		dev, err := Emulate(New(m), 1, rom.Config{File: file})
		if err != nil {
			t.Fatal(err)
		}
		return dev
	}
}

func TestOwnFirmware(t *testing.T) {
	emulated(nil).conform(t, 1<<24+100)
	devicetest.Agree(t, 100, engine(native).maker(70000), emulated(nil).maker(70000))
}

// testROM tries a user's ROM, whose card takes disks of up to largest blocks.
func testROM(t *testing.T, file []byte, largest int) {
	e := emulated(file)
	e.conform(t, largest)
	for _, blocks := range []int{18, 280, 2049, largest} {
		devicetest.Agree(t, 20, engine(native).maker(blocks), e.maker(blocks))
	}

	// A blank disk is what the memory cards' ROMs like to format.
	blank := newSparse(1600)
	if err := e(t, blank).ReadBlocks(0, make([]byte, 1600*blockSize)); err != nil || len(blank.written) != 0 {
		t.Errorf("reading wrote %d blocks: %v", len(blank.written), err)
	}

	_, err := Emulate(New(newSparse(largest+1)), 1, rom.Config{File: file})
	if err == nil || !strings.Contains(err.Error(), fmt.Sprint("only ", largest)) {
		t.Errorf("a disk that is too large: %v", err)
	}
}

// TestGenuineROMs needs the folder that A2MOUNT_ROMS names; see docs/firmware.md.
func TestGenuineROMs(t *testing.T) {
	for name, largest := range map[string]int{
		"MemoryExpansionCard-341-0344a.bin": 16384,
		"ramfactor_rom_14.bin":              16384,
		"HDC-SmartPort.bin":                 1 << 24,
		"Hddrvr-v2.bin":                     1 << 16,
	} {
		t.Run(name, func(t *testing.T) { testROM(t, devicetest.ROM(t, name), largest) })
	}
}

// The RAMFactor can take a disk that starts with $AE $F4 for its own partition
// table, and then looks for blocks in the wrong place.
func TestGenuineRAMFactorMistakesATable(t *testing.T) {
	file, refused := devicetest.ROM(t, "ramfactor_rom_14.bin"), 0
	for filler := range 0x100 {
		disk := newSparse(1600)
		table := append([]byte{0xAE, 0xF4}, bytes.Repeat([]byte{byte(filler)}, blockSize-2)...)
		table[3] ^= 0x5A // the check on the byte before
		disk.written[0] = table
		dev, err := Emulate(New(disk), 1, rom.Config{File: file})
		if err == nil {
			err = dev.WriteBlocks(9, table)
		}
		want := map[int64][]byte{0: table, 9 * blockSize: table}
		if err != nil {
			refused++
			delete(want, 9*blockSize)
		}
		if !maps.EqualFunc(disk.written, want, bytes.Equal) {
			t.Errorf("filler $%02X: the wrong blocks were written: %v", filler, err)
		}
	}
	if refused == 0 {
		t.Error("the ROM never went astray, so the guard was not tried")
	}
}

// slotPage assembles a ROM for slot 5 whose entry goes on to body.
func slotPage(t testing.TB, smartPort bool, body string) []byte {
	id, entry := 0x3C, ""
	if smartPort {
		id, entry = 0, "nop\n nop\n nop"
	}
	return devicetest.Assemble(t, fmt.Sprintf(`
		.org $C500
		.byte $A2, $20, $A2, $00, $A2, $03, $A2, %d
entry:	%s
		%s
		.res $C5FB - *
		.byte 1, 0, 0, $0F, <entry`, id, entry, body))
}

// hdcDriver is the least that drives AppleWin's controller, with room for mischief.
const hdcDriver = `
		ldy #0
@queue:	lda $42,y
		sta $C0D9
		iny
		cpy #6
		bne @queue
		%s
		lda $C0D0
		lsr
		rts`

// slinkyDriver is the same for a memory card. It reads its parameters where
// the engine puts them, and says that the card has one unit.
const slinkyDriver = `
		pla
		sta $40
		clc
		adc #3
		tax
		pla
		sta $41
		pha
		txa
		pha
		ldy #1
		lda ($40),y
		tax
		beq @status
		cpx #3
		beq @done
		lda #0
		sta $C0D0
		sta $44
		lda $0914
		asl
		sta $C0D1
		lda $0915
		rol
		sta $C0D2
		%s
		lda #$20
		sta $45
		ldy #0
@byte:	cpx #1
		bne @write
		lda $C0D3
		sta ($44),y
		bcs @next
@write:	lda ($44),y
		sta $C0D3
@next:	iny
		bne @byte
		inc $45
		lda $45
		cmp #$22
		bne @byte
@done:	clc
		rts
@status: sty $2000
		clc
		rts`

func homemadeHDC(t testing.TB, mischief string) []byte {
	return slotPage(t, false, fmt.Sprintf(hdcDriver, mischief))
}

func homemadeSlinky(t testing.TB, mischief string) []byte {
	return bytes.Repeat(slotPage(t, true, fmt.Sprintf(slinkyDriver, mischief)), 16)
}

func TestHomemadeROMs(t *testing.T) {
	t.Run("hard disk", func(t *testing.T) { testROM(t, homemadeHDC(t, ""), 1<<16) })
	t.Run("memory card", func(t *testing.T) { testROM(t, homemadeSlinky(t, ""), 16384) })
}

func TestHostileROMsChangeNothing(t *testing.T) {
	for name, file := range map[string][]byte{
		"writes another block":  homemadeHDC(t, "lda #2\n sta $C0D2\n inc $C0D6"),
		"writes another unit":   homemadeHDC(t, "lda #2\n sta $C0D2\n lda #$D0\n sta $C0D3"),
		"formats":               homemadeHDC(t, "lda #3\n sta $C0D2"),
		"uses another buffer":   homemadeHDC(t, "lda #$FF\n sta $C0D5"),
		"stores one byte early": homemadeSlinky(t, "dec $C0D1\n dec $C0D0\n sta $C0D3"),
		"stores past the end":   homemadeSlinky(t, "dec $C0D2\n sta $C0D3\n inc $C0D2\n dec $C0D0"),
	} {
		t.Run(name, func(t *testing.T) {
			first, second, block := newSparse(280), newSparse(280), bytes.Repeat([]byte{7}, blockSize)
			dev, err := Emulate(New(first, second), 1, rom.Config{File: file})
			if err != nil {
				t.Fatal(err)
			}
			for _, err := range []error{dev.WriteBlocks(9, block), dev.ReadBlocks(9, block)} {
				if !errors.As(err, new(blockdev.Code)) {
					t.Errorf("got %v, want a driver's error", err)
				}
			}
			if n := len(first.written) + len(second.written); n != 0 {
				t.Errorf("%d blocks were written", n)
			}
		})
	}
}

func TestUnusableROMs(t *testing.T) {
	p5 := append([]byte{0xA2, 0x20, 0xA0, 0x00, 0xA2, 0x03, 0x86, 0x3C}, make([]byte, 248)...)
	mute := homemadeHDC(t, "")
	mute[0xFE] = 0
	for want, file := range map[string][]byte{
		"(3 bytes)":                 {1, 2, 3},
		"(0 bytes)":                 {},
		"for 5.25-inch Apple disks": p5,
		"no driver":                 mute,
		"BRK":                       slotPage(t, true, "brk"),
	} {
		if _, err := Emulate(New(newSparse(280)), 1, rom.Config{File: file}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// FuzzROM holds that whatever a ROM does, a write changes its own block or nothing.
func FuzzROM(f *testing.F) {
	f.Add(homemadeHDC(f, ""), false)
	f.Add(homemadeSlinky(f, "")[:0x100], true)
	f.Fuzz(func(t *testing.T, code []byte, memoryCard bool) {
		file := make([]byte, 0x100)
		copy(file, code)
		if memoryCard {
			file = bytes.Repeat(file, 16)
		}
		disk, block := newSparse(280), bytes.Repeat([]byte{7}, blockSize)
		want := map[int64][]byte{}
		if dev, err := Emulate(New(disk), 1, rom.Config{File: file}); err == nil && dev.WriteBlocks(9, block) == nil {
			want[9*blockSize] = block
			if got := make([]byte, blockSize); dev.ReadBlocks(9, got) == nil && !bytes.Equal(got, block) {
				t.Error("read other data than was written")
			}
		}
		if !maps.EqualFunc(disk.written, want, bytes.Equal) {
			t.Error("the wrong blocks were written")
		}
	})
}

func BenchmarkEmulatedRead(b *testing.B) {
	var cycles uint64
	dev, err := Emulate(New(newSparse(1600)), 1, rom.Config{Cycles: &cycles})
	disk := make([]byte, 1600*blockSize)
	b.SetBytes(int64(len(disk)))
	for err == nil && b.Loop() {
		err = dev.ReadBlocks(0, disk)
	}
	if err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(float64(cycles)/b.Elapsed().Seconds()/1e6, "MHz")
}
