#include "map/ratio.h"

#include <cmath>

#include "inference/newcombe.h"
#include "summary/pooling.h"

namespace invreg {
namespace {

// One imputation of one member.
struct Linearized {
  // Of the arms' means or odds, with a column for each arm, control first.
  Matrix logs;
  Matrix arm_variances;  // of those; NaN unless Fieller's method needs them
  Matrix covariance;     // of their differences
  Vector df;
  std::vector<Repair> repairs;

  Vector estimates() const { return logs.col(1) - logs.col(0); }
};

class Linearization {
 public:
  Linearization(const Matrix& means, const Ratio ratio)
      : means_(means),
        ratio_(ratio),
        slopes_(means.array().inverse()),
        logs_(means.array().log()) {
    if (ratio == Ratio::kOdds) {
      logs_ -= (-means.array()).log1p();
      slopes_ /= 1 - means.array();
    }
  }

  Vector log_ratios() const { return logs_.col(1) - logs_.col(0); }

  Linearized measure(Study study, const Correction correction,
                     const Context& context, GroupTable* const table) const {
    const Index l = logs_.rows();
    const Index leading = study.design.leading;
    if (width(study.outcomes) != leading + l) throw Failure("damaged");
    // The scores stay in the outcomes' units, which rounding is judged by.
    const Vector units = slopes_.rowwise().mean();
    study.slopes.setOnes(leading + l, 2);
    study.slopes.bottomRows(l) = slopes_.colwise() / units.array();
    const auto estimator = fit_estimator(study, Link::kIdentity, context);
    const Findings found = estimator->findings(correction, context, table);
    Linearized out{
        logs_ + slopes_ *
                    (estimator->means(context).bottomRows(l) - means_).array(),
        Matrix::Constant(l, 2, kNaN),
        units.asDiagonal() * found.meat.joint.block(leading, leading, l, l) *
            units.asDiagonal(),
        Vector::Constant(l, kInfinity), std::vector<Repair>(l)};
    if (table != nullptr) {
      table->influences =
          (table->influences.middleCols(leading, l) * units.asDiagonal())
              .eval();
    }
    if (correction == Correction::kLeverage)
      correct(study, found, context, out);
    return out;
  }

 private:
  // For events, the logarithm takes out the skewness, and a little more. Only a
  // risk near 1 needs a repair, which odds do not. Amounts can have far more
  // skewness, and are left to Fieller's method.
  void correct(const Study& study, const Findings& found,
               const Context& context, Linearized& out) const {
    const Profile& profile = found.meat.profile;
    const Repairs repairs = material_repairs(found.estimates, found.meat);
    out.df = profile.effect_df;
    Flags amounts(logs_.rows());
    for (Index j = 0; j < amounts.size(); ++j) {
      const Event& event = profile.events[j];
      const bool odds = ratio_ == Ratio::kOdds;
      amounts[j] = !(event.base == 0 && event.exists());
      if (!amounts[j] && !odds)
        out.repairs[j] = log_ratio_of_rates(event, out.covariance(j, j));
      out.repairs[j].widening = repairs.effects[j].widening;
    }
    for (int arm = 0; arm < 2 && amounts.any(); ++arm) {
      Study alone = study;
      alone.slopes.col(1 - arm).setZero();
      const Meat meat = fit_estimator(alone, Link::kIdentity, context)
                            ->findings(Correction::kLeverage, context)
                            .meat;
      out.arm_variances.col(arm) = amounts.select(
          meat.effects().diagonal().array() * slopes_.rowwise().mean().square(),
          kNaN);
    }
  }

  Matrix means_;
  Ratio ratio_;
  Eigen::ArrayXXd slopes_;
  Eigen::ArrayXXd logs_;
};

// By Rubin's rules.
Linearized pool_linearized(const std::vector<Linearized>& all) {
  if (all.size() == 1) return all[0];
  Linearized pooled{
      Matrix(),
      mean_of(all, [](const Linearized& one) { return one.arm_variances; }),
      mean_of(all, [](const Linearized& one) { return one.covariance; }),
      mean_of(
          all,
          [](const Linearized& one) -> Vector { return one.df.cwiseInverse(); })
          .cwiseInverse(),
      {}};
  const Index l = pooled.df.size();
  Matrix logs(all.size(), 2 * l);
  for (Index k = 0; k < logs.rows(); ++k) {
    logs.row(k) << all[k].logs.col(0).transpose(),
        all[k].logs.col(1).transpose();
  }
  const Matrix estimates = logs.rightCols(l) - logs.leftCols(l);
  std::vector<Repair> repairs(all.size());
  for (Index j = 0; j < l; ++j) {
    pooled.df[j] =
        Rubin(estimates.col(j), pooled.covariance(j, j), pooled.df[j]).df;
    pooled.arm_variances(j, 0) += between(logs.col(j))(0);
    pooled.arm_variances(j, 1) += between(logs.col(l + j))(0);
    for (std::size_t k = 0; k < all.size(); ++k) repairs[k] = all[k].repairs[j];
    pooled.repairs.push_back(mean_repair(repairs));
  }
  pooled.covariance += between(estimates);
  return pooled;
}

template <typename Values>
void append(const Values& more, Values& values) {
  values.conservativeResize(values.rows() + more.rows(), more.cols());
  values.bottomRows(more.rows()) = more;
}

}  // namespace

LogRatios log_ratios(const Members& members, const std::vector<Matrix>& means,
                     const Ratio ratio, const Correction correction,
                     const Context& context) {
  const bool several = members.count > 1;
  std::vector<std::vector<Linearized>> measured(members.count);
  Joint joint;
  for (Index k = 0; k < members.imputations; ++k) {
    std::vector<Vector> estimates;
    std::vector<GroupTable> tables(members.count);
    for (Index m = 0; m < members.count; ++m) {
      measured[m].push_back(Linearization(means[m], ratio)
                                .measure(members.study(m, k), correction,
                                         context,
                                         several ? &tables[m] : nullptr));
      estimates.push_back(measured[m].back().estimates());
    }
    if (several) joint.add(estimates, tables, members.layout);
  }
  LogRatios out;
  std::vector<Matrix> own;
  for (Index m = 0; m < members.count; ++m) {
    const Linearized pooled = pool_linearized(measured[m]);
    append(Linearization(means[m], ratio).log_ratios(), out.estimates);
    append(pooled.df, out.df);
    append(pooled.arm_variances, out.arm_variances);
    out.repairs.insert(out.repairs.end(), pooled.repairs.begin(),
                       pooled.repairs.end());
    own.push_back(pooled.covariance);
  }
  if (several) joint.finish(own);
  out.covariance = several ? joint.covariance : own[0];
  return out;
}

}  // namespace invreg
