#include "data/scan.h"

#include <cstdint>
#include <cstring>

#include "numerics/simd.h"

namespace invreg {
namespace {

constexpr Index kThreadedScan = 10000;  // rows
constexpr Index kRun = 512;

double as_real(const double value) { return value; }
double as_real(const int value) {
  return value == kMissingInteger ? kNaN : value;
}

struct ColumnScan {
  bool nonfinite;
  bool infinite;
  double digest;
};

// The digest is integer arithmetic, so it is the same on every platform.
class Digest {
 public:
  // The loop has no branch, which scattered missing values would defeat.
  template <typename Value>
  void add(const Value* const values, const Index length) {
    constexpr std::uint64_t kInfinite = std::uint64_t{0x7ff} << 53U;
    Digest own = *this;
    for (Index i = 0; i < length; ++i) {
      __builtin_prefetch(values + i + kRun / 2);
      const auto bits = bits_as<std::uint64_t>(as_real(values[i]));
      const auto counts = -static_cast<std::uint64_t>(bits << 1U < kInfinite);
      own.finite_ &= counts;
      own.infinite_ |= bits << 1U == kInfinite;
      own.sum_ += (bits ^ (bits >> 32U)) & counts;
      own.sum_of_sums_ += own.sum_ & counts;
    }
    *this = own;
  }

  // The same for a run of kRun values, four at a time, if all are finite.
  INVREG_INLINE bool add_finite(const double* const values) {
    using Words = std::uint64_t __attribute__((vector_size(32)));
    constexpr std::uint64_t kExponent = std::uint64_t{0x7ff} << 52U;
    Words sums{};
    Words sums_of_sums{};
    Words carries{};
    for (Index i = 0; i < kRun; i += 4) {
      __builtin_prefetch(values + i + kRun / 2);
      Words bits;
      std::memcpy(&bits, values + i, sizeof bits);
      carries |= (bits & kExponent) + (std::uint64_t{1} << 52U);
      sums += bits ^ (bits >> 32U);
      sums_of_sums += sums;
    }
    if ((carries[0] | carries[1] | carries[2] | carries[3]) >> 63U != 0)
      return false;
    sum_of_sums_ += kRun * sum_;
    for (std::uint64_t lane = 0; lane < 4; ++lane) {
      sum_ += sums[lane];
      sum_of_sums_ += 4 * sums_of_sums[lane] - lane * sums[lane];
    }
    return true;
  }

  ColumnScan result() const {
    return {finite_ == 0, infinite_,
            real((sum_ + sum_of_sums_) % (std::uint64_t{1} << 53U))};
  }

 private:
  std::uint64_t finite_ = ~std::uint64_t{0};
  bool infinite_ = false;
  std::uint64_t sum_ = 0;
  std::uint64_t sum_of_sums_ = 0;
};

// Returns how many values come before the first run with a flaw.
INVREG_TARGET("avx2")
Index add_finite_runs(const double* const values, const Index length,
                      Digest& digest) {
  Index done = 0;
  while (done + kRun <= length && digest.add_finite(values + done))
    done += kRun;
  return done;
}

ColumnScan scan_column(const Column& column, const Index length) {
  Digest digest;
  if (column.reals == nullptr) {
    digest.add(column.integers, length);
    return digest.result();
  }
  const Index done =
      vector_width() > 2 ? add_finite_runs(column.reals, length, digest) : 0;
  digest.add(column.reals + done, length - done);
  return digest.result();
}

}  // namespace

Scan scan_columns(const Columns& columns, const Index length,
                  const Context& context) {
  Scan scan{Flags(width(columns)), Flags(width(columns)),
            Vector(width(columns))};
  const auto task = [&](const Index j, int /*worker*/) {
    const ColumnScan found = scan_column(columns[j], length);
    scan.nonfinite[j] = found.nonfinite;
    scan.infinite[j] = found.infinite;
    scan.digests[j] = found.digest;
  };
  run_tasks(length > kThreadedScan ? context : Context{}, width(columns), task);
  return scan;
}

}  // namespace invreg
