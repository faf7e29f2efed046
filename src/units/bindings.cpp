// To and from R, compiled as one; see Makevars.
#include "bind.cpp"
#include "bind_analysis.cpp"
#include "bind_columns.cpp"
#include "bind_joint.cpp"
#include "bind_partitions.cpp"
#include "bind_power.cpp"
#include "bind_resample.cpp"
#include "bind_wchisq.cpp"
