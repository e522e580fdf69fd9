package image

import (
	"errors"

	"github.com/a2mount/a2mount/internal/drivers/ram"
	"github.com/a2mount/a2mount/internal/media"
)

var errNoEngine = errors.New("the rom engine is not built in")

func (img *Image) emulate(media.Medium) (*drive, error) { return nil, errNoEngine }

func (img *Image) ramDrive(blocks int) (*drive, error) {
	if img.opts.Engine == engineROM {
		return nil, errNoEngine
	}
	dev, err := ram.New(blocks)
	if err != nil {
		return nil, err
	}
	return &drive{driver: "ram", blocks: img.meter("ram", dev)}, nil
}
