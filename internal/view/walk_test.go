package view

import (
	"strings"
	"testing"

	"github.com/sirupsen/logrus/hooks/test"

	"github.com/a2mount/a2mount/internal/image"
)

func TestForksAreMentionedAtTheStartOrWhenTheirVolumeOpens(t *testing.T) {
	for _, volumes := range []int{2, maxSurveyed + 1} {
		f := newFixture(t, "card.hdv", image.NewOptions{FS: "prodos", Split: volumes}, Options{})
		f.write("2-CARD2/APP#b30000r", "fork")
		log, logged := test.NewNullLogger()
		f.reopen(Options{Log: log})
		lines := f.Warnings()
		if early := len(lines) > 0; early != (volumes == 2) {
			t.Errorf("%d volumes: at the start %q", volumes, lines)
		}
		f.lists("2-CARD2", "APP")
		for _, e := range logged.AllEntries() {
			lines = append(lines, e.Message)
		}
		if len(lines) != 1 || !strings.HasPrefix(lines[0], "2-CARD2/APP has a resource fork") {
			t.Errorf("%d volumes: %q", volumes, lines)
		}
	}
}
