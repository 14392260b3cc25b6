// Package generated holds, in its subfolders, the packages that lyapgen
// generates for the three systems of Stachowiak and Szydlowski's paper.
package generated

//go:generate go run ../cmd/lyapgen gen ../testdata/linear.sys -o linear
//go:generate go run ../cmd/lyapgen gen ../testdata/lorenz.sys -o lorenz
//go:generate go run ../cmd/lyapgen gen ../testdata/walls.sys -o walls
