#include "adjuster/complete.h"

#include <optional>

#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/simd.h"

namespace invreg {
namespace {

// The quantities R R'd - Z^2 Sigma d, whose sums under w are zero.
struct SigmaTerms {
  // Takes a block that has been read, and its residuals in `out`. Multiplies
  // each row by its `weight`.
  void operator()(const Array& weight, const ScoreBlock& block,
                  View out) const {
    const Array along = weight * product(out, direction).array();
    const Array squares = weight * block.frame.col(0).array().square();
    each_in_columns(out.rows(), out.cols(), [&](const Index j) {
      return [r = out.col(j).data(), along = along.data(),
              squares = squares.data(), mean = sigma_direction[j]](
                 const Index i) { r[i] = r[i] * along[i] - mean * squares[i]; };
    });
  }

  Vector direction;
  Vector sigma_direction;
};

}  // namespace

CompleteCases::CompleteCases(const Study& study, const Request& request,
                             const Context& context)
    : SeparateEffects(study, request, context) {
  if (!request.composite) return;
  const Index l = estimates_.size();
  const auto body = [&, read = residuals(), units = Units(), block = Matrix()](
                        const Span span, Sums& sums) mutable {
    assignment_->read(span, units);
    block.resize(span.count, l);
    read(span, block);
    add_weighted_gram(block, units.weight, sums[0]);
  };
  const Matrix products =
      reduce_to_matrix(context, {study.rows(), l}, {l, l}, body);
  estimates_.set_sigma(symmetric(products) / design_.treatment_squares,
                       estimates_.varies);
}

Influence CompleteCases::influence() const {
  Influence out{design(), estimates_,
                [this](const ScoreRequest& request, const Context& context) {
                  return scores(request, context);
                },
                residuals()};
  if (request().composite) out.add_composite(estimates_);
  return out;
}

Summary CompleteCases::joint_summary(const Context& context,
                                     GroupTables* const tables) const {
  Request joint = request();
  joint.combinations = false;
  return reduce(influence(), joint, context, tables);
}

ScoreReader CompleteCases::scores(const ScoreRequest& request,
                                  const Context& context) const {
  const ScoreColumns& at = request.at;
  std::optional<SigmaDirection> along;
  SigmaTerms terms;
  if (at.composite) {
    const Vector& direction =
        along.emplace(estimates_, request.direction).vector();
    terms = {direction, product(estimates_.sigma(), direction)};
  }
  Sensitivity sensitivity;
  OwnScoreReader own;
  const auto sum_sensitivity = [&] {
    if (!along) return;
    const auto quantities = [terms, read = residuals()](
                                const Span span, ScoreBlock& block, View out) {
      read(span, out);
      terms(block.slope, block, out);
    };
    sensitivity = Sensitivity(design(), at.outcomes, quantities, context);
  };
  independently(context, {sum_sensitivity, [&] {
                            own = per_outcome_->scores(
                                at, estimates_.treatment_squares, context);
                          }});
  return [this, l = at.outcomes, along, terms, sensitivity, own,
          read = residuals(), spare = Matrix()](
             const Span span, ScoreBlock& block, View out) mutable {
    block.read(design(), span);
    spare.resize(span.count, along ? 0 : l);
    const View residuals = along ? View(out.leftCols(l)) : View(spare);
    read(span, residuals);
    own(span, residuals, out);
    if (!along) return;
    terms(block.units.weight, block, out.leftCols(l));
    sensitivity.add(span, block, out.leftCols(l));
    along->complete(out);
  };
}

}  // namespace invreg
