// A summary, as a fit without rows stores it. Saved fits hold these names and
// shapes, so a change needs a new format.
#include <vector>

#include "summary/summary.h"
// R's headers come last.
#include "bind.h"

namespace invreg {
namespace {

// Calls use(name, matrix, rows, columns) for each part that can be absent.
template <typename Of, typename Use>
void each_part(Of& summary, const Use& use) {
  const Index l = summary.size();
  use("means", summary.means, l, 2);
  use("arms_by_kind", summary.arms.by_kind, kKinds, 3 * l);
  use("least", summary.arms.least, l, 2);
  use("most", summary.arms.most, l, 2);
  auto& [by_kind, cumulants, clustering] = summary.combinations;
  use("by_kind", by_kind, l, kKinds * l);
  use("second", cumulants.second, l, l);
  use("third", cumulants.third, Cumulants::third_size(l), 1);
  use("within", clustering.within, l, l);
  use("between", clustering.between, l, l);
  use("cluster_variances", clustering.variances, 2, 2);
  use("sample_means", summary.scales.means, l, 2);
  use("variances", summary.scales.variances, l, 2);
  use("sizes", summary.scales.sizes, l, 2);
  use("weighted_variances", summary.scales.weighted_variances, l, 2);
  use("skewness", summary.scales.skewness, l, 2);
}

Matrix read_part(const Rcpp::List& list, const char* const name,
                 const Index rows, const Index columns) {
  Matrix part = as_matrix(list[name]);
  require(part.rows() == rows && part.cols() == columns);
  return part;
}

Covariance read_covariance(const Rcpp::List& list, const char* const name,
                           const Index size) {
  Covariance part = as_covariance(list[name]);
  require(part.size() == size &&
          (part.rooted() || part.values().rows() == size));
  return part;
}

Rcpp::List parts_to_r(const Summary& summary) {
  Matrix laws(summary.size(), EstimateLaw::kFields);
  for (Index j = 0; j < laws.rows(); ++j) {
    EstimateLaw law = summary.laws[j];
    for (Index k = 0; k < laws.cols(); ++k) laws(j, k) = *law.fields()[k];
  }
  Rcpp::List list = Rcpp::List::create(
      Rcpp::Named("estimates") = to_r(summary.estimates),
      Rcpp::Named("varies") = to_r(summary.varies),
      Rcpp::Named("corrected") = summary.corrected,
      Rcpp::Named("covariance") = covariance_to_r(summary.covariance),
      Rcpp::Named("laws") = to_r(laws));
  if (summary.arms.covariance.size() > 0)
    list["arm_covariance"] = covariance_to_r(summary.arms.covariance);
  each_part(summary,
            [&](const char* const name, const Matrix& part, Index, Index) {
              if (part.size() > 0) list[name] = to_r(part);
            });
  return list;
}

}  // namespace

Rcpp::List summary_to_r(const Findings& findings) {
  Rcpp::List list = parts_to_r(findings.summary);
  if (findings.for_indices)
    list["for_indices"] = parts_to_r(*findings.for_indices);
  return list;
}

Summary as_summary(const Rcpp::List& summary) {
  Summary out;
  out.estimates = as_vector(summary["estimates"]);
  out.varies = as_vector(summary["varies"]).array() > 0;
  out.corrected = summary["corrected"];
  const Index l = out.size();
  out.covariance = read_covariance(summary, "covariance", l);
  if (summary.containsElementNamed("arm_covariance"))
    out.arms.covariance = read_covariance(summary, "arm_covariance", 2 * l);
  const Matrix laws = read_part(summary, "laws", l, EstimateLaw::kFields);
  out.laws.resize(l);
  for (Index j = 0; j < l; ++j) {
    for (Index k = 0; k < laws.cols(); ++k)
      *out.laws[j].fields()[k] = laws(j, k);
  }
  each_part(out, [&](const char* const name, Matrix& part, const Index rows,
                     const Index columns) {
    if (summary.containsElementNamed(name))
      part = read_part(summary, name, rows, columns);
  });
  const auto& [by_kind, cumulants, clustering] = out.combinations;
  require(out.varies.size() == l &&
          clustering.within.size() == clustering.between.size() &&
          (cumulants.third.size() == 0 || cumulants.second.size() > 0));
  return out;
}

}  // namespace invreg
