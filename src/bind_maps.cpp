// Bindings for the maps. Ratios and indices take list(members, splits, joint),
// with the summaries of each member's versions.
#include <string>
#include <vector>

#include "map/compliers.h"
#include "map/index.h"
#include "map/ratio.h"
#include "outcome/scales.h"
// R's headers come last.
#include "bind.h"

using invreg::Index;
using invreg::Matrix;
using invreg::require;
using invreg::Summary;
using invreg::to_r;
using Rcpp::List;
using Rcpp::Named;

namespace {

struct Summaries {
  Summaries(const List& set, const bool indices)
      : joint(invreg::as_matrix(set["joint"])) {
    const List all = set["members"];
    const int splits = set["splits"];
    require(all.size() > 0 && splits > 0);
    versions = {Rf_xlength(all[0]) / splits, splits};
    for (SEXP member : all) {
      require(Rf_xlength(member) == versions.count() && versions.count() > 0);
      std::vector<Summary>& own = members.emplace_back();
      for (List version : List(member)) {
        if (indices && version.containsElementNamed("for_indices"))
          version = version["for_indices"];
        own.push_back(invreg::as_summary(version));
        require(own.back().size() == own[0].size());
      }
      effects += own[0].size();
    }
  }

  // With several members, it must have this many rows for each effect.
  void require_joint(const Index each) const {
    require(members.size() == 1 ||
            (joint.rows() == each * effects && joint.cols() == joint.rows()));
  }

  std::vector<std::vector<Summary>> members;
  invreg::Versions versions;
  Matrix joint;
  Index effects = 0;
};

invreg::CovarianceSample as_sample(const std::string& name) {
  using invreg::CovarianceSample;
  if (name == "control") return CovarianceSample::kControl;
  if (name == "pooled") return CovarianceSample::kPooled;
  return name == "full" ? CovarianceSample::kFull : CovarianceSample::kNone;
}

// From list(direction, weights, blind, sample, covariances).
invreg::SummaryIndex member_index(const std::vector<Summary>& all,
                                  const invreg::Versions versions,
                                  const List& given) {
  invreg::IndexRequest request{invreg::as_vector(given["direction"]),
                               invreg::as_vector(given["weights"]),
                               given["blind"], as_sample(given["sample"])};
  for (SEXP one : List(given["covariances"]))
    request.covariances.push_back(invreg::as_matrix(one));
  for (const Summary& one : all) {
    const invreg::Scales& scales = one.scales;
    require(request.direction.size() == one.size() && scales.means.size() > 0 &&
            scales.variances.size() > 0 && scales.sizes.size() > 0);
  }
  return invreg::summary_index(all, versions, request);
}

}  // namespace

// `means` has a matrix for each member. The `joint` covariance is the means'.
// An outcome with `arm_variances` is left to Fieller's method.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_log_ratios(const Rcpp::List& summaries, const Rcpp::List& means,
                           const bool odds) {
  return invreg::guarded([&] {
    const Summaries set(summaries, false);
    set.require_joint(2);
    std::vector<Matrix> at;
    for (const std::vector<Summary>& member : set.members) {
      at.push_back(invreg::as_matrix(means.at(at.size())));
      for (const Summary& one : member) {
        require(one.means.size() == at.back().size() &&
                one.arms.covariance.size() > 0 && one.arms.by_kind.size() > 0);
      }
    }
    auto [summary, arm_variances] =
        invreg::log_ratios(set.members, set.versions, at, set.joint,
                           odds ? invreg::Ratio::kOdds : invreg::Ratio::kMeans);
    invreg::Vector df(set.effects);
    std::vector<invreg::Correction> corrections(set.effects);
    for (Index j = 0; j < set.effects; ++j) {
      df[j] = summary.laws[j].df;
      const auto own = invreg::log_ratio_correction(
          summary.laws[j], summary.covariance(j, j), odds);
      if (own) corrections[j] = *own;
      if (own || !summary.corrected)
        arm_variances.row(j).setConstant(invreg::kNaN);
    }
    return List::create(Named("estimate") = to_r(summary.estimates),
                        Named("vcov") = to_r(summary.covariance),
                        Named("df") = to_r(df),
                        Named("corrections") = to_r(corrections),
                        Named("arm_variances") = to_r(arm_variances));
  });
}

// The mean of the members' indices, each of which has a request. The `joint`
// covariance is the effects', and the `weights` are the first member's.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_index(const Rcpp::List& summaries, const Rcpp::List& requests) {
  return invreg::guarded([&] {
    const Summaries set(summaries, true);
    set.require_joint(1);
    std::vector<invreg::SummaryIndex> members;
    members.reserve(set.members.size());
    for (const std::vector<Summary>& member : set.members) {
      members.push_back(
          member_index(member, set.versions, requests.at(members.size())));
    }
    const Summary index = invreg::mean_index(members, set.joint);
    return List::create(
        Named("estimate") = index.estimates[0],
        Named("standard_error") = to_r(std::sqrt(index.covariance(0))),
        Named("df") = to_r(index.laws[0].df),
        Named("corrections") = to_r(invreg::estimate_corrections(index)),
        Named("weights") = to_r(members[0].weights),
        Named("coefficients") = to_r(members[0].coefficients));
  });
}

// `effects` and `uptakes` are places among the estimates; an uptake can be 0.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_compliers(const Rcpp::NumericVector& estimates,
                          const Rcpp::NumericMatrix& covariance,
                          const Rcpp::NumericVector& effects,
                          const Rcpp::NumericVector& uptakes) {
  return invreg::guarded([&] {
    const invreg::Codes above =
        invreg::as_vector(effects).cast<int>().array() - 1;
    const invreg::Codes below =
        invreg::as_vector(uptakes).cast<int>().array() - 1;
    require(
        above.size() == below.size() && covariance.nrow() == estimates.size() &&
        covariance.ncol() == estimates.size() &&
        (above >= 0 && above.max(below) < static_cast<int>(estimates.size()))
            .all());
    const invreg::Compliers found = invreg::effects_on_compliers(
        invreg::as_vector(estimates), invreg::as_matrix(covariance), above,
        below);
    return List::create(Named("estimate") = to_r(found.estimates),
                        Named("vcov") = to_r(found.covariance));
  });
}

// Of the outcomes in some `sample` of the study's rows, up to a constant.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_covariance(const Rcpp::List& study, const std::string& sample,
                           const Rcpp::List& settings) {
  return invreg::guarded([&] {
    const invreg::Study data = invreg::as_study(study);
    const invreg::Context context = invreg::as_context(settings);
    return List::create(Named("covariance") =
                            to_r(invreg::OutcomeScales(data, context)
                                     .covariance(as_sample(sample), context)));
  });
}
