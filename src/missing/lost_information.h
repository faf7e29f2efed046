// The information that gaps take from the mean products S, as a linear map of a
// change X in their precision. With y a filled row and C its conditional
// covariance, it is the weighted sum of C X y y', its transpose, and C X C.
#ifndef INVREG_MISSING_LOST_INFORMATION_H_
#define INVREG_MISSING_LOST_INFORMATION_H_

#include <vector>

#include "data/grouping.h"
#include "missing/conditional.h"
#include "missing/gaps.h"

namespace invreg {

class LostInformation {
 public:
  // Both must outlive this, and the gaps' values must have been filled.
  LostInformation(const Gaps& gaps, const Conditional& conditional,
                  const Context& context);

  // How many changes it does best to take at once.
  Index batch(const Context& context) const {
    return table_.size() > 0 ? gaps_.values.cols() : context.threads;
  }
  // Replaces each symmetric X by its image.
  void apply(std::vector<Matrix>& changes, const Context& context) const;

 private:
  Matrix from_rows(const Matrix& change) const;
  void tabulate(const Context& context);
  // The table's part for one row of the image: a column for each of its
  // entries. It takes the gaps' values, grouped by pattern and transposed.
  void tabulate_row(int row, const Grouping& values, const Matrix& by_row,
                    Matrix& out) const;

  const Gaps& gaps_;
  const Conditional& conditional_;
  // The map between lower triangles, transposed. It is made where the patterns
  // are so many that going through them for each change would take longer.
  Matrix table_;
};

}  // namespace invreg

#endif  // INVREG_MISSING_LOST_INFORMATION_H_
