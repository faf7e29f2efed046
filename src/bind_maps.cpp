// Bindings for the maps. Ratios and indices take list(members, splits, joint),
// with the summaries of each member's versions.
#include <optional>
#include <string>
#include <vector>

#include "map/compliers.h"
#include "map/index.h"
#include "map/members.h"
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
      : joint(invreg::as_covariance(set["joint"])) {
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

  // With several members, it must have this many columns for each effect.
  void require_joint(const Index each) const {
    require(members.size() == 1 || joint.size() == each * effects);
  }

  std::vector<std::vector<Summary>> members;
  invreg::Versions versions;
  invreg::Covariance joint;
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

// From list(means, links), with a matrix and a vector for each member.
invreg::SetEffects ratios_of(const Summaries& set, const List& ratios) {
  set.require_joint(2);
  const List means = ratios["means"];
  const List links = ratios["links"];
  std::vector<invreg::Linked> linked;
  for (const std::vector<Summary>& member : set.members) {
    const Matrix at = invreg::as_matrix(means.at(linked.size()));
    const invreg::Codes own =
        invreg::as_vector(links.at(linked.size())).cast<int>();
    for (const Summary& one : member) {
      require(one.means.size() == at.size() && own.size() == one.size() &&
              one.arms.covariance.size() > 0 && one.arms.by_kind.size() > 0);
    }
    linked.emplace_back(at, own);
  }
  return invreg::log_ratios(set.members, set.versions, linked, set.joint);
}

// A ratio that has `arm_variances` is left to Fieller's method. Each effect is
// multiplied by its scale.
List effects_to_r(invreg::SetEffects effects, const invreg::Vector& links,
                  const invreg::Vector& scales) {
  Summary& summary = effects.summary;
  require(links.size() == summary.size());
  invreg::Vector df(summary.size());
  std::vector<invreg::Correction> corrections =
      invreg::estimate_corrections(summary);
  for (Index j = 0; j < df.size(); ++j) {
    df[j] = summary.laws[j].df;
    const bool ratio = links[j] != invreg::kDifference;
    const auto own =
        ratio ? invreg::log_ratio_correction(summary.laws[j],
                                             summary.covariance.variance(j),
                                             links[j] == invreg::kLogOdds)
              : std::nullopt;
    if (own) corrections[j] = *own;
    if (own || !ratio || !summary.corrected)
      effects.arm_variances.row(j).setConstant(invreg::kNaN);
  }
  summary.covariance.scale(scales);
  return List::create(
      Named("estimate") =
          to_r(invreg::Vector(scales.cwiseProduct(summary.estimates))),
      Named("vcov") = invreg::covariance_to_r(summary.covariance),
      Named("df") = to_r(df), Named("corrections") = to_r(corrections),
      Named("arm_variances") = to_r(effects.arm_variances),
      Named("scales") = to_r(scales));
}

// For each effect, over its member's versions.
std::vector<invreg::ArmPair> arm_pairs(const Summaries& set,
                                       const Rcpp::IntegerVector& levels) {
  std::vector<invreg::ArmPair> pairs;
  for (std::size_t m = 0; m < set.members.size(); ++m) {
    const auto mean = [&](Matrix invreg::Scales::*const part) {
      return invreg::mean_of(set.members[m], [&](const Summary& one) -> Matrix {
        require((one.scales.*part).rows() == one.size());
        return one.scales.*part;
      });
    };
    const Matrix sizes = mean(&invreg::Scales::sizes);
    const Matrix variances = mean(&invreg::Scales::variances);
    const Matrix skewness = mean(&invreg::Scales::skewness);
    for (Index j = 0; j < sizes.rows(); ++j) {
      pairs.push_back(
          {levels.at(m), sizes.row(j), variances.row(j), skewness.row(j)});
    }
  }
  return pairs;
}

}  // namespace

// `ratios` is list(means, links). The `joint` covariance is the means'.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_log_ratios(const Rcpp::List& summaries,
                           const Rcpp::List& ratios,
                           const Rcpp::NumericVector& links) {
  return invreg::guarded([&] {
    return effects_to_r(ratios_of(Summaries(summaries, false), ratios),
                        invreg::as_vector(links),
                        invreg::Vector::Ones(links.size()));
  });
}

// The same for combinations, which each have one of the `links`. If `ratios` is
// empty, the `joint` covariance is the effects'. `combinations` is
// list(effects, weights, levels), with a vector of the first two for each
// combination, and a level for each member.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_combinations(const Rcpp::List& summaries,
                             const Rcpp::List& ratios,
                             const Rcpp::NumericVector& links,
                             const Rcpp::List& combinations) {
  return invreg::guarded([&] {
    const Summaries set(summaries, false);
    if (ratios.size() == 0) require(set.joint.size() == set.effects);
    const List weights = combinations["weights"];
    std::vector<invreg::MemberWeights> all;
    for (const Rcpp::IntegerVector places : List(combinations["effects"])) {
      const invreg::Vector own = invreg::as_vector(weights.at(all.size()));
      require(own.size() == places.size() && own.size() > 0);
      all.push_back({{places.begin(), places.end()}, own});
      for (Index& j : all.back().effects) {
        require(j > 0 && j <= set.effects);
        --j;
      }
    }
    const auto [effects, scales] = invreg::combine_members(
        ratios.size() > 0
            ? ratios_of(set, ratios)
            : invreg::pool_members(set.members, set.versions, set.joint),
        set.versions, arm_pairs(set, combinations["levels"]), all);
    return effects_to_r(effects, invreg::as_vector(links), scales);
  });
}

// Each member's index, or else their `mean`. Each member has a request, and the
// `joint` covariance is the effects'.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_index(const Rcpp::List& summaries, const Rcpp::List& requests,
                      const bool mean) {
  return invreg::guarded([&] {
    const Summaries set(summaries, true);
    set.require_joint(1);
    std::vector<invreg::SummaryIndex> members;
    members.reserve(set.members.size());
    List weights;
    List coefficients;
    std::vector<double> biases;
    for (const std::vector<Summary>& member : set.members) {
      members.push_back(
          member_index(member, set.versions, requests.at(members.size())));
      weights.push_back(to_r(members.back().weights));
      coefficients.push_back(to_r(members.back().coefficients));
      biases.push_back(members.back().bias);
    }
    const Summary index = (mean ? invreg::mean_index : invreg::member_indices)(
        members, set.joint);
    const Index count = index.size();
    List result =
        effects_to_r({index, Matrix(), Matrix(count, 2)},
                     invreg::Vector::Zero(count), invreg::Vector::Ones(count));
    result["weights"] = weights;
    result["coefficients"] = coefficients;
    result["bias"] = biases;
    return result;
  });
}

// `effects` and `uptakes` are places among the estimates; an uptake can be 0.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_compliers(const Rcpp::NumericVector& estimates, SEXP covariance,
                          const Rcpp::NumericVector& effects,
                          const Rcpp::NumericVector& uptakes) {
  return invreg::guarded([&] {
    const invreg::Codes above =
        invreg::as_vector(effects).cast<int>().array() - 1;
    const invreg::Codes below =
        invreg::as_vector(uptakes).cast<int>().array() - 1;
    const invreg::Covariance given = invreg::as_covariance(covariance);
    require(
        above.size() == below.size() && given.size() == estimates.size() &&
        (above >= 0 && above.max(below) < static_cast<int>(estimates.size()))
            .all());
    const invreg::Compliers found = invreg::effects_on_compliers(
        invreg::as_vector(estimates), given, above, below);
    return List::create(
        Named("estimate") = to_r(found.estimates),
        Named("vcov") = invreg::covariance_to_r(found.covariance));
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
