#include "variance/group_table.h"

namespace invreg {

Matrix GroupTable::read(const Context& context) const {
  Matrix all(kinds.size(), columns);
  reduce_rows(context, {all.rows(), columns}, {},
              [&all, reader = open(context)](const Span span, Sums& /*sums*/) {
                reader(span, all.middleRows(span.first, span.count));
              });
  return all;
}

GroupTable::Reader held_reader(std::shared_ptr<const Matrix> values) {
  return [values = std::move(values)](const Span span, View out) {
    out = values->middleRows(span.first, span.count);
  };
}

}  // namespace invreg
