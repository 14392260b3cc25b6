// Package testmodels holds, in its subfolders, generated packages that the
// runtime's tests need beside the paper's systems: a map, a network and a switch.
package testmodels

//go:generate go run ../../../cmd/lyapgen gen ../../../testdata/henon.sys -o henon
//go:generate go run ../../../cmd/lyapgen gen ../../../testdata/lorenz96.sys -o ring --set N=150
//go:generate go run ../../../cmd/lyapgen gen ../../../testdata/jerk_abs.sys -o jerk
