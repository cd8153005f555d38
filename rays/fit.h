#pragma once

#include <span>

#include "rays/geometry.h"
#include "rays/jobs.h"

namespace scoria::rays {

/// Fills in a structure whose hierarchy and primitive ids are set: it reads each primitive into its
/// leaf, and fits the boxes around them. That is the end of a build, and the whole of an update.
void fit(Header& structure, std::span<const Geometry> geometries, const RunJobs& jobs);

}  // namespace scoria::rays
