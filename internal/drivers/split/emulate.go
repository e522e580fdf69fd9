package split

import (
	_ "embed"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/rom"
)

//go:generate cl65 -t none -o firmware/offset.bin firmware/offset.s
//go:generate rm -f firmware/offset.o
//go:embed firmware/offset.bin
var firmware []byte

// install returns the firmware with the table after its first JMP filled in.
func install(beneath rom.Entry, first, count int) []byte {
	code := slices.Clone(firmware)
	_, width := beneath.BlockNumber()
	le.PutUint32(code[3:], uint32(first))
	le.PutUint32(code[7:], uint32(count-1))
	le.PutUint16(code[11:], beneath.Address)
	code[13] = byte(width)
	return code
}

// Emulate is Window as 6502 firmware, in the machine of the driver beneath. It
// fails with ErrBadRequest if dev has no ProDOS or SmartPort entry to jump to.
func Emulate(dev blockdev.Device, first, count int) (blockdev.Device, error) {
	if _, err := windowStatus(dev, first, count); err != nil {
		return nil, err
	}
	if outer, ok := dev.(*emulated); ok {
		// A window on a window is one on the disk, with both offsets.
		dev, first = outer.disk, outer.first+first
	}
	disk, ok := dev.(*rom.Device)
	if !ok {
		return nil, blockdev.ErrBadRequest
	}
	entry, _ := disk.Entry() // Stack fails if there is none.
	top, err := disk.Stack(install(entry, first, count), first, count)
	if err != nil {
		return nil, err
	}
	return &emulated{top, disk, first}, nil
}

type emulated struct {
	blockdev.Device
	disk  *rom.Device
	first int
}

func (e *emulated) Format() error { return erase(e) }
