// Separate effects on complete rows, as when outcomes have their own baselines.
#ifndef INVREG_ADJUSTER_COMPLETE_H_
#define INVREG_ADJUSTER_COMPLETE_H_

#include "adjuster/separate.h"

namespace invreg {

// For the raw scale.
class CompleteCases : public SeparateEffects {
 public:
  CompleteCases(const Study& study, const Request& request,
                const Context& context);

  Influence influence() const override;

 private:
  Summary joint_summary(const Context& context,
                        GroupTables* tables) const override;
  ScoreReader scores(const ScoreRequest& request, const Context& context) const;
};

}  // namespace invreg

#endif  // INVREG_ADJUSTER_COMPLETE_H_
