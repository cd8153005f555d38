#pragma once

#include "query/counters.h"
#include "rasterizer/threads/thread_states.h"
#include "rasterizer/work/work.h"

namespace scoria::raster {

/// Runs the workgroups of dispatches that have no barrier between them, and returns when all are
/// done. Neighbours that are independent share one parallel loop, so that small ones fill the
/// threads together. `counters` may be null. Throws Error.
void runDispatches(std::span<const Dispatch> dispatches, Workers& workers, ThreadStates& threads,
                   query::Counters* counters);

}  // namespace scoria::raster
