package image

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/media"
)

const (
	sectorSize    = 256
	floppyTracks  = 35
	maxTracks     = 40
	maxAtariCount = 65535
)

// usual holds what each extension most often contains.
var usual = map[string]struct {
	fs   string
	size int64
}{
	".do": {"dos33", 140 * kilo}, ".dsk": {"dos33", 140 * kilo}, ".nib": {"dos33", 140 * kilo}, ".nb2": {"dos33", 140 * kilo},
	".po": {"prodos", 140 * kilo}, ".woz": {"prodos", 140 * kilo}, ".hdv": {"prodos", 32 * mega},
	".d13": {fs: "dos32"}, ".atr": {fs: "dos2"}, ".xfd": {fs: "dos2"},
}

// usualSizes holds the size of the file systems that have one of their own.
var usualSizes = map[string]int64{
	"dos33": 140 * kilo, "dos32": floppyTracks * 13 * sectorSize,
	"dos2": 90 * kilo, "dos25": 130 * kilo, "mydos": 180 * kilo, "sparta": 180 * kilo,
}

func isAtari(fs string) bool { return slices.Contains(atariSystems, systemNamed(fs)) }

// usualFS chooses a file system by the extension and the other options.
func (o NewOptions) usualFS(ext string) string {
	fs := cmp.Or(usual[ext].fs, "prodos")
	switch {
	case fs == "dos32":
	case fs == "dos2" && (o.Name != "" || o.Size > 16*mega):
		return "sparta"
	case fs == "dos2" && o.Size == usualSizes["dos25"]:
		return "dos25"
	case fs == "dos2" && o.Size > usualSizes["dos2"]:
		return "mydos"
	case fs == "dos2":
	case o.Split > 1 && o.Size != int64(o.Split)*32*mega:
		return "pascal"
	case o.Name != "" || o.Size > maxTracks*16*sectorSize:
		return "prodos"
	case o.VolumeNumber != 0:
		return "dos33"
	}
	return fs
}

// usualSize chooses a size by the extension and the file system.
func (o NewOptions) usualSize(ext string) int64 {
	switch size := cmp.Or(usualSizes[o.FS], usual[ext].size, 800*kilo); {
	case o.Split > 1 && o.FS == "prodos":
		return int64(o.Split) * 32 * mega
	case o.Split > 1 && size < 800*kilo && usual[ext].fs != "dos33":
		return 800 * kilo
	case o.Split <= 1 && o.FS == "pascal":
		return min(size, 16*mega-blockSize)
	default:
		return size
	}
}

// shape returns the disk that the options ask for, once FS and Size are set.
func (o NewOptions) shape(ext string) (media.Shape, error) {
	var shape media.Shape
	switch atari := isAtari(o.FS); {
	case atari && !isAtari(usual[ext].fs):
		return shape, fmt.Errorf("%s is an Atari file system; name the image .atr or .xfd", o.FS)
	case !atari && isAtari(usual[ext].fs):
		return shape, fmt.Errorf("%s is an Apple file system, and %s an Atari image; name it .po, .do, .2mg or .woz", o.FS, ext)
	case atari:
		shape = atariShape(o.Size)
	case o.FS == "dos32":
		// Its 113.75K are awkward to write, and the floppy is a 140K one.
		if o.Size == 140*kilo || o.Size/kilo == 113 || o.Size == 114*kilo {
			o.Size = usualSizes["dos32"]
		}
		shape = media.Shape{Drive: media.Disk2, SectorSize: sectorSize, Sectors: int(o.Size / sectorSize), PerTrack: 13}
	default:
		shape = appleShape(o.Size)
	}
	switch {
	case o.Size <= 0 || o.Size%int64(shape.SectorSize) != 0:
		return shape, fmt.Errorf("%d bytes are not a whole number of %d-byte blocks; write a size as 140K or 32M", o.Size, shape.SectorSize)
	case o.VolumeNumber != 0 && shape.Drive != media.Disk2 && o.FS != "dos33":
		return shape, errors.New("only a 5.25-inch Apple disk or a DOS 3.3 volume has a volume number")
	case o.VolumeNumber < 0 || o.VolumeNumber > media.DefaultVolume:
		return shape, errors.New("a volume number is 1 to 254")
	}
	return shape, o.checkSplit(shape)
}

// checkSplit allows the layouts that need no map and that an Apple II can use.
func (o NewOptions) checkSplit(shape media.Shape) error {
	switch {
	case o.Split < 0 || o.Split > maxVolumes:
		return fmt.Errorf("an image holds 1 to %d volumes", maxVolumes)
	case o.Split <= 1 && o.Size > 32*mega:
		return errors.New("a volume holds at most 32M; --split makes several")
	case o.Split <= 1 && o.FS == "dos33" && o.Size == 800*kilo:
		return errors.New("a DOS 3.3 volume holds at most 400K; --split 2 puts two on an 800K disk")
	case o.Split <= 1:
	case o.FS == "pascal" && o.Size <= int64(o.Split)*16*mega:
	case o.FS == "dos33" && o.Split == 2 && o.Size == 800*kilo:
	case o.FS == "prodos" && shape.Sectors == o.Split*cffaStep:
	default:
		return errors.New("--split makes Pascal volumes of up to 16M each, two DOS 3.3 volumes on 800K, or ProDOS volumes of 32M each")
	}
	return nil
}

func appleShape(size int64) media.Shape {
	const trackBytes = 16 * sectorSize
	if tracks := size / trackBytes; size%trackBytes == 0 && floppyTracks <= tracks && tracks <= maxTracks {
		return media.Shape{Drive: media.Disk2, SectorSize: sectorSize, Sectors: int(size / sectorSize), PerTrack: 16}
	}
	return blockShape(int(size / blockSize))
}

func blockShape(blocks int) media.Shape {
	return media.Shape{Drive: media.SmartPort, SectorSize: blockSize, Sectors: blocks}
}

func atariShape(size int64) media.Shape {
	sector := 128
	switch {
	case size > 16*mega:
		sector = 512
	case size >= 180*kilo:
		sector = 256
	}
	// There is no sector 0, so 16M and 32M fall one sector short.
	return media.Shape{Drive: media.SIO, SectorSize: sector, Sectors: min(int(size)/sector, maxAtariCount)}
}
