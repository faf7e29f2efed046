#include "analysis/wide.h"

#include <algorithm>
#include <cmath>
#include <exception>
#include <string>
#include <utility>
#include <vector>

#include "data/grouping.h"
#include "variance/sampling.h"

namespace invreg {
namespace {

// A piece's products grow as the square of this, and its other costs are fixed.
constexpr Index kPieceOutcomes = 48;
// In rows times columns: about a tenth of a second.
constexpr Index kPieceCellsPerPoll = 4000000;

template <typename Item>
std::vector<Item> some_items(const std::vector<Item>& all, const Span span) {
  if (all.empty()) return {};
  return {all.begin() + span.first, all.begin() + span.first + span.count};
}

// The rest of `piece` is already the study's.
void take_outcomes(const Study& study, const Span span, Study& piece) {
  const Index l = width(study.outcomes);
  piece.outcomes = some_items(study.outcomes, span);
  piece.definitions = some_items(study.definitions, span);
  piece.predictions =
      join(some_items(study.predictions, span),
           some_items(study.predictions, {l + span.first, span.count}));
  piece.auxiliary = 0;
  if (study.removed_effects.size() > 0) {
    piece.removed_effects =
        study.removed_effects.segment(span.first, span.count);
  }
}

// A magnitude's column counts the covariates and the treatment first.
Failure among_all(const Failure& failure, const Study& study,
                  const Index first) {
  if (failure.outcome() >= 0) {
    return Failure(failure.what(), failure.column(), failure.outcome() + first);
  }
  const Index before = std::string(failure.what()) == "magnitude"
                           ? width(study.covariates) + 1
                           : 0;
  return Failure(failure.what(),
                 failure.column() + (failure.column() >= before ? first : 0));
}

// Copies a piece's matrix, which has a row for each outcome, to its place.
void place_rows(const Matrix& part, const Span span, Matrix& all) {
  if (part.size() > 0) all.middleRows(span.first, span.count) = part;
}

// The same where it has one or more blocks of a column for each.
void place_columns(const ConstView& part, const Span span, const Index outcomes,
                   Matrix& all) {
  for (Index k = 0; k * span.count < part.cols(); ++k) {
    all.middleCols(k * outcomes + span.first, span.count) =
        part.middleCols(k * span.count, span.count);
  }
}

// The pieces' findings, put together.
class Gathered {
 public:
  Gathered(const Study& study, const Request& request)
      : study_(study), request_(request), l_(width(study.outcomes)) {}

  // The `rows` are those of its `table`.
  void add(const Span span, Findings piece, const GroupTable& table,
           const Matrix& rows) {
    if (span.first == 0) start(piece, table, rows);
    const Summary& own = piece.summary;
    Summary& all = found_.summary;
    all.estimates.segment(span.first, span.count) = own.estimates;
    all.varies.segment(span.first, span.count) = own.varies;
    std::copy(own.laws.begin(), own.laws.end(), all.laws.begin() + span.first);
    variances_.segment(span.first, span.count) = own.covariance.variances();
    place_rows(own.means, span, all.means);
    place_rows(own.arms.least, span, all.arms.least);
    place_rows(own.arms.most, span, all.arms.most);
    place_columns(own.arms.by_kind, span, l_, all.arms.by_kind);
    place_columns(own.arms.covariance.variances().transpose(), span, l_,
                  arm_variances_);
    place_columns(rows.leftCols(span.count * (request_.arms ? 2 : 1)), span, l_,
                  rows_);
    if (request_.report)
      place_rows(piece.remarks.counts, span, found_.remarks.counts);
    place_rows(piece.remarks.explained, span, found_.remarks.explained);
    for (DominantRows& rows : piece.remarks.dominant_rows)
      rows.outcome += span.first;
    // Baselines that all of a piece's outcomes share are among its covariates.
    const Flags& kept = piece.remarks.kept_covariates;
    const Index shared = kept.size() - width(study_.covariates);
    if (shared > 0)
      piece.remarks.kept_baselines = kept.tail(shared).replicate(span.count, 1);
    own_remarks_[span.first / kPieceOutcomes] = {
        std::move(piece.remarks.dominant_rows), piece.remarks.kept_baselines};
  }

  Findings finish(GroupTables* const tables) && {
    Summary& all = found_.summary;
    // A member that was cut from a larger fit may have nothing that varies.
    if (request_.report && !all.varies.head(l_ - study_.auxiliary).any())
      throw Failure("constant_outcomes");
    // An auxiliary effect is a divisor, so rounding must not pass for one.
    for (Index j = l_ - study_.auxiliary; j < l_; ++j) {
      if (square(all.estimates[j]) <= square(kRankTolerance) * variances_[j])
        all.estimates[j] = 0;
    }
    if (tables != nullptr) {
      table_.open = [rows = std::make_shared<const Matrix>(rows_)](
                        const Context& /*context*/) {
        return held_reader(rows);
      };
      (request_.arms ? tables->arms : tables->estimates) = std::move(table_);
    }
    rows_.conservativeResize(Eigen::NoChange,
                             rows_.cols() - GroupTable::kNoise);
    take_roots(std::move(rows_));
    join_remarks();
    return std::move(found_);
  }

 private:
  void start(const Findings& piece, const GroupTable& table,
             const Matrix& rows) {
    Summary& all = found_.summary;
    all.corrected = piece.summary.corrected;
    all.groups = piece.summary.groups;
    all.freedom = piece.summary.freedom;
    all.estimates.resize(l_);
    all.varies.resize(l_);
    all.laws.resize(l_);
    variances_.resize(l_);
    if (request_.means()) all.means.resize(l_, 2);
    if (request_.arms) {
      all.arms = {Covariance(), Matrix(kKinds, 3 * l_), Matrix(l_, 2),
                  Matrix(l_, 2)};
      arm_variances_.resize(1, 2 * l_);
    }
    table_ = {table.codes, table.kinds,
              (request_.arms ? 2 * l_ : l_ + 1) + GroupTable::kNoise};
    rows_.resize(rows.rows(), table_.columns);
    rows_.rightCols(GroupTable::kNoise + 1) =
        rows.rightCols(GroupTable::kNoise + 1);
    own_remarks_.resize((l_ - 1) / kPieceOutcomes + 1);
    Remarks& remarks = found_.remarks = piece.remarks;
    if (remarks.explained.size() > 0) remarks.explained.resize(l_, 2);
    remarks.noisy.resize(0);
    if (!request_.report) return;
    remarks.kept_covariates.conservativeResize(
        std::min(remarks.kept_covariates.size(), width(study_.covariates)));
    // A piece with no gaps gives no counts.
    remarks.counts.setZero(l_, 3);
    remarks.counts.leftCols(2).rowwise() =
        cell_counts(study_).rowwise().sum().transpose();
  }

  // The influences give the correlations. Each variance is its own piece's.
  void take_roots(Matrix root) {
    Summary& all = found_.summary;
    if (study_.surveyed()) {
      root.transposeInPlace();
      SamplingMap(study_).apply(root);
      root.transposeInPlace();
    }
    if (request_.arms) {
      all.covariance =
          Covariance::from_root(root.rightCols(l_) - root.leftCols(l_));
      all.arms.covariance = Covariance::from_root(std::move(root));
      all.arms.covariance.adopt_variances(arm_variances_.transpose());
    } else {
      root.conservativeResize(Eigen::NoChange, l_);
      all.covariance = Covariance::from_root(std::move(root));
    }
    all.covariance.adopt_variances(variances_);
  }

  void join_remarks() {
    Remarks& all = found_.remarks;
    all.dominant_rows.clear();
    std::vector<bool> kept;
    for (const auto& [dominant, baselines] : own_remarks_) {
      all.dominant_rows.insert(all.dominant_rows.end(), dominant.begin(),
                               dominant.end());
      kept.insert(kept.end(), baselines.data(),
                  baselines.data() + baselines.size());
    }
    all.kept_baselines.resize(static_cast<Index>(kept.size()));
    std::copy(kept.begin(), kept.end(), all.kept_baselines.data());
  }

  const Study& study_;
  Request request_;
  Index l_;
  Findings found_;
  GroupTable table_;
  Matrix rows_;  // of that table
  Vector variances_;
  Matrix arm_variances_;
  std::vector<std::pair<std::vector<DominantRows>, Flags>> own_remarks_;
};

class WideMethod : public Method {
 public:
  Findings find(const Study& study, const Request& request,
                const Context& context,
                GroupTables* const tables) const override {
    Request wanted = request;
    wanted.composite = wanted.combinations = false;
    Gathered all(study, wanted);
    each_piece(study, kPieceOutcomes, context,
               [&](const Span span, const Study& piece, const Context& inner) {
                 GroupTables own;
                 Findings found = Method::find(piece, wanted, inner, &own);
                 const GroupTable& table =
                     wanted.arms ? own.arms : own.estimates;
                 all.add(span, std::move(found), table, table.read(inner));
               });
    return std::move(all).finish(tables);
  }

  Matrix deletion_changes(const Study& study,
                          const Context& context) const override {
    Matrix changes = Matrix::Zero(study.rows(), width(study.outcomes) + 1);
    changes.rightCols(1).setConstant(kNaN);
    const auto work = [&](const Span span, Study alone, const Context& inner) {
      alone.wide = false;
      try {
        changes.col(span.first) = Method::deletion_changes(alone, inner).col(0);
      } catch (const Failure& failure) {
        if (std::string(failure.what()) != "constant_outcomes") throw;
      }
    };
    each_piece(study, 1, context, work);
    return changes;
  }

  Matrix residuals(const Study& study, const Context& context) const override {
    Matrix all(study.rows(), width(study.outcomes));
    each_piece(study, kPieceOutcomes, context,
               [&](const Span span, const Study& piece, const Context& inner) {
                 all.middleCols(span.first, span.count) =
                     Method::residuals(piece, inner);
               });
    return all;
  }

  double statistic(const Study& study, const Statistic& statistic,
                   const Context& context) const override {
    if (statistic.kind != Statistic::kMax &&
        statistic.kind != Statistic::kIndex)
      return kNaN;
    return t_statistic(find(study, Request(), context, nullptr).summary, study,
                       statistic, context);
  }

  bool least_squares() const override { return false; }
};

}  // namespace

void each_piece(const Study& study, const Index outcomes,
                const Context& context, const PieceWork& work) {
  const Index l = width(study.outcomes);
  const Index count = (l - 1) / outcomes + 1;
  std::vector<Study> pieces(1, study);
  take_outcomes(study, {0, 1}, pieces[0]);
  pieces.resize(context.threads, Study(pieces[0]));
  const auto run = [&](const Index k, Study& piece, const Context& inner) {
    const Span span{k * outcomes, std::min(outcomes, l - k * outcomes)};
    take_outcomes(study, span, piece);
    try {
      work(span, piece, inner);
    } catch (const Failure& failure) {
      throw among_all(failure, study, span.first);
    }
  };
  const Index cells =
      study.rows() * (outcomes + width(study.covariates) +
                      width(study.confounders) + width(study.predictors) + 10);
  const Index stride = context.threads * (kPieceCellsPerPoll / cells);
  // In a long study, the threads share each piece instead.
  for (Index k = 0; k < (stride > 0 ? 1 : count); ++k) {
    context.poll();
    run(k, pieces[0], context);
  }
  for (Index done = 1; done < count && stride > 0; done += stride) {
    context.poll();
    std::vector<std::exception_ptr> failures(std::min(stride, count - done));
    run_tasks(context, static_cast<Index>(failures.size()),
              [&](const Index k, const int worker) {
                try {
                  run(done + k, pieces[worker], Context());
                } catch (const Failure&) {
                  failures[k] = std::current_exception();
                }
              });
    for (const std::exception_ptr& failure : failures) {
      if (failure) std::rethrow_exception(failure);
    }
  }
}

std::unique_ptr<const Method> wide_method() {
  return std::make_unique<const WideMethod>();
}

}  // namespace invreg
