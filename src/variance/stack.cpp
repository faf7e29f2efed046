#include "variance/stack.h"

#include <algorithm>
#include <functional>
#include <memory>
#include <utility>

#include "numerics/interrupt.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/sparse.h"
#include "variance/sampling.h"

namespace invreg {
namespace {

// A merged group can also have a score in a fit but no rows, or neither.
enum : int { kRowless = kKinds, kOutside };

// Below a cell's products, each of its fits has a column of these sums.
enum CellSum : Index { kGroups, kNoise, kNoiseSquares, kCellSums };

// Names each unit's merged group by one of its units. It is empty if no fit has
// groups.
Codes merge_groups(const Stack& stack, const Layout& layout) {
  Codes parent;
  const auto root = [&](int unit) {
    while (parent[unit] != unit) unit = parent[unit] = parent[parent[unit]];
    return unit;
  };
  for (std::size_t m = 0; m < stack.tables.size(); ++m) {
    const Codes& codes = stack.tables[m]->codes;
    if (codes.size() == 0) continue;
    if (parent.size() == 0)
      parent.setLinSpaced(layout.count, 0, static_cast<int>(layout.count) - 1);
    Codes first = Codes::Constant(stack.tables[m]->kinds.size(), -1);
    for (Index i = 0; i < codes.size(); ++i) {
      int& leader = first[codes[i]];
      if (leader < 0) leader = layout.units[m][i];
      const int joined = root(leader);
      parent[root(layout.units[m][i])] = joined;
    }
  }
  for (int unit = 0; unit < parent.size(); ++unit) parent[unit] = root(unit);
  return parent;
}

// A fit's table, with a row for each merged group that it has a score for.
class Placed {
 public:
  Placed(const GroupTable& table, const Codes& units, const Codes& merged,
         const Layout& layout, const Context& context)
      : columns(table.columns), names_(&units), kinds_(&table.kinds) {
    const int* const end = units.data() + units.size();
    if (merged.size() == 0 && layout.sampling.stratum.size() == 0 &&
        std::adjacent_find(units.data(), end, std::greater_equal<>()) == end) {
      read = table.open(context);
    } else {
      gather(table, merged, layout, context);
    }
  }

  const Codes& names() const { return held_ ? held_->names : *names_; }
  const Codes& kinds() const { return held_ ? held_->kinds : *kinds_; }

  // The rows of the merged groups that have these names.
  Span within(const Span span) const {
    const auto before = [&all = names()](const Index name) -> Index {
      return std::lower_bound(all.data(), all.data() + all.size(), name) -
             all.data();
    };
    const Index first = before(span.first);
    return {first, before(span.first + span.count) - first};
  }

  // The top of `out` becomes any number of its rows.
  void read_rows(const Span span, Matrix& out) const {
    if (out.rows() < span.count)
      out.resize(span.count + kBlockRows / 2, columns);
    for (Index done = 0; done < span.count; done += kBlockRows) {
      const Index count = std::min(kBlockRows, span.count - done);
      read({span.first + done, count}, out.middleRows(done, count));
    }
  }

  Index columns;
  GroupTable::Reader read;

 private:
  struct Held {
    Codes names;  // in order
    Codes kinds;
  };

  void gather(const GroupTable& table, const Codes& merged,
              const Layout& layout, const Context& context) {
    const bool surveyed = layout.sampling.stratum.size() > 0;
    const Codes& units = *names_;
    Codes homes(table.kinds.size());
    for (Index i = 0; i < units.size(); ++i) {
      homes[table.codes.size() > 0 ? table.codes[i] : i] =
          merged.size() > 0 ? merged[units[i]] : units[i];
    }
    // A survey centres its strata, which gives every unit a score.
    Codes rows = Codes::Constant(layout.count, surveyed ? 0 : -1);
    for (Index g = 0; g < homes.size(); ++g) rows[homes[g]] = 0;
    const Index count = (rows == 0).count();
    Held held{Codes(count), Codes::Constant(count, kRowless)};
    for (int unit = 0, row = 0; unit < rows.size(); ++unit) {
      if (rows[unit] == 0) held.names[rows[unit] = row++] = unit;
    }
    for (Index g = 0; g < homes.size(); ++g) {
      int& kind = held.kinds[homes[g] = rows[homes[g]]];
      kind = kind == kRowless || kind == table.kinds[g] ? table.kinds[g]
                                                        : kMixedArms;
    }
    const Matrix own = table.read(context);
    Matrix values = Matrix::Zero(count, columns);
    for (Index j = 0; j < columns; ++j) {
      for (Index g = 0; g < homes.size(); ++g) values(homes[g], j) += own(g, j);
    }
    if (surveyed) {
      auto influences = values.leftCols(columns - GroupTable::kNoise);
      Matrix by_unit = influences.transpose();
      SamplingMap(layout.sampling.stratum, layout.sampling.drawn)
          .apply(by_unit);
      influences = by_unit.transpose();
    }
    read = held_reader(std::make_shared<const Matrix>(std::move(values)));
    held_ = std::make_shared<const Held>(std::move(held));
  }

  const Codes* names_;
  const Codes* kinds_;
  std::shared_ptr<const Held> held_;
};

// The units' cells. A cell's key has its groups' kind in each fit.
struct SortedUnits {
  // Each fit splits the cells so far by its kinds.
  SortedUnits(const std::vector<Placed>& fits, const Index units)
      : cells(Codes::Zero(units)) {
    const auto count = static_cast<Index>(fits.size());
    std::vector<Vector> all{Vector::Constant(count, kOutside)};
    std::vector<Index> sizes{units};
    for (Index m = 0; m < count; ++m) {
      const Codes& names = fits[m].names();
      const Codes& kinds = fits[m].kinds();
      const auto before = static_cast<int>(all.size());
      sizes.resize(before * (kOutside + std::size_t{1}));
      // For each cell and kind: its units, and then its new number.
      Codes added = Codes::Zero(Index{before} * kOutside);
      for (Index row = 0; row < names.size(); ++row)
        ++added[cells[names[row]] * kOutside + kinds[row]];
      for (int k = 0; k < added.size(); ++k) {
        if (added[k] == 0) continue;
        sizes[k / kOutside] -= sizes[all.size()] = added[k];
        added[k] = static_cast<int>(all.size());
        all.push_back(all[k / kOutside]);
        all.back()[m] = k % kOutside;
      }
      for (Index row = 0; row < names.size(); ++row) {
        int& cell = cells[names[row]];
        cell = added[cell * kOutside + kinds[row]];
      }
    }
    keys.resize(count, static_cast<Index>(all.size()));
    places.setConstant(keys.cols(), -1);
    int used = 0;
    for (std::size_t c = 1; c < all.size(); ++c) {
      if (sizes[c] > 0)
        keys.col(places[static_cast<Index>(c)] = used++) = all[c];
    }
    keys.conservativeResize(Eigen::NoChange, used);
  }

  Codes cells;
  Codes places;  // of those among the keys
  Matrix keys;   // a column for each cell that has a unit
};

Cell empty_cell(const Eigen::Ref<const Vector>& key,
                const std::vector<Index>& starts) {
  Cell cell{};
  for (Index m = 0; m < key.size(); ++m) {
    if (key[m] == kOutside) continue;
    cell.fits.push_back(m);
    for (Index j = starts[m]; j < starts[m + 1]; ++j) cell.columns.push_back(j);
  }
  return cell;
}

// Adds the units' products to their cells' sums, some hundreds at a time.
class CellSummer {
 public:
  CellSummer(std::vector<Placed> fits, const SortedUnits& sorted,
             const std::vector<Cell>& cells, const std::vector<Index>& starts)
      : fits_(std::move(fits)),
        sorted_(sorted),
        cells_(cells),
        starts_(starts),
        tables_(fits_.size()),
        lists_(cells.size()) {}

  void add(const Span units, Sums& sums) {
    for (std::size_t m = 0; m < fits_.size(); ++m) {
      const Span span = fits_[m].within(units);
      fits_[m].read_rows(span, tables_[m]);
      const int* const names = fits_[m].names().data() + span.first;
      for (int i = 0; i < span.count; ++i)
        lists_[sorted_.places[sorted_.cells[names[i]]]].push_back(i);
    }
    for (std::size_t c = 0; c < cells_.size(); ++c) {
      if (!lists_[c].empty()) add_cell(cells_[c], lists_[c], sums[c]);
      lists_[c].clear();
    }
  }

 private:
  // The list has the cell's rows in each of its fits' tables, in turn.
  void add_cell(const Cell& cell, const std::vector<int>& list, Matrix& sums) {
    const auto count = static_cast<Index>(list.size() / cell.fits.size());
    const Index size = sums.cols();
    if (room_.size() < count * size) room_.resize(2 * count * size);
    Eigen::Map<Matrix> block(room_.data(), count, size);
    const int* rows = list.data();
    Index first = 0;
    Index k = 0;
    for (const Index m : cell.fits) {
      const Matrix& table = tables_[m];
      const Index own = starts_[m + 1] - starts_[m];
      const Index noise = table.cols() - GroupTable::kNoise;
      for (Index j = 0; j < own; ++j) {
        const double* const from = table.col(noise - own + j).data();
        double* const to = block.col(first + j).data();
        for (Index i = 0; i < count; ++i) to[i] = from[rows[i]];
      }
      Eigen::Vector3d added(real(count), 0, 0);
      for (Index i = 0; i < count; ++i) {
        added[kNoise] += table(rows[i], noise);
        added[kNoiseSquares] +=
            table(rows[i], noise) * table(rows[i], noise + 1);
      }
      sums.col(k++).tail<kCellSums>() += added;
      first += own;
      rows += count;
    }
    add_gram(block, sums.topRows(size));
  }

  std::vector<Placed> fits_;
  const SortedUnits& sorted_;
  const std::vector<Cell>& cells_;
  const std::vector<Index>& starts_;
  std::vector<Matrix> tables_;
  std::vector<std::vector<int>> lists_;
  Vector room_;
};

// This partition's keys, and then its cells' sums.
Sums sum_cells(const Stack& stack, const Layout& layout,
               const Context& context) {
  const Codes merged = merge_groups(stack, layout);
  std::vector<Placed> fits;
  Index rows = 1;
  for (std::size_t m = 0; m < stack.tables.size(); ++m) {
    rows += fits.emplace_back(*stack.tables[m], layout.units[m], merged, layout,
                              context)
                .names()
                .size();
  }
  const SortedUnits sorted(fits, layout.count);
  std::vector<Cell> cells;
  std::vector<Shape> shapes;
  for (Index c = 0; c < sorted.keys.cols(); ++c) {
    cells.push_back(empty_cell(sorted.keys.col(c), stack.starts));
    const auto size = static_cast<Index>(cells.back().columns.size());
    shapes.push_back({size + kCellSums, size});
  }
  // So many units give the typical fit a row or two.
  const Index stride = 1 + layout.count * sorted.keys.rows() / rows;
  Sums sums = reduce_rows(
      context, {(layout.count + stride - 1) / stride, stack.starts.back()},
      shapes,
      [stride,
       summer = CellSummer(std::move(fits), sorted, cells, stack.starts)](
          const Span span, Sums& into) mutable {
        summer.add({span.first * stride, span.count * stride}, into);
      });
  sums.insert(sums.begin(), sorted.keys);
  return sums;
}

}  // namespace

std::vector<StackedCell> stack_groups(const Stack& stack, const Layout& layout,
                                      const Context& context) {
  const Sums sums = merge(context, {Merge::kKeyed}, [&](const Context& local) {
    return sum_cells(stack, layout, local);
  });
  std::vector<StackedCell> cells;
  for (Index c = 0; c < sums[0].cols(); ++c) {
    const Matrix& own = sums[c + 1];
    Cell cell = empty_cell(sums[0].col(c), stack.starts);
    const Eigen::ArrayXXd totals =
        own.bottomLeftCorner(kCellSums, static_cast<Index>(cell.fits.size()));
    cell.products = symmetric(own.topRows(own.cols()));
    cell.groups = totals(kGroups, 0);
    cells.push_back({std::move(cell), sums[0].col(c),
                     totals.row(kNoiseSquares) / totals.row(kNoise).square()});
  }
  return cells;
}

StackedCell cell_of_arms(const StackedCell& effects,
                         const std::vector<Index>& starts) {
  StackedCell arms{empty_cell(effects.key, starts), effects.key,
                   effects.inverse_df};
  Matrix map = Matrix::Zero(effects.cell.products.rows(),
                            static_cast<Index>(arms.cell.columns.size()));
  Index row = 0;
  Index column = 0;
  for (const Index m : arms.cell.fits) {
    const Index l = (starts[m + 1] - starts[m]) / 2;
    const bool treated = effects.key[m] == kTreated;
    map.block(row, column + (treated ? l : 0), l, l)
        .diagonal()
        .setConstant(treated ? 1 : -1);
    row += l + 1;
    column += 2 * l;
  }
  arms.cell.products = sparse_sandwich(map, effects.cell.products);
  arms.cell.groups = effects.cell.groups;
  return arms;
}

Matrix stack_roots(const Stack& stack, const Layout& layout,
                   const Context& context) {
  const Codes merged = merge_groups(stack, layout);
  Codes rows(layout.count);
  int count = 0;
  for (int unit = 0; unit < rows.size(); ++unit) {
    if (merged.size() == 0 || merged[unit] == unit) rows[unit] = count++;
  }
  Matrix root = Matrix::Zero(count, stack.starts.back());
  for (std::size_t m = 0; m < stack.tables.size(); ++m) {
    const Placed fit(*stack.tables[m], layout.units[m], merged, layout,
                     context);
    const Codes& names = fit.names();
    const Index own = stack.starts[m + 1] - stack.starts[m];
    allow_interrupt(10 * names.size() * own);
    Matrix table;
    fit.read_rows({0, names.size()}, table);
    for (Index j = 0; j < own; ++j) {
      const auto column = table.col(fit.columns - GroupTable::kNoise - own + j);
      for (Index g = 0; g < names.size(); ++g)
        root(rows[names[g]], stack.starts[m] + j) = column[g];
    }
  }
  return root;
}

}  // namespace invreg
