package image

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/smartport"
	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/dos33"
)

// A Description is what there is to say of an image. Its strings from the disk
// are safe to print.
type Description struct {
	Image      string `json:"image"`
	Container  string `json:"container"`
	Compressed bool   `json:"compressed"`
	Order      string `json:"order,omitempty"`
	Driver     string `json:"driver"`
	Engine     string `json:"engine"`
	Bytes      int64  `json:"bytes"`
	SectorSize int    `json:"sector_size"`
	Sectors    int    `json:"sectors"`

	SectorsPerTrack int      `json:"sectors_per_track,omitempty"`
	VolumeNumber    int      `json:"volume_number,omitempty"`
	BadSectors      []string `json:"bad_sectors"`
	Units           []Unit   `json:"units,omitempty"`
	SlotScan        []string `json:"slot_scan,omitempty"`

	ReadOnly       bool                `json:"read_only"`
	ReadOnlyReason string              `json:"read_only_reason,omitempty"`
	Layout         string              `json:"layout,omitempty"`
	Volumes        []VolumeDescription `json:"volumes"`
	Notes          []string            `json:"notes,omitempty"`
}

// A Unit is a SmartPort unit, and where ProDOS finds it.
type Unit struct {
	Unit  int `json:"unit"`
	Slot  int `json:"slot"`
	Drive int `json:"drive"`
	smartport.DIB
}

// A VolumeDescription is what there is to say of one volume.
type VolumeDescription struct {
	Number         int    `json:"number"`
	Name           string `json:"name"`
	FS             string `json:"fs"` // "" for a foreign partition
	Bytes          int64  `json:"bytes"`
	FreeBytes      int64  `json:"free_bytes"`
	Files          int    `json:"files"`
	ReadOnly       bool   `json:"read_only"`
	ReadOnlyReason string `json:"read_only_reason,omitempty"`
}

// Describe opens an image without writing to it, and describes it as it would
// be if it were opened with these options.
func Describe(path string, opts Options) (Description, error) {
	wanted := opts
	opts.ReadOnly = true
	img, err := Open(path, opts)
	if err != nil {
		return Description{}, err
	}
	defer img.closeUnwritten()
	if !wanted.ReadOnly {
		img.readOnly = whyUnwritable(path, wanted)
	}
	return img.describe()
}

func (img *Image) describe() (Description, error) {
	d := img.disk
	desc := Description{
		Image: img.path, Container: d.info.Container, Compressed: d.compressed, Order: d.order,
		Driver: d.driver, Engine: img.opts.Engine, SlotScan: d.slotScan,
		Bytes: d.status().Bytes(), SectorSize: d.info.SectorSize, Sectors: d.info.Sectors,
		SectorsPerTrack: d.info.PerTrack, VolumeNumber: d.volumeNumber(),
		Layout: strings.Join(d.schemes, ", "), Notes: img.Notes(),
		BadSectors: []string{}, Volumes: []VolumeDescription{},
	}
	flaws, err := blockdev.Flaws(d.native())
	if err != nil {
		return desc, img.named(err)
	}
	for _, flaw := range flaws {
		desc.BadSectors = append(desc.BadSectors, d.place(flaw.Block))
	}
	if d.port != nil {
		dib, err := d.port.DIB(1)
		if err != nil {
			return desc, img.named(err)
		}
		at, _ := d.port.Position(1) // The first unit always has one.
		desc.Units = []Unit{{1, at.Slot(), at.Drive(), dib}}
	}
	for _, v := range d.volumes {
		desc.Volumes = append(desc.Volumes, v.describe())
	}
	desc.ReadOnly, desc.ReadOnlyReason = explain(img.ReadOnly())
	if len(desc.Volumes) == 1 {
		desc.ReadOnly, desc.ReadOnlyReason = desc.Volumes[0].ReadOnly, desc.Volumes[0].ReadOnlyReason
	}
	return desc, nil
}

func explain(why error) (bool, string) {
	if why == nil {
		return false, ""
	}
	return true, why.Error()
}

func (v *Volume) describe() VolumeDescription {
	status, _ := v.dev.Status() // Opening it tells of a failure.
	desc := VolumeDescription{Number: v.Number, Name: volume.Escape(v.Name), FS: v.FS, Bytes: status.Bytes()}
	err := v.visit(func(opened volume.Volume) {
		info := opened.Info()
		desc.Bytes, desc.FreeBytes, desc.Files = info.Bytes, info.Free, countFiles(opened.Root())
	})
	desc.ReadOnly, desc.ReadOnlyReason = explain(cmp.Or(v.knownReadOnly(), err))
	return desc
}

func countFiles(dir volume.File) (count int) {
	for _, f := range dir.List() {
		if f.Entry().Dir {
			count += countFiles(f)
		} else {
			count++
		}
	}
	return count
}

// place names a block of the native device as the drive's manuals would.
func (d *drive) place(n int) string {
	switch {
	case d.info.PerTrack != 0:
		return fmt.Sprintf("T%d S%d", n/d.info.PerTrack, n%d.info.PerTrack)
	case d.driver == "sio":
		return fmt.Sprintf("sector %d", n+1)
	}
	return fmt.Sprintf("block %d", n)
}

// volumeNumber returns a 5.25-inch disk's volume number, or 0 for another disk.
func (d *disk) volumeNumber() int {
	if d.floppy == nil {
		return 0
	}
	if _, flat := d.medium.(media.Flat); flat {
		return cmp.Or(d.info.VolumeNumber, vtocNumber(d.sectors, d.info.PerTrack))
	}
	// The driver gives that of the track last tried, if it has any address field.
	// Protected disks keep their catalog track the most regular.
	tracks := d.info.Sectors / d.info.PerTrack
	for i := range tracks {
		readBlock(d.sectors, (vtocTrack+i)%tracks*d.info.PerTrack)
		if n := d.floppy.VolumeNumber(); n != 0 {
			return n
		}
	}
	return 0
}

const vtocTrack = 17

// vtocNumber is the volume number of a disk that has no address fields: DOS
// formats them with the one that it puts into its VTOC.
func vtocNumber(sectors blockdev.Device, perTrack int) int {
	const vtocVolume = 6
	if _, ok := dos33.System.Probe(sectors); ok {
		if n := readBlock(sectors, vtocTrack*perTrack)[vtocVolume]; 0 < n && n < media.DefaultVolume {
			return int(n)
		}
	}
	return media.DefaultVolume
}
