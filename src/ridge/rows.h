// A study's rows as ridge regression takes them: each outcome is adjusted as if
// the treatment had no effect, and then standardized.
#ifndef INVREG_RIDGE_ROWS_H_
#define INVREG_RIDGE_ROWS_H_

#include <optional>

#include "ridge/nuisance.h"
#include "variance/groups.h"

namespace invreg {

// Under randomization, nothing about the rows may depend on their arms.
enum class Sight { kSeesArms, kBlind };

class RidgeRows {
 public:
  // The study must outlive this. Fails if it is too large.
  RidgeRows(const Study& study, Sight sight, const Context& context);
  RidgeRows(const RidgeRows&) = delete;
  RidgeRows& operator=(const RidgeRows&) = delete;

  Index size() const { return study_.rows(); }
  Index outcomes() const { return width(study_.outcomes) - study_.auxiliary; }
  // The independent ones, with a code for every row.
  const Groups& groups() const { return groups_; }
  // Under the regression weights w.
  const Nuisance& regression() const { return *regression_; }
  // Under those weights without the arms' shares, and over each arm's variance,
  // so that the rows of a plain trial are alike. The outcomes are adjusted by
  // this.
  const Nuisance& pooled() const { return *pooled_; }
  // Z times the root of w; or if blind, that root alone.
  const Vector& treatment() const { return treatment_; }

  // All that a regression adjusts for, as orthonormal columns. Strata that lie
  // within one group are left out.
  Matrix basis(const Nuisance& nuisance) const;

  // out = an outcome's pooled() residuals over their standard deviation, which
  // it returns. They are zero if it is constant.
  double read(Index outcome, Eigen::Ref<Vector> out) const;

 private:
  void number_strata();
  // The treated rows' variance over the controls', for all outcomes together.
  double spread_ratio(const Context& context) const;
  // Returns the plain mid-ranks.
  Vector rank(Eigen::Ref<Vector> values) const;
  Nuisance with_baselines(const Columns& own) const;

  const Study& study_;
  Sight sight_;
  Groups groups_;
  Codes strata_;
  Codes places_;  // each stratum's column in basis(), or -1
  Matrix terms_;
  std::optional<Nuisance> regression_;
  std::optional<Nuisance> pooled_;
  Vector treatment_;
};

}  // namespace invreg

#endif  // INVREG_RIDGE_ROWS_H_
