package rom

import (
	"bytes"
	"fmt"

	"github.com/a2mount/a2mount/internal/media"
)

// A Kind is a sort of firmware that a user may bring.
type Kind int

// The kinds.
const (
	Unknown Kind = iota
	Slinky
	RAMFactor
	AppleWinSmartPort
	AppleWinProDOS
	P5
	P5Thirteen
	RWTS         // the 2K that hold it on a DOS 3.3 disk
	ProDOSDriver // the 5.25-inch driver, from the file PRODOS
	AtariOS
)

var kinds = [...]struct {
	name  string
	drive media.Drive
}{
	Unknown:           {name: "unknown firmware"},
	Slinky:            {"an Apple memory expansion card's ROM", media.SmartPort},
	RAMFactor:         {"a RAMFactor's ROM", media.SmartPort},
	AppleWinSmartPort: {"AppleWin's SmartPort hard-disk ROM", media.SmartPort},
	AppleWinProDOS:    {"AppleWin's ProDOS hard-disk ROM", media.SmartPort},
	P5:                {"a Disk II boot ROM", media.Disk2},
	P5Thirteen:        {"a 13-sector Disk II boot ROM", media.Disk2},
	RWTS:              {"the RWTS of DOS 3.3", media.Disk2},
	ProDOSDriver:      {"the 5.25-inch driver of ProDOS", media.Disk2},
	AtariOS:           {"an Atari OS ROM", media.SIO},
}

var disks = [...]string{
	media.Disk2:     "5.25-inch Apple disks",
	media.SmartPort: "3.5-inch disks and hard disks",
	media.SIO:       "Atari disks",
}

func (k Kind) String() string { return kinds[k].name }

// Identify recognises firmware by its size and ID bytes, so that a modified
// ROM is still what it was.
func Identify(file []byte) Kind {
	switch len(file) {
	case 0x100:
		return map[Controller]Kind{
			DiskII: P5, DiskII13: P5Thirteen, BlockCard: AppleWinProDOS, SmartPortCard: AppleWinSmartPort,
		}[controllerOf(file)]
	case 0x700:
		// It opens with CLD and JSR, or in early versions by loading the block number.
		if bytes.HasPrefix(file, []byte{0xD8, 0x20}) || bytes.HasPrefix(file, []byte{0xA5, 0x46, 0xA6, 0x47, 0x8E}) {
			return ProDOSDriver
		}
	case 0x800:
		if bytes.HasPrefix(file[0x500:], []byte{0x84, 0x48, 0x85, 0x49}) { // saves the pointer to its parameters
			return RWTS
		}
	case 0x1000, 0x2000: // one or two images of $C000-$CFFF, with a page for each slot
		if page := file[0x500:]; controllerOf(page) == SmartPortCard && page[0xFB]&typeRAMCard != 0 {
			if len(file) == 0x1000 {
				return Slinky
			}
			return RAMFactor
		}
	case 0x2800, 0x4000: // ends at $FFFF, and has a JMP at each of the disk vectors
		at := func(addr int) byte { return file[addr+len(file)-0x10000] }
		if at(0xE450) == 0x4C && at(0xE453) == 0x4C && at(0xE459) == 0x4C {
			return AtariOS
		}
	}
	return Unknown
}

// Expect is Identify for a driver. It says why firmware that is unknown, or
// is for another kind of drive, cannot be used.
func Expect(file []byte, drive media.Drive) (Kind, error) {
	switch k := Identify(file); {
	case k == Unknown:
		return k, fmt.Errorf("the ROM file is not known firmware for %s: its size (%d bytes) and ID bytes match none", disks[drive], len(file))
	case kinds[k].drive != drive:
		return k, fmt.Errorf("the ROM file is %v, which is for %s, not %s", k, disks[kinds[k].drive], disks[drive])
	default:
		return k, nil
	}
}
