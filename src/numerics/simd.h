// Loops that choose their instruction set at run time. Eigen fixes its own at
// compile time, when only the narrowest can be counted on.
#ifndef INVREG_NUMERICS_SIMD_H_
#define INVREG_NUMERICS_SIMD_H_

#include <cstdint>

#include "numerics/types.h"

// GCC for Windows does not align the stack for 32-byte vectors.
#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#define INVREG_TARGET(features) __attribute__((target(features)))
#define INVREG_SUPPORTS(feature) (__builtin_cpu_supports(feature) != 0)
#else
#define INVREG_TARGET(features)
#define INVREG_SUPPORTS(feature) false
#endif

// A function must be inlined to take on its caller's instruction set.
#define INVREG_INLINE inline __attribute__((always_inline))

// A loop over packs must be unrolled to keep its sums in registers.
#define INVREG_UNROLL _Pragma("GCC unroll 8")

// Picks four of the eight lanes of two Pack4.
#ifdef __clang__
#define INVREG_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define INVREG_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, Places4{__VA_ARGS__})
#endif

namespace invreg {

using Pack2 = double __attribute__((vector_size(16)));
using Pack4 = double __attribute__((vector_size(32)));
using Pack8 = double __attribute__((vector_size(64)));
using Places4 = std::int64_t __attribute__((vector_size(32)));

template <typename Pack>
constexpr Index kLanes = sizeof(Pack) / sizeof(double);

constexpr Index kLineBytes = 64;  // of the cache

// Chooses the widest vectors that the processor has, up to this many doubles: 2
// (portable), 4 (AVX2) or 8 (AVX-512). Returns the choice.
int limit_vector_width(int doubles);
int vector_width();

// std::min() and std::max() return references, which can keep a loop scalar.
INVREG_INLINE double smaller(const double x, const double y) {
  return y < x ? y : x;
}
INVREG_INLINE double larger(const double x, const double y) {
  return x < y ? y : x;
}

template <typename Body>
INVREG_INLINE void each_index_inline(const Index count, const Body& body) {
#ifdef _OPENMP
#pragma omp simd
#endif
  for (Index i = 0; i < count; ++i) body(i);
}

template <typename Work>
INVREG_TARGET("avx2,fma")
__attribute__((flatten)) void with_avx2(const Work work) {
  work();
}

// Runs work(), compiled for AVX2 if the vectors may be that wide.
template <typename Work>
void with_vectors(const Work& work) {
  if (vector_width() > 2) {
    with_avx2(work);
  } else {
    work();
  }
}

// Calls body(i) for each i below `count`, several at a time. So no call may
// read what another writes. The body should capture pointers, and by value.
template <typename Body>
void each_index(const Index count, const Body& body) {
  with_vectors([count, body] { each_index_inline(count, body); });
}

// The same for each column j in turn, with the body that body_of(j) returns.
template <typename BodyOf>
void each_in_columns(const Index rows, const Index columns,
                     const BodyOf& body_of) {
  with_vectors([rows, columns, &body_of] {
    for (Index j = 0; j < columns; ++j) {
      const auto body = body_of(j);
      each_index_inline(rows, body);
    }
  });
}

// Like each_index(), for a body that reads source[i]. Meanwhile it fetches what
// lies `ahead` places on, a line at a time, which is quicker than in a burst.
// Those past the end are harmless.
template <typename Value, typename Body>
void each_index_fetching(const Index count, const Value* const source,
                         const Index ahead, const Body& body) {
  with_vectors([=] {
    constexpr Index kPerLine = kLineBytes / sizeof(Value);
    Index i = 0;
    for (; i + kPerLine <= count; i += kPerLine) {
      __builtin_prefetch(source + i + ahead, 0, 2);
      each_index_inline(kPerLine, [&](const Index k) { body(i + k); });
    }
    for (; i < count; ++i) body(i);
  });
}

}  // namespace invreg

#endif  // INVREG_NUMERICS_SIMD_H_
