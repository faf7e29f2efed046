// Comes first in each unit. Tracking the variables of Eigen's inlined functions
// for a debugger would take a tenth of the compilation. Before version 12, this
// pragma would reset GCC's other options.
#if defined(__GNUC__) && __GNUC__ >= 12 && !defined(__clang__)
#pragma GCC optimize("no-var-tracking-assignments")
#endif
