// Prints how many vector multiply-adds one core starts in a second, four lanes wide.
#include <chrono>
#include <cstdio>
#include <immintrin.h>

int main() {
  constexpr int chains = 12;  // enough to hide the latency
  constexpr long turns = 50000000;
  __m256d sums[chains];
  for (int i = 0; i < chains; i++) sums[i] = _mm256_set1_pd(i);
  const __m256d factor = _mm256_set1_pd(0.999), term = _mm256_set1_pd(0.001);
  const auto start = std::chrono::steady_clock::now();
  for (long turn = 0; turn < turns; turn++) {
#pragma GCC unroll 12
    for (auto &sum : sums) sum = _mm256_fmadd_pd(sum, factor, term);
  }
  for (auto &sum : sums) asm volatile("" : : "x"(sum));
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  std::printf("%g\n", chains * turns / took.count());
}
