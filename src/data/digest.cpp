#include "data/digest.h"

#include <array>
#include <atomic>
#include <cstdint>

#include "numerics/random.h"
#include "numerics/simd.h"

namespace invreg {
namespace {

double as_number(const std::uint64_t digest) { return real(digest >> 11U); }

// A change in either argument alone changes the result. It shifts and adds,
// since AVX2 cannot multiply words of this length.
INVREG_INLINE std::uint64_t absorb(const std::uint64_t state,
                                   const std::uint64_t value) {
  std::uint64_t x = (state + 1) ^ value;
  x ^= x >> 29U;
  x += x << 13U;
  return x ^ (x >> 7U);
}

}  // namespace

double digest_rows(const Columns& columns, const Index rows,
                   const Context& context) {
  std::atomic<std::uint64_t> total{0};
  const auto body = [&](const Span span, Sums& /*sums*/) {
    std::array<std::uint64_t, kBlockRows> states{};
    std::array<double, kBlockRows> values{};
    for (const Column& column : columns) {
      // Reals are taken as they lie: they can be the bits of long integers.
      if (column.reals == nullptr) read_column(column, span, 0, values.data());
      const double* const x =
          column.reals != nullptr ? column.reals + span.first : values.data();
      each_index_fetching(
          span.count, x, kBlockRows, [x, state = states.data()](const Index i) {
            state[i] = absorb(state[i], bits_as<std::uint64_t>(x[i]));
          });
    }
    std::uint64_t sum = 0;
    for (Index i = 0; i < span.count; ++i) sum += scramble(states[i]);
    total += sum;
  };
  reduce_rows(context, {rows, width(columns)}, {}, body);
  return as_number(total);
}

double digest_text(const char* text) {
  std::uint64_t state = 1;
  for (; *text != 0; ++text)
    state = (state ^ static_cast<unsigned char>(*text)) * 0x9e3779b97f4a7c15U;
  return as_number(scramble(state));
}

}  // namespace invreg
