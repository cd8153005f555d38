#pragma once

#include "query/counters.h"
#include "rasterizer/threads/thread_states.h"
#include "rasterizer/work/work.h"

namespace scoria::raster {

/// Runs the workgroups of a dispatch in parallel, and returns when all are done. `counters` may be
/// null. Throws Error.
void runDispatch(const Dispatch& dispatch, Workers& workers, ThreadStates& threads,
                 query::Counters* counters);

}  // namespace scoria::raster
