// Separate effects with gaps, whose Sigma comes from EM. With available cases,
// a row has no influence on the effects that it lacks.
#ifndef INVREG_ADJUSTER_AVAILABLE_H_
#define INVREG_ADJUSTER_AVAILABLE_H_

#include <optional>

#include "adjuster/separate.h"
#include "missing/completion.h"

namespace invreg {

class AvailableCases : public SeparateEffects {
 public:
  AvailableCases(const Study& study, const Request& request,
                 const Context& context);

  Influence influence() const override;
  Remarks remarks(const Context& context) const override;

 private:
  Summary joint_summary(const Context& context,
                        GroupTables* tables) const override;
  // Also sets any `information`, to SigmaScores::information().
  ScoreReader scores(const ScoreRequest& request, const Context& context,
                     double* information) const;
  // For the effect scores that the rows would have, with their gaps filled.
  Sensitivity filled_sensitivity(double multiple, const Context& context) const;
  ResidualReader filled_residuals() const;
  // How much the gaps raise each entry of the effects' covariance.
  Matrix inflation() const;
  // Each outcome's part in tr(Sigma^-1 V), with available cases,
  // where complete rows give it 1.
  Array noise() const;
  void thin(double information, Profile& profile) const;

  // These are for the composite.
  std::optional<Completion> completion_;
  Matrix together_;  // the share of the rows that has each pair of outcomes
};

}  // namespace invreg

#endif  // INVREG_ADJUSTER_AVAILABLE_H_
