#include "data/numbering.h"

#include <cstdint>
#include <utility>

#include "numerics/elementwise.h"

namespace invreg {
namespace {

// A hash table with open addressing. The standard's
// allocates each entry and cannot be asked to fetch one early.
class Numbers {
 public:
  void expect(const std::uint64_t key) const {
    __builtin_prefetch(&slots_[home(key)]);
  }

  int operator[](const std::uint64_t key) {
    Slot& slot = find(key);
    if (slot.number > 0) return slot.number;
    slot = {key, ++count_};
    if (2 * static_cast<std::size_t>(count_) > slots_.size()) grow();
    return count_;
  }

 private:
  struct Slot {
    std::uint64_t key = 0;
    int number = 0;
  };

  std::size_t home(const std::uint64_t key) const {
    return ((key ^ (key >> 32U)) * 0x9e3779b97f4a7c15U) >> (64U - bits_);
  }

  Slot& find(const std::uint64_t key) {
    std::size_t at = home(key);
    while (slots_[at].key != key && slots_[at].number > 0)
      at = (at + 1) & (slots_.size() - 1);
    return slots_[at];
  }

  void grow() {
    bits_ += 2;
    for (const Slot& slot :
         std::exchange(slots_, std::vector<Slot>(std::size_t{1} << bits_))) {
      if (slot.number > 0) find(slot.key) = slot;
    }
  }

  unsigned bits_ = 6;
  std::vector<Slot> slots_ = std::vector<Slot>(std::size_t{1} << bits_);
  int count_ = 0;
};

template <typename Key>
std::vector<int> number_keys(const Key& key, Eigen::Map<Codes> codes) {
  constexpr int kAhead = 16;
  Numbers numbers;
  std::vector<int> firsts;
  for (int i = 0; i < codes.size(); ++i) {
    if (i < codes.size() - kAhead) numbers.expect(key(i + kAhead));
    codes[i] = numbers[key(i)];
    if (codes[i] > static_cast<int>(firsts.size())) firsts.push_back(i);
  }
  return firsts;
}

// Integers that lie close together can be their own places in a table.
std::vector<int> number_range(const int* const values, const int least,
                              const Index range, Eigen::Map<Codes> codes) {
  Codes numbers = Codes::Zero(range);
  std::vector<int> firsts;
  for (int i = 0; i < codes.size(); ++i) {
    int& number = numbers[values[i] - least];
    if (number == 0) {
      firsts.push_back(i);
      number = static_cast<int>(firsts.size());
    }
    codes[i] = number;
  }
  return firsts;
}

}  // namespace

std::vector<int> number_values(const Column& column, Eigen::Map<Codes> codes) {
  if (column.reals == nullptr && column.rows == nullptr && codes.size() > 0) {
    const Tally found = tally(column.integers, codes.size());
    const Index range = Index{found.most} - found.least + 1;
    if (range <= codes.size())
      return number_range(column.integers, found.least, range, codes);
  }
  const auto key = [&](const Index i) {
    return bits_as<std::uint64_t>(column[i] + 0.0);  // as -0 is 0
  };
  return number_keys(key, codes);
}

std::vector<int> number_addresses(const void* const* const addresses,
                                  Eigen::Map<Codes> codes) {
  const auto key = [&](const Index i) {
    return reinterpret_cast<std::uintptr_t>(addresses[i]);
  };
  return number_keys(key, codes);
}

}  // namespace invreg
