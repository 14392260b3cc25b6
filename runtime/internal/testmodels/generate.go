// Package testmodels holds, in its subfolders, generated packages that the
// runtime's tests need beside the paper's systems: a map, two networks, a switch, resets, noise and delays.
package testmodels

//go:generate go run ../../../cmd/lyapgen gen ../../../testdata/henon.sys -o henon
//go:generate go run ../../../cmd/lyapgen gen ../../../testdata/lorenz96.sys -o ring --set N=150
//go:generate go run ../../../cmd/lyapgen gen ../../../testdata/lorenz96.sys -o shortring --set N=13
//go:generate go run ../../../cmd/lyapgen gen ../../../testdata/jerk_abs.sys -o jerk
//go:generate go run ../../../cmd/lyapgen gen ../../../testdata/spiking.sys -o spiking
//go:generate go run ../../../cmd/lyapgen gen ../../../testdata/double_well.sys -o well
//go:generate go run ../../../cmd/lyapgen gen ../../../testdata/noisy_neuron.sys -o neuron
//go:generate go run ../../../cmd/lyapgen gen ../../../testdata/mackey_glass.sys -o glass
//go:generate go run ../../../cmd/lyapgen gen ../../../testdata/lang_kobayashi.sys -o laser
