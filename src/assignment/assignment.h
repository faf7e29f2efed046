// The probability of treatment, and the regression weights that follow.
#ifndef INVREG_ASSIGNMENT_ASSIGNMENT_H_
#define INVREG_ASSIGNMENT_ASSIGNMENT_H_

#include "assignment/logistic.h"
#include "data/study.h"

namespace invreg {

// Per-row quantities of one block.
struct Units {
  Array treated;      // z
  Array sampling;     // f
  Array probability;  // e
  Array weight;       // w
};

// What is summed in each arm of each stratum. Each has two rows, control first.
struct CellRows {
  enum : Index {
    kSize = 0,
    kSampling = 2,
    kWeight = 4,
    kSquare = 6,
    kCube = 8,
    kCount = 10
  };
};

// The study must outlive this.
class Assignment {
 public:
  Assignment(const Study& study, const Context& context);
  // For a study that differs from the other's only in its covariates.
  Assignment(const Study& study, const Assignment& other)
      : study_(study),
        model_(other.model_),
        shares_(other.shares_),
        cells_(other.cells_),
        totals_(other.totals_),
        typical_(other.typical_),
        lowest_(other.lowest_),
        highest_(other.highest_) {}

  const Study& study() const { return study_; }
  // The propensity model, under Propensity::kLogistic.
  const Logistic& model() const { return model_; }
  // Each row's e before any clipping, if the design fits a propensity.
  const Array& fitted() const { return model_.fitted; }
  // The limits that e is clipped to.
  double lowest() const { return lowest_; }
  double highest() const { return highest_; }
  // Each stratum's treated share, under Propensity::kShare.
  const Array& shares() const { return shares_; }
  // The sums that one of CellRows names, with a column for each stratum.
  auto cells(const Index sum) const {
    return cells_.middleRows<2>(sum).array();
  }
  // The same over all the strata.
  Eigen::Array2d totals(const Index sum) const {
    return totals_.segment<2>(sum);
  }
  // Those or these, as the strata have means of their own or not.
  Eigen::ArrayXXd fitted_cells(const Index sum) const {
    if (study_.fits_strata()) return cells(sum);
    return totals(sum);
  }

  // Each stratum's sum of f.
  Array stratum_sizes() const {
    return cells(CellRows::kSampling).colwise().sum().transpose();
  }
  // A row moves its stratum's weight in the overall effect. This is the part of
  // that weight that the treated rows carry, under Propensity::kShare.
  Array carried_shares() const;

  // Those sums of w, for the weights under which the arms are alike.
  Eigen::ArrayXXd balanced_cells(Index sum) const;

  void read(Rows rows, Units& units) const;
  // These rows' weights under which the arms are alike. They are w, but least
  // squares compares its strata's arms as the overlap weights do.
  Array balancing_weights(const Units& units) const;
  // dw/de
  void weight_slope(const Units& units, Array& slope) const;

  Array all_weights() const;

  // Whether every row's presence is one.
  bool even() const {
    return study_.design.propensity == Propensity::kShare && !study_.weighted();
  }
  // out = each row's weight over its arm's mean weight, but at most one. What
  // describes the outcomes' distribution takes this, so that a light row counts
  // for little, and a few heavy ones do not speak for all.
  void presence(const Units& units, Array& out) const;

 private:
  void read_design(Rows rows, Units& units) const;
  void weigh(Units& units) const;

  // Under Propensity::kShare, this leaves f in the place of w.
  Matrix sum_cells(const Context& context) const;
  void take_shares();

  const Study& study_;
  Logistic model_;
  Array shares_;
  Matrix cells_;
  Array totals_;
  Eigen::Array2d typical_;  // the arms' mean weights: f under shares, or else w
  double lowest_;
  double highest_;
};

}  // namespace invreg

#endif  // INVREG_ASSIGNMENT_ASSIGNMENT_H_
