package ataridos

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs/ataritest"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

const (
	dos25Disk = "dos25-disktool.atr"

	xioRename = 32
	xioDelete = 33
)

func bootable(t *testing.T, c volumetest.Config, source string) *blockdev.Memory {
	t.Helper()
	disk := c.Format(t)
	volumetest.Must(t, mount(t, disk).MakeBootable(mount(t, ataritest.Device(t, source))))
	return disk
}

// start boots the DOS on a disk.
func start(t *testing.T, disk *blockdev.Memory) *ataritest.Computer {
	t.Helper()
	c := ataritest.NewComputer(t, disk)
	if !c.Boot() {
		t.Fatal("BOOT ERROR")
	}
	c.Start()
	return c
}

// The real DOS boots from a disk that we formatted, reads what we wrote, and
// leaves a disk in which we find nothing wrong.
func TestRealDOSAcceptsOurDisks(t *testing.T) {
	for _, test := range []struct {
		source string
		config volumetest.Config
	}{
		{"dos20s-short-512.atr", single},
		{dos25Disk, single},
		{dos25Disk, enhanced},
		{"mydos-dd-padded-boot.atr", config(myDOS, 256, 720)},
		{"mydos-ed-comms.atr", mySingle},
		{"mydos-ed-comms.atr", myEnhanced},
		{"mydos-ed-comms.atr", config(myDOS, 128, 2880)},
		{"mydos-sillypack23.atr", myLarge},
	} {
		each(t, []volumetest.Config{test.config}, func(t *testing.T, c volumetest.Config) {
			disk := bootable(t, c, test.source)
			v := mount(t, disk)
			files := map[string][]byte{"EMPTY": nil, "SMALL.TXT": volumetest.Bytes(1, 125), "BIG": volumetest.Bytes(2, int(v.Info().Free)*85/100)}
			for _, name := range []string{"EMPTY", "BIG", "SMALL.TXT"} {
				volumetest.Create(t, v, v.Root(), name, files[name])
			}
			if v.Info().Has(volume.Folders) {
				volumetest.Must(t, volumetest.Find(t, v, "SMALL.TXT").Move(mkdir(t, v.Root(), "DIR"), "MOVED"))
				files["DIR>MOVED"] = files["SMALL.TXT"]
				delete(files, "SMALL.TXT")
			}
			computer := start(t, disk)
			for name, want := range files {
				if got := computer.ReadFile(name); !bytes.Equal(got, want) {
					t.Errorf("DOS reads %d other bytes from %s, which has %d", len(got), name, len(want))
				}
			}
			theirs := volumetest.Bytes(3, 3000)
			computer.WriteFile("THEIRS", theirs)
			computer.XIO(xioDelete, "BIG")
			if v = mount(t, disk); !bytes.Equal(read(t, v, "THEIRS"), theirs) || len(v.Findings()) > 0 {
				t.Errorf("after DOS has written, its file differs or the findings are %v", v.Findings())
			}
		})
	}
}

// Each of these has its own idea of the format, and must go on working on its
// own disk after we have changed and repaired it.
func TestOtherDOSesAcceptOurWrites(t *testing.T) {
	for _, name := range []string{"dos20s-topdos.atr", "dos20s-ossdosxl.atr", "dos20s-bibodos.xfd", "mydos-8192x128.atr"} {
		t.Run(name, func(t *testing.T) {
			disk := ataritest.Load(t, name)
			v := mount(t, disk)
			files := v.Root().List()
			volumetest.Must(t, files[len(files)-1].Move(v.Root(), "RENAMED"))
			volumetest.Create(t, v, v.Root(), "OURS", volumetest.Bytes(1, 1000))
			_, err := v.Repair()
			volumetest.Must(t, err)
			computer := start(t, disk)
			computer.WriteFile("THEIRS", volumetest.Bytes(2, 1000))
			v = mount(t, disk)
			for _, name := range []string{files[1].Entry().Name, "RENAMED", "OURS", "THEIRS"} {
				if !bytes.Equal(computer.ReadFile(name), read(t, v, name)) {
					t.Errorf("DOS reads other bytes from %s", name)
				}
			}
			computer.XIO(xioDelete, "OURS")
			if got := mount(t, disk).Findings(); len(got) > 0 {
				t.Errorf("the findings are %v", got)
			}
		})
	}
}

func TestTheBootSectorFollowsDOSSYSAsUnderRealDOS(t *testing.T) {
	ours := bootable(t, single, dos25Disk)
	v := mount(t, ours)
	dos := volumetest.Find(t, v, dosName)
	spare := volumetest.Create(t, v, v.Root(), "SPARE", read(t, v, dosName))
	computer := start(t, volumetest.Clone(ours))
	for _, step := range []struct {
		xio    byte
		spec   string
		change func() error
		boots  bool
	}{
		{xioRename, "DOS.SYS,OLD", func() error { return dos.Move(v.Root(), "OLD") }, false},
		{xioRename, "SPARE,DOS.SYS", func() error { return spare.Move(v.Root(), dosName) }, true},
		{xioDelete, "OLD", dos.Remove, true},
		{xioDelete, "DOS.SYS", spare.Remove, false},
	} {
		computer.XIO(step.xio, step.spec)
		volumetest.Must(t, step.change())
		wantBytes(t, step.spec+": the flag and link", sector(ours, 1)[14:], sector(computer.Disk, 1)[14:17]...)
		if got := ataritest.NewComputer(t, ours).Boot(); got != step.boots {
			t.Errorf("%s: booting gives %t", step.spec, got)
		}
	}
}

func TestAReplacedDOSSYSBoots(t *testing.T) {
	disk := bootable(t, single, dos25Disk)
	v := mount(t, disk)
	code := read(t, v, dosName)
	volumetest.Must(t, volumetest.Find(t, v, dosName).Remove())
	filler := volumetest.Create(t, v, v.Root(), "FILLER", make([]byte, 1000))
	dos := volumetest.Create(t, v, v.Root(), dosName, code)
	start(t, disk).ReadFile("FILLER")
	volumetest.Must(t, filler.Remove())
	volumetest.Must(t, dos.Write(volume.Data, code))
	start(t, disk).ReadFile(dupName)
}

func TestAnUnknownLoaderIsLeftAloneAndStillFindsItsFile(t *testing.T) {
	disk := twoFiles(t, single)
	boot := volumetest.Bytes(0, 128)
	boot[1] = 3
	copy(disk.Bytes, boot)
	v := mount(t, disk)
	f := volumetest.Find(t, v, "A")
	volumetest.Must(t, f.Move(v.Root(), dosName))
	volumetest.Must(t, volumetest.Find(t, v, "KEEP").Remove())
	volumetest.Must(t, f.Write(volume.Data, make([]byte, 500)))
	wantBytes(t, "its entry", sector(disk, rootSector)[entrySize:], 0x42, 4, 0, 6, 0)
	volumetest.Must(t, f.Remove())
	wantBytes(t, "the boot sector", disk.Bytes, boot...)
}

func TestANewDiskGivesABootError(t *testing.T) {
	if ataritest.NewComputer(t, single.Format(t)).Boot() {
		t.Error("it boots")
	}
}

func TestMakeBootableRefusesADOSThatWouldNotRun(t *testing.T) {
	for source, c := range map[string]volumetest.Config{
		"dos20s-bibodos.xfd":       single,
		"dos20s-topdos.atr":        single,
		"dos1-master.atr":          single,
		"dos20s-short-512.atr":     double,
		"mydos-dd-padded-boot.atr": myLarge,
	} {
		disk := c.Format(t)
		before := slices.Clone(disk.Bytes)
		err := mount(t, disk).MakeBootable(mount(t, ataritest.Device(t, source)))
		if !errors.Is(err, volume.ErrUnsupported) || !bytes.Equal(disk.Bytes, before) {
			t.Errorf("%s: %v", source, err)
		}
	}
}

func TestNamesAreThoseThatRealDOSesOpen(t *testing.T) {
	for source, exact := range map[string]bool{
		"mydos-ed-comms.atr": true, "dos20s-short-512.atr": false, dos25Disk: false, "dos20s-topdos.atr": false, "dos20s-bibodos.xfd": false,
	} {
		disk := ataritest.Load(t, source)
		computer, v := start(t, disk), mount(t, disk)
		f := volumetest.Create(t, v, v.Root(), "Q", nil)
		for _, name := range ataritest.Names() {
			volumetest.Must(t, f.Move(v.Root(), name))
			_, err := v.StoredName(name)
			if opens := computer.Opens(name); opens && err != nil || exact && !opens && err == nil {
				t.Errorf("%s: DOS opening %s gives %t, and StoredName %v", source, name, opens, err)
			}
		}
	}
}
