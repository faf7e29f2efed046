#include "data/sorting.h"

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "numerics/tables.h"

namespace invreg {
namespace {

using Word = std::uint64_t;
using SortWords = Eigen::Array<Word, Eigen::Dynamic, 1>;

constexpr unsigned kDigitBits = 11;
constexpr unsigned kMostDigits = 4;
constexpr Index kLeastRadixRows = 1000;

// These compare as the numbers do.
Word ordered_bits(const double value) {
  const auto bits = bits_as<Word>(value + 0.0);  // as -0 is 0
  return bits ^ ((bits >> 63U) != 0 ? ~Word{0} : Word{1} << 63U);
}

unsigned bit_count(const Word value) {
  return value == 0 ? 0 : 64 - __builtin_clzll(value);
}

// By the digits above the `low` bits, keeping the order of words that share
// them.
void radix_sort(SortWords& words, const unsigned low) {
  constexpr Word kMask = (Word{1} << kDigitBits) - 1;
  std::vector<std::array<int, kMask + 1>> counts(kMostDigits);
  const auto digit = [low](const Word word, const unsigned k) {
    return (word >> low >> (k * kDigitBits)) & kMask;
  };
  for (Index i = 0; i < words.size(); ++i) {
    for (unsigned k = 0; k < kMostDigits; ++k) ++counts[k][digit(words[i], k)];
  }
  SortWords other(words.size());
  ask_for_large_pages(other);
  for (unsigned k = 0; k < kMostDigits; ++k) {
    if (counts[k][digit(words[0], k)] == words.size()) continue;
    int start = 0;
    for (int& count : counts[k]) start += std::exchange(count, start);
    for (Index i = 0; i < words.size(); ++i)
      other[counts[k][digit(words[i], k)]++] = words[i];
    words.swap(other);
  }
}

}  // namespace

// A word holds a value's leading bits and then its row. Values whose words
// agree in those bits are then compared whole.
SortedRows::SortedRows(const Column& column, const Index rows)
    : entries_(rows) {
  if (rows == 0) return;
  SortWords words(rows);
  ask_for_large_pages(words);
  for (Index i = 0; i < rows; ++i) words[i] = ordered_bits(column[i]);
  const Word least = words.minCoeff();
  const unsigned low = bit_count(rows);
  const unsigned needed = bit_count(words.maxCoeff() - least);
  const unsigned lost =
      needed - std::min({needed, 64 - low, kDigitBits * kMostDigits});
  Word cut = 0;
  for (Index i = 0; i < rows; ++i) {
    const Word key = words[i] - least;
    cut |= key & ((Word{1} << lost) - 1);
    words[i] = key >> lost << low | static_cast<Word>(i);
  }
  if (rows < kLeastRadixRows) {
    std::sort(words.data(), words.data() + rows);
  } else {
    radix_sort(words, low);
  }

  const auto row_at = [&](const Index k) {
    return static_cast<int>(words[k] & ((Word{1} << low) - 1));
  };
  std::vector<std::pair<double, int>> run;
  for (Index first = 0, end = 1; first < rows; first = end++) {
    entries_[first] = row_at(first);
    for (; end < rows && (words[end] ^ words[first]) >> low == 0; ++end)
      entries_[end] = ~row_at(end);
    if (cut == 0 || end == first + 1) continue;
    run.clear();
    for (Index k = first; k < end; ++k)
      run.emplace_back(column[row_at(k)], row_at(k));
    if (!std::is_sorted(run.begin(), run.end()))
      std::sort(run.begin(), run.end());
    for (std::size_t k = 0; k < run.size(); ++k) {
      const bool tied = k > 0 && run[k].first == run[k - 1].first;
      entries_[first + static_cast<Index>(k)] =
          tied ? ~run[k].second : run[k].second;
    }
  }
}

}  // namespace invreg
