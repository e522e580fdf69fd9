package view

// The kernel finds a file and opens it in two requests, and a rename over the
// file may come between them. On the host the open would get the old file, so
// the forks that were replaced last are kept as if they were open.
const (
	maxLingering      = 64
	maxLingeringBytes = 4 << 20
)

// linger keeps a fork that is about to be replaced. For one that is too large,
// Open says ESTALE, and the kernel looks the name up again.
func (v *View) linger(k *fork) {
	size := func(k *fork) int64 {
		if k.draft != nil {
			return int64(len(k.draft.data))
		}
		return k.describe().Size[k.source()]
	}
	room := maxLingeringBytes - size(k)
	if room < 0 {
		return
	}
	keep := 0
	for ; keep < min(len(v.lingering), maxLingering-1); keep++ {
		if room -= size(v.lingering[len(v.lingering)-1-keep].fork); room < 0 {
			break
		}
	}
	v.release(keep)
	v.lingering = append(v.lingering, k.newHandle(nil, 0))
}

// release lets go of all but the last keep of the lingering forks.
func (v *View) release(keep int) {
	for len(v.lingering) > keep {
		_ = v.lingering[0].Close() // a reader's cannot fail
		v.lingering = without(v.lingering, v.lingering[0])
	}
}
