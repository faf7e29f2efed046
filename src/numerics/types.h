// The vocabulary shared by every stage of the core.
#ifndef INVREG_NUMERICS_TYPES_H_
#define INVREG_NUMERICS_TYPES_H_

#include <Eigen/Core>
#include <stdexcept>
#include <string>

#include "numerics/scalars.h"

namespace invreg {

using Index = Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using Array = Eigen::ArrayXd;
using Flags = Eigen::Array<bool, Eigen::Dynamic, 1>;
using Codes = Eigen::ArrayXi;
using View = Eigen::Ref<Matrix>;
using ConstView = Eigen::Ref<const Matrix>;

// Data that the method cannot analyse. what() is a short code, which the
// caller turns into a message; column() is the culprit, or -1.
class Failure : public std::runtime_error {
 public:
  explicit Failure(const std::string& code, const Index column = -1)
      : std::runtime_error(code), column_(column) {}
  Index column() const { return column_; }

 private:
  Index column_;
};

}  // namespace invreg

#endif  // INVREG_NUMERICS_TYPES_H_
