// The influences of a fit's groups, for joining it with others of the same
// people. They are read when they are wanted, and never held for single rows.
#ifndef INVREG_VARIANCE_GROUP_TABLE_H_
#define INVREG_VARIANCE_GROUP_TABLE_H_

#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "numerics/parallel.h"

namespace invreg {

// A row for each group: its influences, and then two columns that degrees of
// freedom are taken from. They are its variance under equal noise, and that
// times its inflation. A survey's have yet to go through its SamplingMap.
struct GroupTable {
  static constexpr Index kNoise = 2;
  // Reads a block of groups. Each thread uses its own copy.
  using Reader = std::function<void(Span, View)>;

  // Of all its rows.
  Matrix read(const Context& context) const;

  Codes codes;  // each row's group, unless every row is one
  Codes kinds;  // by group
  Index columns = 0;
  // Null until the fit has come so far.
  std::function<Reader(const Context&)> open{};
};

// The reader of a table that is held whole.
GroupTable::Reader held_reader(std::shared_ptr<const Matrix> values);

// A fit fills those that its Request asks for.
struct GroupTables {
  GroupTable estimates;  // the effects, then the composite
  GroupTable arms;       // the controls' means, then the treated's
  // Whether each group is a row that moves only its own arm's means, and has
  // that arm as its kind. The first table's cells then give the second's.
  bool arms_apart = false;
  std::vector<std::shared_ptr<const void>> sources;  // what they read from
};

// Lets something last as long as any `tables`, which may read from it.
template <typename Source>
const Source& keep_for(GroupTables* const tables,
                       const std::shared_ptr<const Source>& source) {
  if (tables != nullptr) tables->sources.push_back(source);
  return *source;
}

}  // namespace invreg

#endif  // INVREG_VARIANCE_GROUP_TABLE_H_
