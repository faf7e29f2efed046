#include "variance/stack.h"

#include <algorithm>
#include <map>
#include <utility>

#include "data/grouping.h"
#include "numerics/interrupt.h"
#include "numerics/kernels.h"
#include "variance/sampling.h"

namespace invreg {
namespace {

// The kind of a merged group that has no rows in a fit.
constexpr int kAbsent = kKinds;

// Names each unit's merged group by one of its units.
Codes merge_groups(const std::vector<GroupTable>& tables,
                   const Layout& layout) {
  Codes parent =
      Codes::LinSpaced(layout.count, 0, static_cast<int>(layout.count) - 1);
  const auto root = [&](int unit) {
    while (parent[unit] != unit) unit = parent[unit] = parent[parent[unit]];
    return unit;
  };
  for (std::size_t m = 0; m < tables.size(); ++m) {
    const Groups& groups = tables[m].groups;
    Codes first = Codes::Constant(groups.count, -1);
    for (Index i = 0; i < groups.codes.size(); ++i) {
      int& leader = first[groups.codes[i]];
      if (leader < 0) leader = layout.units[m][i];
      const int joined = root(leader);
      parent[root(layout.units[m][i])] = joined;
    }
  }
  for (int unit = 0; unit < parent.size(); ++unit) parent[unit] = root(unit);
  return parent;
}

// A fit's table, with a row for each merged group that it has a score for.
struct Placed {
  Placed(const GroupTable& table, const Codes& units, const Codes& merged,
         const Layout& layout) {
    const bool surveyed = layout.sampling.stratum.size() > 0;
    Codes homes(table.groups.count);
    for (Index i = 0; i < units.size(); ++i) {
      homes[table.groups.single_rows() ? i : table.groups.codes[i]] =
          merged[units[i]];
    }
    // A survey centres its strata, which gives every unit a score.
    Codes rows = Codes::Constant(layout.count, surveyed ? 0 : -1);
    for (Index g = 0; g < homes.size(); ++g) rows[homes[g]] = 0;
    for (int unit = 0; unit < rows.size(); ++unit) {
      if (rows[unit] < 0) continue;
      rows[unit] = static_cast<int>(names.size());
      names.push_back(unit);
    }
    const auto count = static_cast<Index>(names.size());
    influences.setZero(table.influences.cols(), count);
    kinds.setConstant(count, kAbsent);
    variances = inflated = Array::Zero(count);
    for (Index g = 0; g < homes.size(); ++g) {
      const int row = rows[homes[g]];
      influences.col(row) += table.influences.row(g).transpose();
      kinds[row] = kinds[row] == kAbsent || kinds[row] == table.kinds[g]
                       ? table.kinds[g]
                       : kMixedArms;
      variances[row] += table.variances[g];
      inflated[row] += table.variances[g] * table.inflation[g];
    }
    if (surveyed) {
      SamplingMap(layout.sampling.stratum, layout.sampling.drawn)
          .apply(influences);
    }
  }

  // The row of a merged group, or -1.
  Index find(const int name) const {
    const auto at = std::lower_bound(names.begin(), names.end(), name);
    return at != names.end() && *at == name ? at - names.begin() : -1;
  }

  std::vector<int> names;  // in order
  Matrix influences;       // a column for each
  Codes kinds;
  Array variances;
  Array inflated;
};

// Each fit splits the cells so far by its kinds. Cell 0 enters no fit.
Grouping sort_into_cells(const std::vector<Placed>& fits, const Index units) {
  Codes cells = Codes::Zero(units);
  int count = 1;
  for (const Placed& fit : fits) {
    std::map<std::pair<int, int>, int> split;
    for (Index row = 0; row < fit.kinds.size(); ++row) {
      int& cell = cells[fit.names[row]];
      const auto found = split.try_emplace({cell, fit.kinds[row]}, count);
      if (found.second) ++count;
      cell = found.first->second;
    }
  }
  return {cells, count};
}

Cell sum_cell(const std::vector<Placed>& fits,
              const Eigen::Map<const Codes>& names,
              const std::vector<Index>& starts) {
  Cell cell{{}, {}, Matrix(), real(names.size()), 0};
  for (std::size_t m = 0; m < fits.size(); ++m) {
    if (fits[m].find(names[0]) < 0) continue;
    cell.fits.push_back(static_cast<Index>(m));
    for (Index j = starts[m]; j < starts[m + 1]; ++j) cell.columns.push_back(j);
  }
  Matrix influences(names.size(), cell.columns.size());
  Index first = 0;
  double present = 0;
  double inverse_df = 0;
  for (const Index m : cell.fits) {
    const Placed& fit = fits[m];
    double sum = 0;
    double squares = 0;
    for (Index g = 0; g < names.size(); ++g) {
      const Index row = fit.find(names[g]);
      influences.row(g).segment(first, fit.influences.rows()) =
          fit.influences.col(row).transpose();
      sum += fit.variances[row];
      squares += fit.variances[row] * fit.inflated[row];
    }
    first += fit.influences.rows();
    if (!(sum > 0)) continue;
    ++present;
    inverse_df += squares / square(sum);
  }
  cell.products.setZero(first, first);
  add_gram(influences, cell.products);
  cell.products = symmetric(cell.products);
  cell.df = present / inverse_df;
  return cell;
}

}  // namespace

std::vector<Cell> stack_groups(const std::vector<GroupTable>& tables,
                               const Layout& layout,
                               const std::vector<Index>& starts) {
  const Codes merged = merge_groups(tables, layout);
  std::vector<Placed> fits;
  fits.reserve(tables.size());
  for (std::size_t m = 0; m < tables.size(); ++m) {
    fits.emplace_back(tables[m], layout.units[m], merged, layout);
  }
  const Grouping sorted = sort_into_cells(fits, layout.count);
  std::vector<Cell> cells;
  for (Index c = 1; c < sorted.groups(); ++c) {
    if (sorted[c].size() > 0)
      cells.push_back(sum_cell(fits, sorted[c], starts));
  }
  return cells;
}

Matrix stack_roots(const std::vector<GroupTable>& tables, const Layout& layout,
                   const std::vector<Index>& starts) {
  const Codes merged = merge_groups(tables, layout);
  Codes rows(layout.count);
  int count = 0;
  for (int unit = 0; unit < rows.size(); ++unit) {
    if (merged[unit] == unit) rows[unit] = count++;
  }
  Matrix root = Matrix::Zero(count, starts.back());
  for (std::size_t m = 0; m < tables.size(); ++m) {
    allow_interrupt(10 * tables[m].influences.size());
    const Placed fit(tables[m], layout.units[m], merged, layout);
    for (Index g = 0; g < fit.influences.cols(); ++g) {
      root.row(rows[fit.names[g]]).segment(starts[m], fit.influences.rows()) =
          fit.influences.col(g).transpose();
    }
  }
  return root;
}

}  // namespace invreg
