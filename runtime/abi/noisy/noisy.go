// Package noisy is the contract between the kernels of a noisy model and package noise.
//
// Such a kernel takes steps of package classic, and ends one wherever the noise changes. It reads the noise from
// queues in its workspace: one for each lane of a batch, or one for all lanes of a single orbit. A queue has a
// value of each source for each of Queued spans of equal length. Before each round the runtime says where in it a lane stands.
package noisy

// The cells from abi.Kernel.Noise on.
const (
	Length = iota // of a span
	Next          // the number of the span after the present one, which ends at Next·Length
	Place         // PlaceBias plus where the present span's values start, counted in numbers from the start of the workspace
	Stop          // the elapsed time at which this round must end; no later than abi.CellEnd, nor than the queue

	// These are the runtime's own record of what a queue holds.

	HeldLength
	HeldFirst

	// Queues is where they start, one after another. A kernel may read Overrun spans past the last.
	Queues
)

const (
	// PlaceBias leaves a whole number in the low bits of a sum.
	PlaceBias = 1 << 52
	Overrun   = 2
)

// Queued returns the number of spans in a queue. Eight queues fit in the first cache, unless there are many sources.
func Queued(sources int) int {
	const most, fewest = 256, 32
	spans := most
	for spans > fewest && spans*sources > most {
		spans /= 2
	}
	return spans
}
