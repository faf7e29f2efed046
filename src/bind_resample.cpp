// Bindings for the bootstrap, the randomization test and simulated power.
#include <cstdint>
#include <string>

#include "resample/bootstrap.h"
#include "resample/pilot.h"
#include "resample/population.h"
#include "resample/randomization.h"
// R's headers come last.
#include "bind.h"

namespace {

using Rcpp::List;
using Rcpp::Named;

invreg::Statistic as_statistic(const std::string& name) {
  if (name == "wald") return invreg::Statistic::kWald;
  if (name == "hotelling") return invreg::Statistic::kHotelling;
  if (name == "max") return invreg::Statistic::kMax;
  return invreg::Statistic::kComposite;
}

std::string scheme_name(const invreg::Draw draw) {
  if (draw == invreg::Draw::kStrata) return "strata";
  return draw == invreg::Draw::kUnits ? "units" : "within";
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_plan_resampling(const Rcpp::List& study, const Rcpp::List& job,
                                const Rcpp::List& settings) {
  return invreg::guarded([&] {
    const invreg::Study data = invreg::as_study(study);
    const bool bootstrap = Rcpp::as<std::string>(job["method"]) == "bootstrap";
    const double assignments =
        bootstrap ? invreg::kInfinity : invreg::count_assignments(data);
    const double observed = invreg::global_statistic(
        data, as_statistic(job["statistic"]), invreg::as_context(settings));
    return List::create(
        Named("observed") = invreg::to_r(observed),
        Named("assignments") = assignments,
        Named("scheme") = scheme_name(invreg::bootstrap_scheme(data)));
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_resample(const Rcpp::List& study, const Rcpp::List& job,
                         const int first, const int count,
                         const Rcpp::List& settings) {
  const Rcpp::IntegerVector halves = job["key"];
  const std::uint64_t key = static_cast<std::uint64_t>(halves[0]) << 32U |
                            static_cast<std::uint64_t>(halves[1]);
  const invreg::Batch batch{as_statistic(job["statistic"]), key, first, count};
  const std::string method = job["method"];
  return invreg::guarded([&] {
    const invreg::Study data = invreg::as_study(study);
    const invreg::Context context = invreg::as_context(settings);
    invreg::Vector values;
    if (method == "pilot") {
      values =
          invreg::simulate_from_pilot(data, batch, job["n"], job["d"], context);
    } else if (method == "bootstrap") {
      values = invreg::bootstrap(data, batch, context);
    } else {
      values = invreg::randomize(data, batch, method == "enumeration", context);
    }
    return List::create(Named("values") = invreg::to_r(values));
  });
}
