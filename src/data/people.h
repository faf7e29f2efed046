// Rows that each stand for several people. Their analysis is that of a row for
// each person, and nothing that does it sees a count.
#ifndef INVREG_DATA_PEOPLE_H_
#define INVREG_DATA_PEOPLE_H_

#include <functional>
#include <optional>

#include "data/study.h"
#include "numerics/parallel.h"

namespace invreg {

// A study whose rows stand for these many people each, or else for one.
struct Counted {
  Study study;
  std::optional<Array> counts;
};

// Past this many, people are never listed one by one.
constexpr double kMostListedPeople = 5e7;

// A row for each person, in the order of the rows. Fails if they are too many.
Study list_people(Counted counted);

// Runs an analysis on the people. Where they are many, and it can be replayed
// with a ledger, they are not listed. A count is a sum of powers of two, so the
// rows that have each power are a partition, whose sums count that many times.
// `work` is then called repeatedly, and its last results are the right ones.
// Any that have a value for each row are for the rows, and not the people.
void analyse_people(
    Counted counted, const Context& context,
    const std::function<void(const Study&, const Context&)>& work);

}  // namespace invreg

#endif  // INVREG_DATA_PEOPLE_H_
