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
// caller turns into a message. column() is the culprit, and outcome() the one
// whose rows were being analysed alone; each is -1 if there is none. In a set,
// `member` is the one that failed.
class Failure : public std::runtime_error {
 public:
  explicit Failure(const std::string& code, const Index column = -1,
                   const Index outcome = -1)
      : std::runtime_error(code), column_(column), outcome_(outcome) {}
  Index column() const { return column_; }
  Index outcome() const { return outcome_; }

  Index member = -1;

 private:
  Index column_;
  Index outcome_;
};

}  // namespace invreg

#endif  // INVREG_NUMERICS_TYPES_H_
