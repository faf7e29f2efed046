#include "inference/ratios.h"

#include "estimators/pooling.h"

namespace invreg {
namespace {

// One imputation of one member.
struct Linearized {
  Vector estimates;
  Matrix covariance;
  Vector df;
  Vector widening;
};

class Linearization {
 public:
  Linearization(const Matrix& means, const Ratio ratio) : means_(means) {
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
    Linearized out{logs_.array() + moved.col(1) - moved.col(0),
                   units.asDiagonal() *
                       found.meat.joint.block(leading, leading, l, l) *
                       units.asDiagonal(),
                   Vector::Constant(l, kInfinity), Vector::Ones(l)};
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
    return out;
  }

 private:
  Matrix means_;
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
      out.repairs.push_back({0, pooled.widening[j]});
    }
    own.push_back(pooled.covariance);
  }
  if (several) joint.finish(own);
  out.covariance = several ? joint.covariance : own[0];
  return out;
}

}  // namespace invreg
