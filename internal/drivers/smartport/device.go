package smartport

import "github.com/a2mount/a2mount/internal/blockdev"

// Device returns the disk in a unit, counted from 1. It makes extended calls,
// and moves a run of blocks with one Read or Write.
func (p *Port) Device(unit int) blockdev.Device { return device{p, unit} }

type device struct {
	port *Port
	unit int
}

func (d device) Status() (blockdev.Status, error) {
	u, err := d.port.unit(d.unit)
	if err != nil {
		return blockdev.Status{}, err
	}
	if u.disk == nil {
		return blockdev.Status{}, blockdev.ErrOffline
	}
	return u.disk.Status()
}

func (d device) ReadBlocks(first int, p []byte) error  { return d.do(Read, first, p) }
func (d device) WriteBlocks(first int, p []byte) error { return d.do(Write, first, p) }
func (d device) Format() error                         { return d.do(Format, 0, nil) }

func (d device) do(command Command, block int, p []byte) error {
	_, err := d.port.Do(Call{Command: command | Extended, Unit: d.unit, Block: block, Data: p})
	return err
}
