package split

import (
	"errors"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/cpu"
	"github.com/a2mount/a2mount/internal/drivers/devicetest"
	"github.com/a2mount/a2mount/internal/drivers/rom"
)

func TestFirmwareMatchesItsSource(t *testing.T) {
	devicetest.Firmware(t, "firmware/offset.s", firmware)
}

// TestFirmwareGuardsItsWindow calls the code itself, since rom.Device would
// refuse a bad block before the firmware saw it.
func TestFirmwareGuardsItsWindow(t *testing.T) {
	const beneath, untouched = 0x4000, -1
	for protocol, w := range map[rom.Protocol]struct{ first, count int }{
		rom.ProDOS: {800, 800}, rom.SmartPort: {0x1FF01, 0x10000}, rom.Extended: {0xFFFFFF, 0x1000001},
	} {
		for _, c := range []struct {
			command rom.Command
			block   int
			want    int
			err     error
		}{
			{rom.Read, 0, w.first, nil},
			{rom.Write, 255, w.first + 255, nil},
			{rom.Write, w.count - 1, w.first + w.count - 1, nil},
			{rom.Write, w.count, untouched, blockdev.ErrBadBlock},
			{rom.Read, w.count + 256, untouched, blockdev.ErrBadBlock},
			{rom.Format, 0, untouched, blockdev.ErrBadCommand},
			{rom.Status, 0, untouched, blockdev.ErrBadCommand},
		} {
			m, entry := rom.NewApple(cpu.NMOS, rom.Config{}), rom.Entry{Protocol: protocol, Address: beneath, Unit: 1}
			m.Load(rom.StackedAt, install(entry, w.first, w.count))
			got := untouched
			m.Trap(beneath, func() {
				at, width := entry.BlockNumber()
				got = int(le.Uint32(m.Mem[at:])) & (1<<(8*width) - 1)
				m.P &^= cpu.Carry
				m.Finish()
			})
			entry.Address = rom.StackedAt
			if err := m.CallEntry(entry, c.command, c.block); got != c.want || !errors.Is(err, c.err) {
				t.Errorf("%v %v of block %d reached block %d with %v; want %d, %v", protocol, c.command, c.block, got, err, c.want, c.err)
			}
		}
	}
}
