// A model's centred columns, with each large factor kept as its codes.
//
// A row is expanded into the other columns and a mark for each factor's level.
// The model's columns are a sparse linear map of that. So a row costs the same
// however many levels there are, and the map is applied once to the sums.
#ifndef INVREG_DATA_TERMS_H_
#define INVREG_DATA_TERMS_H_

#include <vector>

#include "data/columns.h"

namespace invreg {

// Some rows, expanded.
struct TermBlock {
  Matrix dense;
  Eigen::ArrayXXi
      marks;     // a column for each factor: its place among all levels
  Matrix sizes;  // of those marks
  Matrix scratch;
  Codes strata;
};

// The columns times some coefficients.
struct TermMap {
  Index size() const { return dense.cols(); }

  // out += the product for these rows.
  void add(const TermBlock& block, View out) const;

  // The same with each row multiplied by its factor, for the product's columns
  // from `first` on.
  void add(TermBlock& block, const Array& factors, Index first, View out) const;

  Matrix dense;
  Matrix by_level;  // a column for each
};

// The squared length of each row of such a product.
struct TermLengths {
  // out += those of these rows.
  void add(TermBlock& block, Eigen::Ref<Vector> out) const;

  // The directions that the dense columns have a part in. In the rest, only the
  // inner products of the levels matter, which are laid out as a Gram's sums.
  TermMap shared;
  Matrix pairs;
};

class Terms {
 public:
  Terms() = default;

  // `centres` has one column, or one for each of the rows' `strata`, which must
  // then outlive this.
  Terms(const Columns& columns, const Matrix& centres,
        const Codes* strata = nullptr);

  Index size() const { return size_; }
  bool is_dense() const { return factors_.empty(); }

  void read(Rows rows, TermBlock& block) const;

  // Columns past the last row of the coefficients get none.
  TermMap times(const ConstView& coefficients) const;
  TermLengths lengths(const ConstView& coefficients) const;

  // The products of the columns with this many others, X'V.
  Shape cross_shape(const Index others) const { return {others, expanded()}; }
  void add_cross(TermBlock& block, const ConstView& values, Matrix& sums) const;
  Matrix finish_cross(const Matrix& sums) const;

  // Their products with each other, each times its row's weight.
  // This spoils the block.
  Shape gram_shape() const;
  void add_gram(TermBlock& block, const Array& weights, Matrix& sums) const;
  Matrix finish_gram(const Matrix& sums) const;

 private:
  // One with no integers takes the centres from the other factors' columns.
  struct Factor {
    Column column;
    Index start;  // among all levels
  };

  struct Entry {
    Index from;  // in the expanded row
    Index to;
    double value;
  };

  void add_factor(const Column& column, const Matrix& table,
                  const std::vector<Index>& places);

  Index expanded() const { return width(dense_) + levels_; }

  // From a row for each column, to one for each place of the expanded row.
  Matrix expand(const ConstView& coefficients) const;

  // From a column for each of the first such places, to one for each column.
  Matrix collapse(const ConstView& sums) const;

  Index size_ = 0;
  Index levels_ = 0;
  Columns dense_;
  Matrix centres_;  // of those
  const Codes* strata_ = nullptr;
  std::vector<Factor> factors_;  // the one with the most levels is last
  std::vector<Entry> entries_;
};

}  // namespace invreg

#endif  // INVREG_DATA_TERMS_H_
