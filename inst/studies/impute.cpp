// Imputation by chained equations, for the simulations, which mice would take
// days over. It follows mice's defaults: five sweeps from a fresh start, with
// predictive mean matching among five donors, or else normal draws. With
// clusters, it adds the other outcomes' cluster means and a random intercept.
// [[Rcpp::depends(RcppEigen)]]
#pragma GCC diagnostic ignored "-Wignored-attributes"
#include <RcppEigen.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// One outcome's regression on the rest.
struct Equation {
  std::vector<Index> seen;
  std::vector<Index> unseen;
  VectorXd intercepts;  // by cluster
  double intercept_variance = 0.1;
};

MatrixXd predictors(const MatrixXd& y, const MatrixXd& x,
                    const Eigen::VectorXi& cluster, const Index outcome) {
  const Index others = y.cols() - 1;
  MatrixXd rest(y.rows(), others);
  rest << y.leftCols(outcome), y.rightCols(others - outcome);
  MatrixXd all(y.rows(), x.cols() + (cluster.size() > 0 ? 2 : 1) * others);
  all.leftCols(x.cols() + others) << x, rest;
  if (cluster.size() == 0) return all;
  MatrixXd totals = MatrixXd::Zero(cluster.maxCoeff() + 1, others);
  VectorXd sizes = VectorXd::Zero(totals.rows());
  for (Index i = 0; i < y.rows(); ++i) {
    totals.row(cluster[i]) += rest.row(i);
    ++sizes[cluster[i]];
  }
  for (Index i = 0; i < y.rows(); ++i) {
    all.row(i).tail(others) = totals.row(cluster[i]) / sizes[cluster[i]];
  }
  return all;
}

void draw_intercepts(const VectorXd& residuals, const Eigen::VectorXi& cluster,
                     const double variance, Equation& equation) {
  VectorXd& intercepts = equation.intercepts;
  VectorXd sums = VectorXd::Zero(intercepts.size());
  VectorXd precisions =
      VectorXd::Constant(sums.size(), 1 / equation.intercept_variance);
  for (const Index i : equation.seen) {
    sums[cluster[i]] += residuals[i] / variance;
    precisions[cluster[i]] += 1 / variance;
  }
  for (Index g = 0; g < sums.size(); ++g) {
    intercepts[g] =
        sums[g] / precisions[g] + R::norm_rand() / std::sqrt(precisions[g]);
  }
  equation.intercept_variance = intercepts.squaredNorm() /
                                R::rchisq(static_cast<double>(sums.size() - 1));
}

Index random_index(const Index count) {
  return static_cast<Index>(R_unif_index(static_cast<double>(count)));
}

// One of the five predictions that lie nearest to the target.
Index donor(const VectorXd& predictions, const double target) {
  std::vector<Index> order(predictions.size());
  std::iota(order.begin(), order.end(), 0);
  const auto chosen = order.begin() + random_index(5);
  std::nth_element(order.begin(), chosen, order.end(),
                   [&](const Index a, const Index b) {
                     return std::abs(predictions[a] - target) <
                            std::abs(predictions[b] - target);
                   });
  return *chosen;
}

void draw(const MatrixXd& all, const Eigen::VectorXi& cluster, const bool match,
          Equation& equation, Eigen::Ref<VectorXd> y) {
  const auto offset = [&](const Index i) {
    return cluster.size() > 0 ? equation.intercepts[cluster[i]] : 0;
  };
  const auto count = static_cast<Index>(equation.seen.size());
  MatrixXd x(count, all.cols());
  VectorXd response(count);
  for (Index k = 0; k < count; ++k) {
    x.row(k) = all.row(equation.seen[k]);
    response[k] = y[equation.seen[k]] - offset(equation.seen[k]);
  }
  // mice has the same ridge.
  MatrixXd products = x.transpose() * x;
  products.diagonal() += 1e-5 * (products.diagonal().array() + 1).matrix();
  const Eigen::LLT<MatrixXd> factor(products);
  VectorXd coefficients = factor.solve(x.transpose() * response);
  const VectorXd predictions = x * coefficients;
  const double variance = (response - predictions).squaredNorm() /
                          R::rchisq(static_cast<double>(count - all.cols()));
  VectorXd noise(all.cols());
  for (Index j = 0; j < noise.size(); ++j) noise[j] = R::norm_rand();
  coefficients += std::sqrt(variance) * factor.matrixU().solve(noise);
  const VectorXd fitted = all * coefficients;
  if (cluster.size() > 0)
    draw_intercepts(y - fitted, cluster, variance, equation);
  for (const Index i : equation.unseen) {
    y[i] =
        offset(i) + (match ? response[donor(predictions, fitted[i])]
                           : fitted[i] + std::sqrt(variance) * R::norm_rand());
  }
}

}  // namespace

// `x` has an intercept. `cluster` counts from zero, or is empty.
// [[Rcpp::export]]
Rcpp::List impute_chained(Eigen::MatrixXd y, const Eigen::MatrixXd& x,
                          const Eigen::VectorXi& cluster, const int count,
                          const bool match) {
  constexpr int kSweeps = 5;
  std::vector<Equation> equations(y.cols());
  for (Index j = 0; j < y.cols(); ++j) {
    Equation& equation = equations[j];
    if (cluster.size() > 0) equation.intercepts.setZero(cluster.maxCoeff() + 1);
    for (Index i = 0; i < y.rows(); ++i) {
      (std::isnan(y(i, j)) ? equation.unseen : equation.seen).push_back(i);
    }
  }
  Rcpp::List imputations(count);
  for (int k = 0; k < count; ++k) {
    for (Index j = 0; j < y.cols(); ++j) {
      const std::vector<Index>& seen = equations[j].seen;
      for (const Index i : equations[j].unseen) {
        y(i, j) = y(seen[random_index(static_cast<Index>(seen.size()))], j);
      }
    }
    for (int sweep = 0; sweep < kSweeps; ++sweep) {
      for (Index j = 0; j < y.cols(); ++j) {
        if (equations[j].unseen.empty()) continue;
        draw(predictors(y, x, cluster, j), cluster, match, equations[j],
             y.col(j));
      }
    }
    imputations[k] = Rcpp::wrap(y);
  }
  return imputations;
}
