// To and from R, compiled as one; see Makevars.
#include "units/untracked.h"

#include "bind.cpp"
#include "bind_analysis.cpp"
#include "bind_columns.cpp"
#include "bind_inference.cpp"
#include "bind_maps.cpp"
#include "bind_partitions.cpp"
#include "bind_power.cpp"
#include "bind_resample.cpp"
#include "bind_study.cpp"
#include "bind_summary.cpp"
#include "bind_wchisq.cpp"
