// A column's rows in the order of their values.
#ifndef INVREG_DATA_SORTING_H_
#define INVREG_DATA_SORTING_H_

#include <algorithm>

#include "data/columns.h"

namespace invreg {

// Rows that tie keep their own order.
class SortedRows {
 public:
  SortedRows() = default;
  // No value may be missing.
  SortedRows(const Column& column, Index rows);

  Index size() const { return entries_.size(); }
  // The row at a place. One that is out of range stands for the nearest.
  Index near(const Index place) const {
    return (*this)[std::clamp<Index>(place, 0, size() - 1)];
  }
  Index operator[](const Index place) const {
    return entries_[place] < 0 ? ~entries_[place] : entries_[place];
  }
  // Whether it ties with the one before.
  bool ties(const Index place) const { return entries_[place] < 0; }
  // The place after this one's ties.
  Index next(Index place) const {
    while (++place < size() && ties(place)) {
    }
    return place;
  }

 private:
  Codes entries_;  // the rows, with their bits flipped where they tie
};

}  // namespace invreg

#endif  // INVREG_DATA_SORTING_H_
