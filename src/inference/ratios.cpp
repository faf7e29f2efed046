#include "inference/ratios.h"

#include <cmath>
#include <set>

#include "estimators/pooling.h"

namespace invreg {
namespace {

// One imputation of one member.
struct Linearized {
  Vector estimates;
  Matrix covariance;
  Vector df;
  Vector skewness;
  Vector widening;
};

bool takes_two_values(const Column& column, const Index rows) {
  std::set<double> values;
  for (Index i = 0; i < rows && values.size() < 3; ++i) {
    if (!column.missing(i)) values.insert(column[i]);
  }
  return values.size() < 3;
}

class Linearization {
 public:
  Linearization(const Matrix& means, const Ratio ratio)
      : means_(means), ratio_(ratio) {
    const Eigen::ArrayXXd m = means;
    Eigen::ArrayXXd logs = m.log();
    slopes_ = m.inverse();
    if (ratio == Ratio::kOdds) {
      logs -= (-m).log1p();
      slopes_ /= 1 - m;
    }
    logs_ = logs.col(1) - logs.col(0);
  }

  const Vector& logs() const { return logs_; }

  Linearized measure(Study study, const Correction correction,
                     const Context& context, GroupTable* const table) const {
    const Index l = logs_.size();
    const Index leading = study.design.leading;
    if (width(study.outcomes) != leading + l) throw Failure("damaged");
    // The scores stay in the outcomes' units, which rounding is judged by.
    const Vector units = slopes_.rowwise().mean();
    study.slopes.setOnes(leading + l, 2);
    study.slopes.bottomRows(l) = slopes_.colwise() / units.array();
    const auto estimator = fit_estimator(study, Link::kIdentity, context);
    const Findings found = estimator->findings(correction, context, table);
    const Eigen::ArrayXXd moved =
        slopes_ * (estimator->means(context).bottomRows(l) - means_).array();
    Linearized out{
        logs_.array() + moved.col(1) - moved.col(0),
        units.asDiagonal() * found.meat.joint.block(leading, leading, l, l) *
            units.asDiagonal(),
        Vector::Constant(l, kInfinity), Vector::Zero(l), Vector::Ones(l)};
    if (table != nullptr) {
      table->influences =
          (table->influences.middleCols(leading, l) * units.asDiagonal())
              .eval();
    }
    if (correction != Correction::kLeverage) return out;
    out.df = found.meat.profile.effect_df;
    const Repairs repairs =
        material_repairs(found.estimates, found.meat.profile);
    for (Index j = 0; j < l; ++j) out.widening[j] = repairs.effects[j].widening;
    if (ratio_ == Ratio::kMeans) repair_amounts(study, repairs, context, out);
    return out;
  }

 private:
  // For events, the logarithm takes out the skewness, and a little more.
  // Amounts can have far more. Their t statistic is taken back to the linear
  // scale, as Fieller's is, and there repaired as the difference's. With v the
  // variance of the logarithm of an arm's mean, the first step takes t^2 (v1 -
  // v0) / (2 se) from t.
  void repair_amounts(const Study& study, const Repairs& repairs,
                      const Context& context, Linearized& out) const {
    Flags amounts(logs_.size());
    for (Index j = 0; j < amounts.size(); ++j) {
      amounts[j] = out.covariance(j, j) > 0 &&
                   !takes_two_values(study.outcomes[j], study.rows());
    }
    if (!amounts.any()) return;
    const auto variances = [&](const int arm) -> Array {
      Study alone = study;
      alone.slopes.col(1 - arm).setZero();
      const Findings found = fit_estimator(alone, Link::kIdentity, context)
                                 ->findings(Correction::kLeverage, context);
      return found.meat.effects().diagonal().array() *
             slopes_.rowwise().mean().square();
    };
    const Array gap = variances(1) - variances(0);
    for (Index j = 0; j < amounts.size(); ++j) {
      if (!amounts[j]) continue;
      out.skewness[j] =
          repairs.effects[j].skewness +
          material_skewness(-1.5 * gap[j] / std::sqrt(out.covariance(j, j)));
    }
  }

  Matrix means_;
  Ratio ratio_;
  Eigen::ArrayXXd slopes_;
  Vector logs_;
};

// By Rubin's rules.
Linearized pool_linearized(const std::vector<Linearized>& all) {
  if (all.size() == 1) return all[0];
  Linearized pooled{
      Vector(),
      mean_of(all, [](const Linearized& one) { return one.covariance; }),
      mean_of(
          all,
          [](const Linearized& one) -> Vector { return one.df.cwiseInverse(); })
          .cwiseInverse(),
      mean_of(all, [](const Linearized& one) { return one.skewness; }),
      mean_of(all, [](const Linearized& one) { return one.widening; })};
  Matrix estimates(all.size(), pooled.df.size());
  for (Index k = 0; k < estimates.rows(); ++k) {
    estimates.row(k) = all[k].estimates.transpose();
  }
  for (Index j = 0; j < estimates.cols(); ++j) {
    pooled.df[j] =
        Rubin(estimates.col(j), pooled.covariance(j, j), pooled.df[j]).df;
  }
  pooled.covariance += between(estimates);
  return pooled;
}

void append(const Vector& more, Vector& values) {
  values.conservativeResize(values.size() + more.size());
  values.tail(more.size()) = more;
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
      estimates.push_back(measured[m].back().estimates);
    }
    if (several) joint.add(estimates, tables, members.layout);
  }
  LogRatios out;
  std::vector<Matrix> own;
  for (Index m = 0; m < members.count; ++m) {
    const Linearized pooled = pool_linearized(measured[m]);
    append(Linearization(means[m], ratio).logs(), out.estimates);
    append(pooled.df, out.df);
    for (Index j = 0; j < pooled.df.size(); ++j) {
      out.repairs.push_back({pooled.skewness[j], pooled.widening[j]});
    }
    own.push_back(pooled.covariance);
  }
  if (several) joint.finish(own);
  out.covariance = several ? joint.covariance : own[0];
  return out;
}

}  // namespace invreg
