#include "numerics/simd.h"

#include <algorithm>
#include <atomic>

namespace invreg {
namespace {

std::atomic<int> chosen_width{2};

}  // namespace

int limit_vector_width(const int doubles) {
  int widest = 2;
  if (INVREG_SUPPORTS("avx2") && INVREG_SUPPORTS("fma")) {
    widest = INVREG_SUPPORTS("avx512f") ? 8 : 4;
  }
  chosen_width = std::min(doubles, widest);
  return chosen_width;
}

int vector_width() { return chosen_width; }

}  // namespace invreg
