package sparta

import (
	"fmt"
	"testing"
	"time"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/prodos"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

// BenchmarkCreate puts 1,000 files of 1K into a folder of a 16 MB volume, each
// staged and flushed as a mount does, with ProDOS as the yardstick.
func BenchmarkCreate(b *testing.B) {
	const files = 1000
	data, attr := volumetest.Bytes(0, 1024), volume.Attr{Type: volume.TypeBinary, Access: volume.Unlocked, Modified: time.Now()}
	for _, c := range []volumetest.Config{{System: prodos.System, BlockSize: 512, Blocks: 32768}, large, config(512, 32768)} {
		b.Run(fmt.Sprintf("%s-%d", c.System.Names[0], c.BlockSize), func(b *testing.B) {
			disk := c.Format(b)
			overlay, err := blockdev.NewOverlay(disk)
			volumetest.Must(b, err)
			for b.Loop() {
				b.StopTimer()
				volumetest.Must(b, c.System.Format(disk, c.Params))
				dir, err := volumetest.Open(b, c.System, overlay).Root().Mkdir("DIR", attr)
				volumetest.Must(b, err)
				b.StartTimer()
				for i := range files {
					if _, err := dir.Create(fmt.Sprint("F", i), attr, data); err != nil {
						b.Fatal(err)
					}
					if err := overlay.Flush(); err != nil {
						b.Fatal(err)
					}
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*files), "ns/file")
		})
	}
}
