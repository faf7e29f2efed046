// Lets the next block of the data come from memory while this one is being
// multiplied. It affects the speed alone: its addresses are never read.
#ifndef INVREG_NUMERICS_LOOKAHEAD_H_
#define INVREG_NUMERICS_LOOKAHEAD_H_

#include <array>
#include <cstddef>

namespace invreg {

class Lookahead {
 public:
  // A column's reader, which has come to `now`, asks for `next` to be fetched.
  // False means that the kernels are not keeping up, so it should do that
  // itself.
  bool request(const void* const now, const void* const next) {
    for (std::size_t k = 0; k < count_; ++k) {
      if (waiting_[k] != now) continue;
      waiting_[k] = next;
      return false;
    }
    if (count_ == waiting_.size()) return false;
    waiting_[count_++] = next;
    return true;
  }

  // Where a kernel's loop should fetch from.
  const char* take(const void* const otherwise) {
    return static_cast<const char*>(count_ > 0 ? waiting_[--count_]
                                               : otherwise);
  }

 private:
  std::array<const void*, 32> waiting_{};
  std::size_t count_ = 0;
};

// This thread's. Inlined, its address would be looked up again at each use.
__attribute__((noinline)) inline Lookahead& lookahead() {
  static thread_local Lookahead own;
  return own;
}

}  // namespace invreg

#endif  // INVREG_NUMERICS_LOOKAHEAD_H_
