// Random streams that give the same draws on every platform.
#ifndef INVREG_NUMERICS_RANDOM_H_
#define INVREG_NUMERICS_RANDOM_H_

#include <cstdint>
#include <random>

#include "numerics/scalars.h"

namespace invreg {

// The SplitMix64 finaliser, so that neighbouring numbers become unrelated.
inline std::uint64_t scramble(std::uint64_t x) {
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31U);
}

// The standard fixes the engine's output but not that of its distributions,
// so the conversions are written here.
class Stream {
 public:
  Stream(const std::uint64_t key, const std::uint64_t number)
      : engine_(scramble(key + number * 0x9e3779b97f4a7c15U)) {}

  // Uniform on 0, ..., bound - 1, by Lemire's unbiased multiplication.
  int below(const int bound) {
    const auto range = static_cast<std::uint32_t>(bound);
    for (;;) {
      const std::uint64_t scaled = std::uint64_t{half_word()} * range;
      const auto low = static_cast<std::uint32_t>(scaled);
      if (low >= range || low >= (0U - range) % range) {
        return static_cast<int>(scaled >> 32U);
      }
    }
  }

  // Uniform on the open unit interval.
  double uniform() { return (real(engine_() >> 12U) + 0.5) * 0x1p-52; }

 private:
  std::uint32_t half_word() {
    has_spare_ = !has_spare_;
    word_ = has_spare_ ? engine_() : word_ >> 32U;
    return static_cast<std::uint32_t>(word_);
  }

  std::mt19937_64 engine_;
  std::uint64_t word_ = 0;
  bool has_spare_ = false;
};

}  // namespace invreg

#endif  // INVREG_NUMERICS_RANDOM_H_
