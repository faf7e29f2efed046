// Available cases: each effect comes from every row that has its outcome.
//
// A row has no influence on the effects that it lacks. Sigma is the covariance
// of the effects' residuals, under the weights that all the rows give.
#ifndef INVREG_ADJUSTER_AVAILABLE_H_
#define INVREG_ADJUSTER_AVAILABLE_H_

#include <optional>

#include "adjuster/per_outcome.h"
#include "missing/completion.h"

namespace invreg {

// For the identity link, with no leading covariates.
class AvailableCases : public Estimator {
 public:
  AvailableCases(const Study& study, const Context& context)
      : AvailableCases(Parts(study, context), context) {}

  Effects estimates() const override { return estimates_; }
  Matrix means(const Context& context) const override;
  Findings findings(Correction correction, const Context& context,
                    GroupTable* table = nullptr) const override;
  Remarks remarks(const Context& context) const override;
  std::vector<DominantRows> dominant_rows(
      const Meat& meat, const Context& context) const override;
  ResidualReader residuals() const override { return margins_->residuals(); }
  Matrix row_influences(double r, const Context& context) const override;

 private:
  // What is fitted before the gaps are.
  struct Parts {
    Parts(const Study& study, const Context& context);

    std::unique_ptr<const Margins> margins;
    std::optional<Assignment> assignment;
    Estimates design;
  };

  AvailableCases(Parts parts, const Context& context);

  Model design() const { return {assignment_, design_, nullptr}; }
  // Also gives SigmaScores::information().
  ScoreReader scores(const Vector& direction, const Context& context,
                     double& information) const;
  // For the effect scores that the rows would have, with their gaps filled.
  Sensitivity filled_sensitivity(double multiple, const Context& context) const;
  ResidualReader filled_residuals() const;
  // How much the gaps raise each entry of the effects' covariance.
  Matrix inflation() const;
  // Each outcome's part in tr(Sigma^-1 V), where complete rows give it 1.
  Array noise() const;
  void adopt_margins(const std::vector<MarginLaw>& laws, Meat& meat) const;
  void thin(double information, Profile& profile) const;

  std::unique_ptr<const Margins> margins_;
  Assignment assignment_;
  Estimates design_;
  Completion completion_;
  Matrix together_;  // the share of the rows that has each pair of outcomes
  Effects estimates_;
};

}  // namespace invreg

#endif  // INVREG_ADJUSTER_AVAILABLE_H_
