// Prints how many vector multiply-adds one core starts in a second. Usage: peak LANES, with 4 or 8 lanes.
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <immintrin.h>

template <class Vector> double peak() {
  constexpr int chains = 12;  // enough to hide the latency
  constexpr long turns = 50000000;
  Vector sums[chains] = {};
  const Vector factor = Vector{} + 0.999, term = Vector{} + 0.001;
  const auto start = std::chrono::steady_clock::now();
  for (long turn = 0; turn < turns; turn++) {
#pragma GCC unroll 12
    for (auto &sum : sums) asm volatile("vfmadd213pd %2, %1, %0" : "+v"(sum) : "v"(factor), "v"(term));
  }
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  return chains * turns / took.count();
}

int main(int argc, char **argv) {
  const int lanes = argc == 2 ? std::atoi(argv[1]) : 0;
  if (lanes == 4) return std::printf("%g\n", peak<__m256d>()) < 0;
#ifdef __AVX512F__
  if (lanes == 8) return std::printf("%g\n", peak<__m512d>()) < 0;
#endif
  std::fputs("usage: peak 4, or peak 8 on a CPU with AVX-512\n", stderr);
  return 2;
}
