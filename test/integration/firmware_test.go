package integration

import "testing"

func TestApplesOwnDriversServeAMount(t *testing.T) {
	t.Parallel()
	for system, args := range map[string]string{"dos33/system-master-1983.po": "--fs dos33", "prodos/prodos-2.4.2.po": "--fs prodos"} {
		t.Run(system, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			h.write("OURS", noise(1, 3000))
			h.sh("a2mount new d.woz " + args + "; a2mount put d.woz OURS /")
			h.mount("--rom " + h.corpus(system) + " d.woz")
			h.sh("cp mnt/OURS mnt/THEIRS")
			h.agrees("d.woz", 0, model{"OURS": noise(1, 3000), "THEIRS": noise(1, 3000)}.tree())
		})
	}
}
