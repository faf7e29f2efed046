#include "data/digest.h"

#include <array>
#include <atomic>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>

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

using States = std::array<std::uint64_t, kBlockRows>;

States read_states(const Columns& columns, const Span span) {
  States states{};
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
  return states;
}

// The mean size of each column's finite values, or one if that is zero.
Vector mean_sizes(const Columns& columns, const Index rows,
                  const Context& context) {
  const auto body = [&](const Span span, Sums& sums) {
    for (Index j = 0; j < width(columns); ++j) {
      const auto x =
          Eigen::Map<const Array>(columns[j].reals + span.first, span.count)
              .abs();
      sums[0](j) += (x < kInfinity).select(x * (1 / real(rows)), 0).sum();
    }
  };
  const Array sizes = reduce_to_matrix(context, {rows, width(columns)},
                                       {width(columns), 1}, body);
  return (sizes >= std::numeric_limits<double>::min()).select(sizes, 1);
}

}  // namespace

double digest_rows(const Columns& columns, const Index rows,
                   const Context& context) {
  std::atomic<std::uint64_t> total{0};
  const auto body = [&](const Span span, Sums& /*sums*/) {
    const States states = read_states(columns, span);
    std::uint64_t sum = 0;
    for (Index i = 0; i < span.count; ++i) sum += scramble(states[i]);
    total += sum;
  };
  reduce_rows(context, {rows, width(columns)}, {}, body);
  return as_number(total);
}

Vector digest_each(const Columns& columns, const Index rows) {
  Vector digests(rows);
  const auto body = [&](const Span span, Sums& /*sums*/) {
    const States states = read_states(columns, span);
    for (Index i = 0; i < span.count; ++i)
      digests[span.first + i] = as_number(scramble(states[i]));
  };
  reduce_rows(Context{}, {rows, width(columns)}, {}, body);
  return digests;
}

Sketch sketch_rows(const Columns& exact, const Columns& inexact,
                   const Index rows, Vector scales, const Context& context) {
  if (scales.size() != width(inexact))
    scales = mean_sizes(inexact, rows, context);
  const auto from_one_to_two = [](const std::uint64_t state) {
    return 1 + std::ldexp(as_number(scramble(state)), -53);
  };
  std::atomic<std::uint64_t> total{0};
  const auto body = [&](const Span span, Sums& sums) {
    States states = read_states(exact, span);
    Array h = Array::Zero(span.count);
    Array sizes = h;
    for (Index j = 0; j < width(inexact); ++j) {
      const double* const x = inexact[j].reals + span.first;
      const double factor = from_one_to_two(j + 1) / scales[j];
      for (Index i = 0; i < span.count; ++i) {
        if (std::isfinite(x[i])) {
          h[i] += factor * x[i];
          sizes[i] += factor * std::abs(x[i]);
        } else {
          states[i] = absorb(
              states[i], 3 * j + (std::isnan(x[i]) ? 0 : (x[i] > 0 ? 1 : 2)));
        }
      }
    }
    std::uint64_t sum = 0;
    for (Index i = 0; i < span.count; ++i) {
      sum += scramble(states[i]);
      h[i] += from_one_to_two(states[i]);
    }
    total += sum;
    sizes += 2;
    sums[0] += Eigen::Vector4d(h.sum(), h.square().sum(), sizes.sum(),
                               2 * sizes.square().sum());
  };
  const Vector sums =
      reduce_to_matrix(context, {rows, width(inexact)}, {4, 1}, body);
  return {as_number(total), std::move(scales), sums.head(2), sums.tail(2)};
}

double digest_text(const char* text) {
  std::uint64_t state = 1;
  for (; *text != 0; ++text)
    state = (state ^ static_cast<unsigned char>(*text)) * 0x9e3779b97f4a7c15U;
  return as_number(scramble(state));
}

}  // namespace invreg
