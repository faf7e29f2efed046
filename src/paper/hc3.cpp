#include <utility>

#include "adjuster/regression.h"
#include "paper/variants.h"
#include "variance/leverage.h"

namespace invreg {
namespace {

class Hc3Regression : public Regression {
 public:
  using Regression::Regression;
  Influence influence() const override {
    return with_hc3(Regression::influence());
  }
};

class Hc3 : public Method {
 public:
  Findings find(const Study& study, const Request& request,
                const Context& context,
                GroupTables* const tables) const override {
    const auto fit =
        std::make_shared<const Hc3Regression>(study, request, context);
    return findings_of(keep_for(tables, fit), study, context, tables);
  }
};

}  // namespace

Influence with_hc3(Influence influence) {
  influence.by_arm.clear();
  influence.scores = [scores = std::move(influence.scores),
                      leverage = InverseLeverage(influence.design)](
                         const ScoreRequest& request,
                         const Context& context) -> ScoreReader {
    return [read = scores(request, context), leverage](
               const Span span, ScoreBlock& block, View out) {
      read(span, block, out);
      out.array().colwise() /= 1 - leverage.read(span, block);
    };
  };
  return influence;
}

std::unique_ptr<const Method> hc3() { return std::make_unique<const Hc3>(); }

}  // namespace invreg
