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

class AvailableCases : public Adjuster {
 public:
  AvailableCases(const Study& study, const Request& request,
                 const Context& context);

  Influence influence() const override;
  Matrix means() const override { return per_outcome_->means; }
  const Inverse& inverse() const override { return estimates_; }
  ResidualReader residuals() const override {
    return per_outcome_->residuals();
  }
  Remarks remarks(const Context& context) const override;
  Summary summary(const Context& context, GroupTable* table) const override;
  std::vector<DominantRows> dominant_rows(
      const std::vector<Index>& suspects,
      const Context& context) const override;
  Matrix deletion_changes(const Context& context) const override;

 private:
  Model design() const { return {*assignment_, design_}; }
  // Also sets any `information`, to SigmaScores::information().
  ScoreReader scores(const ScoreRequest& request, const Context& context,
                     double* information) const;
  // For the effect scores that the rows would have, with their gaps filled.
  Sensitivity filled_sensitivity(double multiple, const Context& context) const;
  ResidualReader filled_residuals() const;
  // How much the gaps raise each entry of the effects' covariance.
  Matrix inflation() const;
  // Each outcome's part in tr(Sigma^-1 V), where complete rows give it 1.
  Array noise() const;
  void thin(double information, Profile& profile) const;

  const Study& study_;
  std::unique_ptr<const PerOutcome> per_outcome_;
  std::optional<Assignment> assignment_;
  Estimates design_;
  Inverse estimates_;
  // These are for the composite.
  std::optional<Completion> completion_;
  Matrix together_;  // the share of the rows that has each pair of outcomes
};

}  // namespace invreg

#endif  // INVREG_ADJUSTER_AVAILABLE_H_
